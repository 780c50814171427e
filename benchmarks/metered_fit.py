"""Fit real homes in December and January, then simulate February and March open loop.

Usage: python -m benchmarks.metered_fit FILE, where FILE has the hourly columns time_local,
kw_per_home, outdoor_c, solar_w_m2, setpoint_c and event.
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.common import header, row, signed_percent
from thermofleet_sdk import Client

HOMES = 200


def main(path: str) -> None:
    """Print the errors of the simulation."""
    data = pd.read_csv(path, index_col="time_local", parse_dates=True)
    metered, client = HOMES * data["kw_per_home"], Client()
    schedule = {
        "ambient_c": data["outdoor_c"],
        "solar_w_per_m2": data["solar_w_m2"],
        "setpoint_offset_c": data["setpoint_c"] - 20,
    }
    house = {"mode": "heating", "ambient_c": 0, "ua_w_per_c": 150, "mass_conductance_w_per_c": 1500}
    house |= {"air_capacitance_kwh_per_c": 0.5, "mass_capacitance_kwh_per_c": 5}
    guess = {"count": HOMES, "power_kw": 10, "setpoint_c": 20, "deadband_c": 1, "house": house}
    fit = client.fit(
        appliance=guess | {"schedule": schedule},
        metered_kw=metered.loc["2023-12":"2024-01"].dropna(),
        base_load=True,
        held_out_fraction=0,
    )

    def simulated(appliance: object) -> "pd.Series[float]":
        run = client.simulate(
            classes=[appliance],  # type: ignore[list-item]
            base_load_kw=fit.base_load_kw,
            start={"at": data.index[0]},
            duration_s=3600 * len(data),
            step_s=3600,
            seed=1,
        )
        return pd.Series(run.power_kw, data.index)

    load, event = simulated(fit.appliance), data["event"] == 1
    scored = metered.notna() & (data.index >= "2024-02-01")
    after = ~event & (event.rolling(4, min_periods=1).max() == 1)
    cv_rmses = []
    for hours in (scored, event & scored, after & scored):
        errors = (load - metered)[hours]
        cv_rmses.append(f"{np.sqrt((errors**2).mean()) / metered[hours].mean():.1%}")
    # Both sheds count from the same baseline: the class under the usual set-point of each hour.
    offset = schedule["setpoint_offset_c"]
    usual = offset.groupby(pd.DatetimeIndex(data.index).hour).transform("median")
    baseline = simulated(
        fit.appliance.to_dict() | {"schedule": schedule | {"setpoint_offset_c": usual}}
    )
    shed, real = ((baseline - each)[event & scored].sum() for each in (load, metered))
    header("CV(RMSE), all hours", "In events", "In the 3 h after them", "Error of the shed energy")
    row(*cv_rmses, signed_percent(shed / real - 1, 1))


if __name__ == "__main__":
    main(sys.argv[1])
