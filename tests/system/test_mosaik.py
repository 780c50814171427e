"""The mosaik simulator in a real World."""

from contextlib import contextmanager

import mosaik
import mosaik_api_v3
import pytest
from pytest import approx

from tests.support.partners import CONFIG, GROUPS, SIGNALS, STEP_S, STEPS, direct_loads_kw
from thermofleet_sdk import ThermofleetError, ThermofleetWarning

SIMULATORS = {
    "thermofleet": {"python": "thermofleet_sdk.simulators.mosaik:Simulator"},
    "partner": {"python": f"{__name__}:Partner"},
}
TICK_S = 60


class Partner(mosaik_api_v3.Simulator):
    """It gives the signals, and keeps what it is given in `seen`."""

    def __init__(self):
        model = {"public": True, "params": ["seen"], "attrs": [*SIGNALS, "power_kw", "p_mw"]}
        super().__init__({"models": {"Partner": model}})

    def create(self, num, model, seen=None):
        self.seen = [] if seen is None else seen
        return [{"eid": "it", "type": model}]

    def step(self, time, inputs, max_advance):
        self.index = time * TICK_S // STEP_S
        self.seen.append(inputs.get("it"))
        return time + STEP_S // TICK_S

    def get_data(self, outputs):
        return {"it": {name: SIGNALS[name].get(self.index) for name in outputs["it"]}}


@contextmanager
def world_with_fleet(**options):
    config = {"addr": ("127.0.0.1", None)}
    with mosaik.World(SIMULATORS, config, time_resolution=TICK_S, skip_greetings=True) as world:
        yield world, world.start("thermofleet", **options).Fleet(**CONFIG["fleet"])


@pytest.mark.parametrize("remote", [False, True])
def test_loads_equal_those_of_a_fleet_stepped_directly(api, remote):
    seen, url, earlier = [], str(api.base_url), api.fleet_ids()
    with world_with_fleet(step_s=STEP_S, url=url if remote else None) as (world, fleet):
        assert [each.extra_info["name"] for each in fleet.children] == ["homes", *GROUPS]
        world.connect(world.start("partner").Partner(), fleet.children[0], *SIGNALS)
        meter, entities = world.start("partner").Partner(seen=seen), [fleet, *fleet.children]
        for entity in entities:
            world.connect(entity, meter, "power_kw", "p_mw")
        world.run(until=STEPS * STEP_S // TICK_S, print_progress=False)
    assert api.fleet_ids() <= earlier
    for row, expected_kw in zip(seen, direct_loads_kw(url), strict=True):
        assert [row["power_kw"][each.full_id] for each in entities] == expected_kw
        assert [1000 * row["p_mw"][each.full_id] for each in entities] == approx(expected_kw)


def test_two_sources_for_one_input_are_refused():
    with world_with_fleet(step_s=STEP_S) as (world, fleet):
        for _ in range(2):
            world.connect(world.start("partner").Partner(), fleet.children[0], "price")
        with pytest.raises(ThermofleetError, match=r"price of .* has several sources"):
            world.run(until=1, print_progress=False)


@pytest.mark.parametrize("value", [[30.0], [30.0] * 5 + [None], {0: 30.0}, {30.0}, "30", True])
def test_a_value_of_the_wrong_shape_names_its_source(monkeypatch, value):
    monkeypatch.setitem(SIGNALS, "ambient_c", {0: value})
    with world_with_fleet(step_s=STEP_S) as (world, fleet):
        world.connect(world.start("partner").Partner(), fleet.children[0], "ambient_c")
        with pytest.raises(ThermofleetError, match=r"^ambient_c of homes from partner-0\.it"):
            world.run(until=1, print_progress=False)


def test_an_input_that_is_always_none_gets_a_warning():
    with world_with_fleet(step_s=STEP_S) as (world, fleet):
        partner = world.start("partner").Partner()
        world.connect(partner, fleet.children[0], "price", "setpoint_offset_c")
        world.run(until=1, print_progress=False)
        with pytest.warns(ThermofleetWarning, match="^setpoint_offset_c of .* None in") as caught:
            world.shutdown()
    assert len(caught) == 1


def test_numbered_buses_are_named_by_their_digits(monkeypatch):
    monkeypatch.setitem(CONFIG["fleet"]["classes"][0]["devices"], "groups", [7, 7.0, "7", 8, 8, 9])
    with world_with_fleet(step_s=STEP_S) as (world, fleet):
        assert [each.extra_info["name"] for each in fleet.children[1:]] == ["7", "8", "9"]
        world.run(until=1, print_progress=False)


def test_a_step_must_be_whole_ticks():
    with pytest.raises(ThermofleetError, match="step_s is 90"), world_with_fleet(step_s=90):
        pass
