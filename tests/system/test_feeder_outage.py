"""The pandapower example, in the environment that `make test-system` builds for it."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.processes import ROOT, run
from thermofleet_sdk import Client

PYTHON = ROOT / ".venv-pandapower" / "bin" / "python"
HOMES, OTHER_LOAD_KW, RATING_KVA, POWER_FACTOR = 57, 0.6, 400, 0.98


@pytest.mark.skipif(not PYTHON.exists(), reason="make test-system builds .venv-pandapower")
def test_the_feeder_carries_the_load_of_one_job_through_an_outage(api, tmp_path):
    options = ("--hours", 3, "--outage", 0.5, 2.5, "--table", "day.csv")
    run(PYTHON, ROOT / "examples" / "feeder_outage.py", api.base_url, *options, cwd=tmp_path)
    day = pd.read_csv(tmp_path / "day.csv", index_col="hour")

    times_s = np.arange(0, 3 * 3600, 300)
    outage = {"curtailed_fraction": pd.Series([0, 1, 0], [0, 1800, 9000])}
    weather = {"ambient_c": pd.Series(-2 - 4 * np.cos(np.pi * (times_s / 3600 - 3) / 12), times_s)}
    classes = [
        {"preset": "heat_pump", "count": HOMES, "schedule": outage | weather},
        {"preset": "water_heater", "count": HOMES, "schedule": outage},
    ]
    with Client(str(api.base_url)) as client:
        job = client.simulate(classes=classes, duration_s=3 * 3600, step_s=300, seed=1)
    assert day["fleet_kw"].tolist() == approx(job.power_kw, abs=1e-6)

    # Losses are a few percent, and the current follows the power at a voltage near nominal.
    live = day.dropna()
    assert len(live) == 12
    assert (live["supply_kw"] / (live["fleet_kw"] + HOMES * OTHER_LOAD_KW)).between(1, 1.1).all()
    loading_percent = 100 * live["supply_kw"] / POWER_FACTOR / RATING_KVA
    assert live["loading_percent"].tolist() == approx(loading_percent.tolist(), rel=0.02)
    assert live["lowest_voltage_pu"].idxmin() == live["loading_percent"].idxmax() >= 2.5
    assert "Lowest voltage" in "".join(
        ElementTree.parse(tmp_path / "feeder_outage.svg").getroot().itertext()
    )
