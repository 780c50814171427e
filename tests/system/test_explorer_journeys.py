"""Each question of the explorer, from an empty page to a picture and a downloaded table."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binom

from tests.support.processes import ROOT

SHOWN = 0.005  # figures are shown to three digits


def shaded(page, title):
    script = "return arguments[0].layout.shapes.map(({x0, x1}) => [x0, x1])"
    return [[each[:16] for each in ends] for ends in page.execute_script(script, page.plot(title))]


def test_the_first_run_looks_like_a_real_day(page):
    page.run()
    page.plot("Load against")
    page.photograph("explorer")  # the README's picture
    baseline_kw = page.download("Download the load", "event.csv")["baseline_power_kw"]
    by_hour = baseline_kw.to_numpy().reshape(2, 24, -1).mean(axis=(0, 2))
    assert by_hour.argmin() in (2, 3, 4)
    assert by_hour.argmax() in (7, 8)
    assert by_hour.max() > 4 * by_hour.min()


def test_a_household_is_offered_for_a_transformer_alone(page, api):
    assert "Household" not in page.field("Kind").text
    page.press("Size a transformer")
    first, *others = page.all(".inputs fieldset > div > div > .card")
    for card in others:
        page.press("Remove appliance", card)
    page.fill({"Kind": "Household", "Daily shape": "Constant"}, first)
    page.fill({"Other load": 0})
    page.run()
    homes = {"preset": "household", "count": 6}
    peak_kw = api.ask("equilibrium", classes=[homes])["total"]["coincident_peak_kw"]
    assert page.finding("Coincident peak")[0] == approx(peak_kw, rel=0.02)


def test_size_a_transformer(page):
    page.press("Size a transformer")
    heaters, homes, _ = page.all(".inputs fieldset > div > div > .card")
    page.press("Remove appliance", homes)
    page.fill({"Kind": "Chassin and Malard's heater", "In each home": 0.5}, heaters)
    page.fill({"Homes": 23, "Other load": "0,8", "Outage": 3, "Time of day": "18:30"})
    page.run()

    peaks = page.download("Download the peaks", "peaks.csv").set_index("homes")
    sizes = peaks.index.to_numpy()
    heaters_kw = 4.5 * binom.ppf(0.99, np.ceil(sizes / 2), 5 / 23)
    fridges_kw = peaks["coincident_peak_kw"] - heaters_kw - 0.8 * sizes
    assert (np.abs(fridges_kw - 0.05 * sizes) <= 0.05 * sizes + 1e-9).all()  # 0.1 kW each, or off
    assert page.finding("Coincident peak")[0] == approx(peaks["coincident_peak_kw"][23], rel=SHOWN)
    assert page.lines("Coincident peak against")["Coincident peak"]["x"] == sizes.tolist()

    # After three hours every thermostat calls: twelve heaters, and each home's fridge and the rest.
    everything_kw = 12 * 4.5 + 23 * (0.1 + 0.8)
    assert page.finding("Cold-load pickup")[0] == approx(everything_kw, rel=SHOWN)
    assert page.finding("Overloaded")[0] == 100
    pickup = page.download("Download the pickup", "pickup.csv").set_index("time")["mean_kw"]
    assert (pickup["15:30":"18:25"] == 0).all()
    assert pickup["15:25"] > 0
    assert pickup["18:30"] == approx(everything_kw)
    assert shaded(page, "Pickup after") == [["1970-01-01T15:30", "1970-01-01T18:30"]]


def test_plan_an_event(page):
    page.fill({"Kind": "Heat pump home", "How many": 500})
    page.one("p", "Read 504 values", page.drop("Outdoor temp", ROOT / "examples/weather.csv"))
    page.one("p", "Read 504 values", page.drop("Prices", ROOT / "examples/prices.csv"))
    page.press("Begin on 7 Jan 2025")
    page.fill({"First day": "2025-01-21", "Shed by": "thermostat", "Set back by": 3})
    page.fill({"Pre-heat for": 2, "Pre-heat by": 1, "Stagger the return": 90})
    page.run()

    assert shaded(page, "Load against") == [
        ["2025-01-21T15:00", "2025-01-21T17:00"],
        ["2025-01-21T17:00", "2025-01-21T20:00"],
        ["2025-01-21T20:00", "2025-01-21T21:30"],
    ]
    load = page.download("Download the load", "event.csv")
    load.index = pd.to_datetime(load["time"].str[:19])
    extra_kwh = (load["power_kw"] - load["baseline_power_kw"]) / 12
    assert extra_kwh[:"2025-01-21 14:55"].abs().max() < 1e-6
    assert extra_kwh["2025-01-21 15:00":"2025-01-21 16:55"].sum() > 0
    shed_kwh = -extra_kwh["2025-01-21 17:00":"2025-01-21 19:55"].sum()
    assert page.finding("Shed")[0] == approx(shed_kwh, rel=SHOWN)
    assert page.finding("Payback")[0] == approx(extra_kwh["2025-01-21 20:00":].sum(), rel=SHOWN)
    rebound_kw = load["power_kw"]["2025-01-21 20:00":"2025-01-21 23:00"].max()
    assert page.finding("Rebound")[0] == approx(rebound_kw, rel=SHOWN)
    prices = pd.read_csv(ROOT / "examples/prices.csv", index_col="time", parse_dates=True)
    saving = -(extra_kwh * prices["price_per_mwh"].reindex(load.index, method="ffill")).sum() / 1000
    figure, words = page.finding("Cost")
    assert (figure, "saved" in words) == (approx(saving, rel=SHOWN), True)
    # In this cold the homes cool until backup heat starts, 1.05 °C below the moved band.
    assert re.search("4(.1)? °C below and 1 °C above", page.finding("Comfort")[1])
    assert page.lines("Load against")["With the event"]["y"] == approx(load["power_kw"].tolist())


@pytest.mark.parametrize("kind", ["Air conditioner", "Refrigerator"])
def test_a_cooler_is_pre_cooled_and_then_set_warmer(page, kind):
    page.fill({"Kind": kind, "How many": 1000, "Shed by": "thermostat", "Pre-heat for": 1})
    page.run()
    figure, words = page.finding("Shed")
    assert figure > 0
    assert re.search("Pre-cooling took .* more", words)
    assert "2 °C below and 3 °C above" in page.finding("Comfort")[1]


def test_an_all_year_home_is_not_shed_in_a_guessed_season(page):
    page.fill({"Kind": "All year home", "How many": 200, "Shed by": "thermostat"})
    page.press("Parameters")
    page.fill({"Surrounding temperature": 33})
    page.run("Not run")
    assert page.beside("All-year homes are") == "Choose one."
    page.fill({"All-year homes are": "cooling"})
    page.run()
    assert page.finding("Shed")[0] > 0


def test_thermostats_answer_prices_in_the_files_own_unit(page):
    page.drop("Prices", ROOT / "examples/prices.csv")
    page.fill({"First day": "2025-01-21", "How many": 100, "Prices are per": "kWh"})
    page.press("Thermostats give way")
    page.run()
    assert "unusual for a price per kWh" in page.beside("Prices are per", "warning")
    prices = pd.read_csv(ROOT / "examples/prices.csv")["price_per_mwh"]
    body = json.loads(page.copied("Copy as curl").splitlines()[1])
    assert not body["start"]["before_control"]
    assert len(page.all(".answer .warning")) == 1
    median = prices.quantile(0.5, "lower")
    assert body["classes"][0]["schedule"]["price_response"] == approx(
        {"reference_price": median, "c_per_price": 2 / (prices.max() - median), "max_offset_c": 2}
    )


def test_an_event_keeps_its_clock_time_when_the_clocks_change(page):
    page.fill({"First day": "2025-03-08", "Day of the event": "2025-03-09", "Days": 3})
    page.fill({"Time zone": "America/Denver", "Stagger the return": 0})
    page.run()
    load = page.download("Download the load", "event.csv")
    cut = load["time"][load["power_kw"] < 1e-6].tolist()
    assert [cut[0], cut[-1]] == ["2025-03-09T17:00:00-06:00", "2025-03-09T19:55:00-06:00"]
    drawn = page.lines("Load against")["With the event"]["x"]
    assert [each[:19] for each in drawn] == load["time"].str[:19].tolist()
    assert shaded(page, "Load against") == [["2025-03-09T17:00", "2025-03-09T20:00"]]


def test_fit_a_meter_and_carry_the_fleet_into_an_event(page, api, tmp_path):
    weather = pd.read_csv(ROOT / "examples/weather.csv")
    hours = np.arange(len(weather))
    setpoint_c = np.where(hours % 24 < 6, 17.0, 19.0)
    schedule = {
        name: {"times_s": (3600 * hours).tolist(), "values": values.tolist()}
        for name, values in (
            ("ambient_c", weather["temperature_c"]),
            ("setpoint_offset_c", setpoint_c - 20.5),
        )
    }
    homes = {"preset": "baseboard_home", "count": 400, "house": {"ua_w_per_c": 180}}
    run = api.simulate(homes | {"schedule": schedule}, duration_s=3600 * len(hours), step_s=3600)
    meter = weather.assign(watts=1000 * (np.array(run["power_kw"]) / 400 + 0.7), wanted=setpoint_c)
    meter.to_csv(file := tmp_path / "meter.csv", sep=";", decimal=",", index=False)

    page.press("Fit a meter")
    page.press("watts", page.drop("Metered load", file))
    page.fill({"Readings are in": "W", "Readings are of": "the average device", "How many": 400})
    page.run("Not run")
    assert "weather of the metered days" in page.beside("Outdoor temperature")
    for label, column in (("Outdoor temperature", "temperature_c"), ("Mean set-point", "wanted")):
        page.press("Use meter.csv", page.box(label))
        page.press(column, page.box(label))
    page.run()

    fit = page.download("Download the fit", "fit.csv")
    assert fit["metered_kw"].tolist() == approx((0.4 * meter["watts"]).tolist())
    ((held_out_from, _),) = shaded(page, "The meter and")
    held_out = fit[fit["time"] >= held_out_from]
    assert len(held_out) == len(fit) / 4
    errors_kw = held_out["fitted_kw"] - held_out["metered_kw"]
    error = np.sqrt((errors_kw**2).mean()) / held_out["metered_kw"].mean()
    assert page.finding("Error on held-out days")[0] == approx(100 * error, abs=0.05)
    assert error < 0.05
    page.photograph("fit")

    page.press("Plan an event with this fleet")
    page.one(".hint", "hold their mean of 18.5")
    page.run()
    load = page.download("Download the load", "event.csv")
    metered_kw = fit["metered_kw"][fit["time"].between(load["time"].min(), load["time"].max())]
    assert load["baseline_power_kw"].mean() == approx(metered_kw.mean(), rel=0.05)
    assert page.finding("Shed")[0] > 0
    assert "Not known" in page.finding("Comfort")[1]


def test_a_fleet_far_from_its_first_guess_still_gives_its_meter(page):
    page.press("Fit a meter")
    page.press("load_kw", page.drop("Metered load", ROOT / "examples/meter.csv"))
    page.drop("Outdoor temperature", ROOT / "examples/weather.csv")
    page.press("Use meter.csv", page.box("Mean set-point"))
    page.press("setpoint_c", page.box("Mean set-point"))
    page.fill({"How many": 2400})  # twelve times too many, so each home must lose far less heat
    page.press("The meter also holds other load")
    page.run()
    assert page.finding("Error on held-out days")[0] < 10
    page.press("Remove file", page.box("Outdoor temperature"))  # the fit keeps the weather it had
    page.press("Plan an event with this fleet")
    page.run()
    page.one(".answer .warning", "From the fit")
    (homes,) = json.loads(page.copied("Copy as curl").splitlines()[1])["classes"]
    (spread,) = (each for each in homes["variation"] if each["parameter"] == "ua_w_per_c")
    assert homes["house"]["ua_w_per_c"] < 105 / 4
    assert spread["sd"] / homes["house"]["ua_w_per_c"] == approx(17 / 105, rel=1e-4)  # the preset's
    load = page.download("Download the load", "event.csv")
    meter = pd.read_csv(ROOT / "examples/meter.csv")
    metered_kw = meter["load_kw"][
        meter["time"].between(load["time"].min()[:16], load["time"].max())
    ]
    assert load["baseline_power_kw"].mean() == approx(metered_kw.mean(), rel=0.05)


def test_fit_water_heaters_from_readings_in_kwh(page, tmp_path):
    quarters = pd.date_range("2025-01-06", periods=5 * 96, freq="15min", name="time")
    load_kw = pd.Series(np.where(quarters.hour // 4 == 2, 120.0, 50.0), quarters, name="kWh")
    uneven = pd.concat([load_kw[:-96], load_kw[-96:].resample("h").sum()]) / 4
    uneven.to_csv(tmp_path / "uneven.csv")
    (load_kw / 4).drop(quarters[7:9]).to_csv(tmp_path / "even.csv")
    page.press("Fit a meter")
    page.fill({"Kind": "Water heater", "Readings are in": "kWh in each interval"})
    page.drop("Metered load", tmp_path / "uneven.csv")
    page.one(".file p", "between 50 and 120")
    page.drop("Metered load", tmp_path / "even.csv")
    page.run()
    page.press("Plan an event with this fleet")
    page.fill({"How many": 20_000})
    page.run()
    baseline_kw = page.download("Download the load", "event.csv")["baseline_power_kw"]
    assert baseline_kw.mean() / 100 == approx(load_kw.mean(), rel=0.05)


def test_see_why_the_start_matters(page):
    page.press("Why the start matters")
    page.run()
    assert page.finding("Duty cycle")[0] == 20
    assert page.finding("Diversity")[0] == approx(100 * 5 / 23, abs=0.05)
    starts = page.download("Download the loads", "starts.csv")
    shares = starts[["classical_kw", "equilibrium_kw"]] / (100_000 * 4.5)
    errors = (shares - 5 / 23).abs().max()
    assert errors["equilibrium_kw"] < 4 * np.sqrt(5 / 23 * 18 / 23 / 100_000)
    assert errors["classical_kw"] > 0.04
    figure, words = page.finding("From the classical start")
    assert figure == approx(100 * errors["classical_kw"] * 23 / 5, rel=SHOWN)
    assert "Only after" in words
    assert "always within" in page.finding("From the equilibrium start")[1]
    densities = page.lines("Where the devices begin")
    assert densities["Equilibrium start"]["y"][-1] > 1.5 * densities["Equilibrium start"]["y"][0]
    assert densities["Classical start"]["y"] == approx([25] * 31, rel=4 / np.sqrt(100_000 / 30))


def test_sweep_a_parameter(page):
    page.press("Sweep a parameter")
    page.fill({"Kind": "Chassin and Malard's heater", "Parameter": "Share of time in use, η"})
    page.run()
    sweep = page.download("Download the sweep", "sweep.csv")
    assert sweep["diversity"].tolist() == approx((2 / (2 + 8 * (1 - sweep["eta"]))).tolist())
    assert page.lines("The steady load")["Mean load (diversity)"]["x"] == sweep["eta"].tolist()
