"""A price that answers the load."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support.api import eventually, serving

EXAMPLE = json.loads((Path(__file__).parents[2] / "examples" / "market.json").read_bytes())
HOMES, MARKET = EXAMPLE["classes"][0], EXAMPLE["market"]


def run(api, *classes, clearing, **options):
    market = MARKET | {"clearing": clearing}
    options = {"duration_s": 21600, "step_s": 300, "market": market, **options}
    return api.simulate(*classes or [HOMES], **options)


def curve(load_kw):
    return np.interp(load_kw, MARKET["load_kw"], MARKET["price"])


def test_lagged_clearing_is_a_naive_loop_of_jobs(api):
    fridges = {"preset": "refrigerator", "count": 5000}
    found = run(api, HOMES, fridges, clearing="lagged", duration_s=6000)
    prices = found["market"]["price"][:1]
    for steps in range(1, 21):
        price = {"times_s": [300 * each for each in range(steps)], "values": prices}
        homes = HOMES | {"schedule": HOMES["schedule"] | {"price": price}}
        start = {"before_control": True}
        loop = api.simulate(homes, fridges, duration_s=300 * steps, step_s=300, start=start)
        prices = [*prices, curve(loop["power_kw"][-1])]
    assert found["market"]["time_s"] == found["time_s"]
    assert found["market"]["price"] == approx(prices[:-1], rel=1e-6)
    assert found["power_kw"] == approx(loop["power_kw"], rel=1e-6)


def test_exact_clearing_meets_the_curve_and_stays_calm_where_lagged_swings(api):
    exact, lagged = (run(api, clearing=each) for each in ("exact", "lagged"))
    # A device that switches makes the load jump, so the curve is met to within one device.
    one_device = curve(30_010) - curve(30_000)
    assert exact["market"]["price"] == approx(curve(exact["power_kw"]), abs=one_device)
    assert np.ptp(lagged["power_kw"][-24:]) > 10 * np.ptp(exact["power_kw"][-24:])


@pytest.mark.parametrize("clearing", ["lagged", "exact"])
def test_threads_change_nothing(api, tmp_path, clearing):
    many = HOMES | {"count": 70_000}
    market = MARKET | {"clearing": clearing, "load_kw": [0, 100_000, 280_000]}
    with serving(tmp_path, threads=1) as alone:
        results = [each.simulate(many, market=market, duration_s=900) for each in (api, alone)]
    assert results[0] == results[1]


def test_tables_and_plot_show_the_price(api):
    job = api.submit(HOMES, market=MARKET, duration_s=1000, step_s=100, start={"at_s": 3500.1})
    prices, path = api.output(job)["market"]["price"], f"/v1/simulations/{job}/result"

    def column(table):
        rows = csv.DictReader(io.StringIO(api.get(f"{path}.csv?table={table}").text))
        return [float(row["price"]) for row in rows]

    assert len(set(prices)) == 4
    assert column("market") == prices
    assert column("load") == np.repeat(prices, 3)[:10].tolist()
    assert "Market price" in api.get(f"{path}.svg").text


def test_clearing_shows_progress_and_can_be_cancelled(tmp_path):
    with serving(tmp_path) as api:  # which cannot close while a job is still clearing
        job = api.submit(HOMES, market=MARKET | {"clearing": "exact"}, duration_s=300 * 86400)
        eventually(lambda: api.job(job)["progress"] > 0)
        assert api.post(f"/v1/simulations/{job}/cancel").json()["status"] == "cancelled"


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"price": [30, 40, 39]}, "/market/price/2"),
        ({"price": [30, 40]}, "/market/price"),
        ({"load_kw": [0, 0, 1]}, "/market/load_kw/1"),
        ({"interval_s": 0.001}, "/market/interval_s"),
    ],
)
def test_a_bad_market_is_refused(api, change, pointer):
    assert api.refusal("simulations", **EXAMPLE | {"market": MARKET | change})[0] == pointer


def test_a_market_must_fit_in_memory(api):
    pointer, detail = api.refusal(
        "simulations", **EXAMPLE | {"classes": [HOMES | {"count": 10**8}]}
    )
    assert pointer == "/classes/0/count"
    assert "MAX_FLEET_BYTES" in detail


def test_only_a_simulation_has_a_market_and_only_a_market_spares_the_price(api):
    body = {"classes": [HOMES], "duration_s": 600}
    pointer, detail = api.refusal("transient", market=MARKET, **body)
    assert pointer == "/market"
    assert "/v1/simulations" in detail
    assert api.refusal("simulations", **body)[0].startswith("/classes/0/schedule")


def test_a_market_that_nobody_follows_gets_a_warning(api):
    result = run(api, {"preset": "refrigerator", "count": 9}, clearing="exact", duration_s=600)
    assert [each["pointer"] for each in result["warnings"]] == ["/market"]
    assert result["market"]["price"] == approx(curve(result["power_kw"]))
