import numpy as np
import pandas as pd
import pytest

from tests.support.cases import HEATER
from thermofleet_sdk import ThermofleetError

BASE = {"times_s": [0, 900], "values": [100, 300], "period_s": 1800}
PRICED = HEATER | {"schedule": {"price": {"times_s": [0, 900], "values": [1000, 2000]}}}


def test_it_is_added_to_the_total_the_baseline_and_the_cost(client, tmp_path):
    fields = {"classes": [PRICED], "duration_s": 1800, "step_s": 600, "baseline": True}
    bare, run = client.transient(**fields), client.transient(**fields, base_load_kw=BASE)
    for more, less in ((run, bare), (run.baseline, bare.baseline)):
        assert np.subtract(more.power_kw, less.power_kw) == pytest.approx([100, 200, 300])
        assert more.summary.energy_kwh - less.summary.energy_kwh == pytest.approx(100)
        assert more.summary.cost - less.summary.cost == pytest.approx(25 * 1 + 75 * 2)
        assert more.summary.diversity == less.summary.diversity
    run.save(tmp_path / "run.csv")
    assert list(pd.read_csv(tmp_path / "run.csv")["base_load_kw"]) == [100, 200, 300]
    run.save(tmp_path / "run.svg")
    assert "base load" in (tmp_path / "run.svg").read_text()


def test_a_dated_one_is_placed_by_its_dates(client):
    base = pd.Series([1.0, 2, 3], pd.date_range("2025-01-20", periods=3, freq="h"))
    fields = {"classes": [HEATER], "duration_s": 7200, "step_s": 3600, "base_load_kw": base}
    assert client.transient(**fields, start={"at": "2025-01-20T01:00"}).base_load_kw == [2, 3]
    with pytest.raises(ThermofleetError, match="/base_load_kw/origin"):
        client.transient(**fields, start={"at": "2025-01-21T01:00"})


@pytest.mark.parametrize(("clearing", "lag"), [("exact", 0), ("lagged", 1)])
def test_a_market_sees_it(client, clearing, lag):
    response = {"reference_price": 50, "c_per_price": 0, "max_offset_c": 1}
    run = client.simulate(
        classes=[HEATER | {"schedule": {"price_response": response}}],
        duration_s=2700,
        step_s=900,
        base_load_kw=BASE,
        market={"interval_s": 900, "load_kw": [0, 1e6], "price": [0, 1e6], "clearing": clearing},
    )
    assert run.market.price[lag:] == pytest.approx(run.power_kw[: 3 - lag], abs=1)
