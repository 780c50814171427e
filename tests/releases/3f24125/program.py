"""A study as a user of this release would write it. It must never be edited."""

import io
from datetime import timedelta

import pandas as pd

from thermofleet_sdk import Client, ThermofleetError

HOUSE = {
    "mode": "heating",
    "ua_w_per_c": 250,
    "mass_conductance_w_per_c": 4500,
    "air_capacitance_kwh_per_c": 0.5,
    "mass_capacitance_kwh_per_c": 2.5,
    "ambient_c": 0,
    "cop": 2.8,
    "backup_kw": 8,
}
HOMES = {"name": "homes", "power_kw": 3, "setpoint_c": 20, "deadband_c": 1, "house": HOUSE}
WEATHER = "time,temp_c\n" + "".join(f"2025-01-20 {h:02}:00,{h / 3 - 6:.1f}\n" for h in range(24))


def study():
    hours = pd.date_range("2025-01-20 16:00", periods=4, freq="h", tz="America/Denver")
    table = pd.DataFrame(
        {"group": ["a", "b", "a"], "ua_w_per_c": [200, 250, 300]}, index=["h1", "h2", "h3"]
    )
    with Client() as client:
        weather = client.read_series(io.StringIO(WEATHER), timezone="America/Denver")
        schedule = {"ambient_c": weather, "setpoint_offset_c": pd.Series([0, -2, 0, 0], hours)}
        homes = HOMES | {"devices": table, "schedule": schedule}
        run = {"classes": [homes], "start": {"at": hours[0]}, "duration_s": timedelta(hours=4)}
        event = client.simulate(**run, step_s=1800, baseline=True, by_group=True, seed=1)
        job = client.submit(**run, seed=1, keep_states=True)
        states = client.job(job.id).wait().states().to_frame()
        with client.fleet(classes=[HOMES | {"devices": states}], seed=2) as fleet:
            step = fleet.advance(900, [{"name": "homes", "ambient_c": -10}])
        try:
            client.equilibrium(classes=[HOMES | {"count": -1}])
        except ThermofleetError as error:
            refusal = [error.status, error.pointer]
        load = event.to_frame()
        return {
            "times": [each.isoformat() for each in load.index],
            "load": load.to_dict("list"),
            "shed_kwh": event.event.shed_kwh,
            "groups": event.to_frame("group_totals").to_dict(),
            "states": states.to_dict("list"),
            "step": step.to_frame().to_dict(),
            "steady": client.equilibrium(classes=[HOMES | {"count": 50}])["total"].to_dict(),
            "refusal": refusal,
        }
