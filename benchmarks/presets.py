"""The presets against measurements and other simulators, for docs/validation.md.

Usage: python -m benchmarks.presets SECTION [FILE ...]. The files are hourly CSV tables.

outage             needs no file
garage             needs no file
events FILE        as for benchmarks.metered_fit
heat-pumps FILE HOMES
                   FILE is a year of outdoor_c and heat_pump_kw. HOMES has a row for each home, with
                   ua_w_per_c, space_heat_kwh, space_electric_kwh, starts_per_hour and running_share
cooling FILE       a year of outdoor_c and the thermal cooling_kw of a home
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.common import header, row, signed_percent
from tests.support import evidence
from tests.support.evidence import HOURS_A_YEAR, hourly, hourly_kw, written_out
from thermofleet_sdk import Client

_EVENT_HOURS = np.arange(-2, 6)  # two of pre-heating, four of shed and two after it
_DISTURBED_HOURS = np.arange(-2, 8)
_HEAT_PUMP_HOMES = ("heat_pump_home", "inverter_heat_pump_home")


def outage(client):
    header("Preset", "Indoors after 4 h without heat at −10 °C")
    for name in (*_HEAT_PUMP_HOMES, "all_year_home", "baseboard_home", "heat_pump"):
        row(name, f"{evidence.indoors_after_outage_c(client, name):.1f} °C")


def garage(client):
    header("Room", "heat_pump_water_heater, kWh a year")
    for ambient_c in (20, 5):
        row(f"{ambient_c} °C", f"{evidence.heater_kwh_a_year(client, ambient_c):,.0f}")


def events(client, path):
    """Other load is what the meter has beyond the preset between events, by hour and day type."""
    data = pd.read_csv(path, index_col="time_local", parse_dates=True)
    conditions = (data[name].to_numpy() for name in ("setpoint_c", "outdoor_c", "solar_w_m2"))
    heat_kw = hourly_kw(client, evidence.event_homes(*conditions), len(data), count=1000)
    starts = np.flatnonzero(data["event"].diff() == 1)[:, None]
    beyond_kw = data["kw_per_home"] - heat_kw
    beyond_kw.iloc[(starts + _DISTURBED_HOURS).ravel()] = np.nan
    other_kw = beyond_kw.groupby([data.index.hour, data.index.day_of_week > 4]).transform("mean")
    metered_kw, our_kw = (
        np.nanmean(each.to_numpy()[starts + _EVENT_HOURS], axis=0)
        for each in (data["kw_per_home"], heat_kw + other_kw)
    )
    header("Hours from the shed's start", *_EVENT_HOURS)
    row("Metered, kW a home", *(f"{each:.2f}" for each in metered_kw))
    row("Ours less that", *(f"{each:+.2f}".replace("-", "−") for each in our_kw - metered_kw))
    header("Events", "The preset's mean load", "Other load")
    row(len(starts), f"{heat_kw.mean():.2f} kW", f"{other_kw.mean():.2f} kW")


def heat_pumps(client, path, homes_path):
    year, homes = pd.read_csv(path), pd.read_csv(homes_path)
    outdoor_c = year["outdoor_c"].to_numpy()
    header("", "Median UA", "Its CV", "Seasonal COP", "Starts an hour", "Share of time running")

    def show(name, losses_w_per_c, cop, starts, running):
        spread = f"{losses_w_per_c.std(ddof=1) / losses_w_per_c.mean():.2f}"
        figures = f"{cop:.2f}", f"{starts:.2f}", f"{running:.0%}"
        row(name, f"{np.median(losses_w_per_c):.0f} W/°C", spread, *figures)

    cop = (homes["space_heat_kwh"] / homes["space_electric_kwh"]).median()
    cycling = homes[["starts_per_hour", "running_share"]].median()
    show("Measured", homes["ua_w_per_c"].dropna(), cop, *cycling)
    for name in _HEAT_PUMP_HOMES:
        show(
            name,
            evidence.heat_losses_w_per_c(client, name),
            evidence.seasonal_cop(client, name, outdoor_c),
            *evidence.starts_an_hour_and_running_share(client, name, outdoor_c),
        )

    header("", "Electricity, kWh a year", "Correlation of daily loads with the meter's")
    metered_kw = year["heat_pump_kw"]
    row("Homes, space heating alone", f"{homes['space_electric_kwh'].mean():,.0f}", "")
    row("Meter", f"{metered_kw.mean() * HOURS_A_YEAR:,.0f}", "")
    for name in (*_HEAT_PUMP_HOMES, "heat_pump"):
        appliance = {"preset": name, "schedule": {"ambient_c": hourly(outdoor_c)}}
        loads_kw = year.assign(ours=hourly_kw(client, appliance, len(year)))
        daily_kw = loads_kw[["ours", "heat_pump_kw"]].groupby(year.index // 24).mean()
        energy_kwh = loads_kw["ours"].mean() * HOURS_A_YEAR
        row(name, f"{energy_kwh:,.0f}", f"{daily_kw.corr().iloc[0, 1]:.2f}")


def cooling(client, path):
    """Both presets have a constant COP and take no sun, so their cooling is a multiple of load."""
    year = pd.read_csv(path)
    their_kw = year["cooling_kw"]
    header("Preset", "Cooling in a year", "Highest hour")
    row("File", f"{their_kw.sum():,.0f} kWh", f"{their_kw.max():.1f} kW")
    for name, model in (("house", "house"), ("air_conditioner", "rc")):
        homes = {"preset": name, "schedule": {"ambient_c": hourly(year["outdoor_c"])}}
        our_kw = hourly_kw(client, homes, len(year)) * written_out(client, name)[model]["cop"]
        shares = our_kw.sum() / their_kw.sum(), our_kw.max() / their_kw.max()
        row(name, *(signed_percent(each - 1, 0) for each in shares))


SECTIONS = {
    "outage": outage,
    "garage": garage,
    "events": events,
    "heat-pumps": heat_pumps,
    "cooling": cooling,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in SECTIONS:
        sys.exit(__doc__)
    with Client() as local:
        SECTIONS[sys.argv[1]](local, *sys.argv[2:])
