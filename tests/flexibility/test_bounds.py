import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.linalg import expm

from tests.support import cases
from tests.support.cases import changed
from tests.support.flexible import COMMON, COOLERS, HOUSE, RC, TANK
from thermofleet_sdk import ThermofleetError

pytestmark = pytest.mark.filterwarnings("ignore")


def figures(battery):
    return [battery[name] for name in ("down_kw", "up_kw", "energy_kwh", "leak_per_h")]


def test_like_devices_have_the_reference_bounds_in_every_format(client, tmp_path):
    answer = client.flexibility(classes=[COOLERS])
    for battery in (answer.total, answer.total.guaranteed, answer.classes[0]):
        assert figures(battery) == pytest.approx([1900, 3700, 250, 0.25])
    answer.save(tmp_path / "bounds.csv")
    table = pd.read_csv(tmp_path / "bounds.csv", index_col="class")
    pd.testing.assert_frame_equal(table[:1], answer.to_frame(), check_dtype=False)
    answer.save(tmp_path / "bounds.svg")
    assert "guaranteed" in (tmp_path / "bounds.svg").read_text()


def test_unlike_devices_have_the_reference_bounds_in_one_class_or_several(client):
    columns = {"resistance_c_per_kw": [2, 1.5, 2.5], "capacitance_kwh_per_c": [2, 3, 1.5]}
    devices = pd.DataFrame(columns | {"power_kw": [5.6, 7, 4], "deadband_c": [0.625, 1, 0.5]})
    together = [COOLERS | {"count": 3, "devices": devices}]
    apart = [
        COOLERS | {"name": f"c{n}", "count": 1, "devices": devices[n : n + 1]} for n in range(3)
    ]
    for classes in (together, apart):
        total = client.flexibility(classes=classes).total
        assert figures(total)[:3] == pytest.approx([5.9533, 10.6467, 1.0748], abs=5e-5)
        assert figures(total.guaranteed)[:3] == pytest.approx([5.4672, 10.6467, 0.5983], abs=5e-5)


def test_comfort_widens_the_band_and_the_moment_sets_the_weather(client):
    weather = {"schedule": {"ambient_c": {"times_s": [0, 3600], "values": [20, 37.5]}}}
    hot = client.flexibility(classes=[COOLERS | weather], at_s=3600, comfort_c=1).total
    assert figures(hot) == pytest.approx([3000, 2600, 1050, 0.25])
    cool = client.flexibility(classes=[COOLERS | weather]).total
    assert (cool.down_kw, cool.guaranteed) == (0, None)


def test_the_linear_model_does_not_leak_and_leaves_others_their_guarantee(client):
    rates = {"mode": "heating", "on_rate_c_per_h": 6, "off_rate_c_per_h": 2}
    answer = client.flexibility(classes=[COMMON | {"name": "linear", "linear": rates}, COOLERS])
    assert figures(answer.classes[0].guaranteed) == pytest.approx([1400, 4200, 218.75, 0])
    assert figures(answer.total.guaranteed) == pytest.approx([1900, 3700, 250 / 1.5, 0.125])


def test_a_tank_pays_for_its_draws_and_random_ones_void_the_guarantee(client):
    tanks = COMMON | {"setpoint_c": 52, "deadband_c": 4}
    total = client.flexibility(classes=[tanks | {"tank": TANK | {"mean_draw_l": 0}}]).total
    assert total.guaranteed.down_kw == pytest.approx(2 * 32 + 1000 * 200 * 4.186 * 40 / 86400)
    assert total.guaranteed.energy_kwh == pytest.approx(1000 * 190 * 4.186 * 2 / 3600)
    answer = client.flexibility(classes=[tanks | {"tank": TANK | {"mean_draw_l": 20}}])
    assert answer.total.guaranteed is None
    assert answer.to_frame()["guaranteed_up_kw"].isna().all()
    assert "/classes/0/tank/mean_draw_l" in [each.pointer for each in answer.warnings]


def test_a_houses_bounds_enclose_the_worst_case_of_its_heat_balance(client):
    total = client.flexibility(classes=[COMMON | {"count": 1, "house": HOUSE}]).total
    leak, step_h, half_c = total.leak_per_h, 0.002, 0.3125
    balance = np.array([[-3.5 / 0.5, 3 / 0.5], [3 / 4, -3 / 4]])  # of air and mass, per hour
    assert (total.down_kw, leak) == pytest.approx((1.9, -np.linalg.eigvals(balance).max()))
    # The air's response to a step in the battery's charge, whose variation is the worst case.
    system = np.block([[balance, np.array([[5 * leak], [0]])], [np.zeros((1, 3))]])
    step, state, air = expm(system * step_h), np.array([5.0, 0, 1]), [0.0]
    for _ in range(20_000):
        air.append(state[0])
        state = step @ state
    assert total.guaranteed.energy_kwh * np.abs(np.diff(air)).sum() == pytest.approx(half_c, 1e-3)
    assert total.energy_kwh > half_c * 4.5 / 2.5


def test_a_layered_tank_is_no_battery(client):
    tank = COMMON | {"layered_tank": TANK | {"mean_draw_l": 20}, "setpoint_c": 52}
    with pytest.raises(ThermofleetError, match="/classes/0/layered_tank"):
        client.flexibility(classes=[tank])


def test_where_backup_is_needed_the_bounds_are_those_of_the_compressors(api):
    cold = RC | {"mode": "heating", "ambient_c": -20}
    alone, backed = (
        api.ask("flexibility", classes=[COMMON | {"rc": cold | more}])
        for more in ({}, {"backup_kw": 9})
    )
    assert backed["total"] == alone["total"]
    assert "/classes/0/rc/backup_kw" in [each["pointer"] for each in backed["warnings"]]


def test_devices_without_power_are_left_out(api):
    cut = {"schedule": {"curtailed_fraction": {"times_s": [0], "values": [0.25]}}}
    whole, rest = (
        api.ask("flexibility", classes=[COMMON | {"rc": RC} | more]) for more in ({}, cut)
    )
    for name in ("down_kw", "up_kw", "energy_kwh"):
        assert rest["total"][name] == approx(0.75 * whole["total"][name])
    assert [each["pointer"] for each in rest["warnings"]] == [
        "/classes/0/schedule/curtailed_fraction"
    ]


@pytest.mark.parametrize(
    ("ambient_c", "mode", "setpoint_c"), [(5, "heating", 20), (35, "cooling", 25)]
)
def test_an_all_year_home_has_the_bounds_of_the_season(api, ambient_c, mode, setpoint_c):
    seasonal = changed(cases.HOUSE, mode=mode, ambient_c=ambient_c, setpoint_c=setpoint_c)
    cooling = {"cooling_power_kw": 3.5, "cooling_cop": 3, "cooling_setpoint_c": 25}
    all_year = changed(seasonal, mode="heating", setpoint_c=20, **cooling)
    expected, found = (
        api.ask("flexibility", classes=[each])["total"] for each in (seasonal, all_year)
    )
    assert found.pop("guaranteed") == approx(expected.pop("guaranteed"))
    assert found == approx(expected)
