"""A baseline that shares its run's start, against the same baseline run by itself."""

import pytest
from pytest import approx

from tests.support.cases import HOUSE, changed, normal, pulse, series, uniform
from thermofleet.simulation.run import plan_runs
from thermofleet.simulation.simulate import cost_of
from thermofleet_service.planning.conversion import scenario
from thermofleet_service.schemas.requests import SimulationRequest

DAY_S = 86400
WEATHER = {"ambient_c": series([0, 36000, 64800], [28, 36, 31], DAY_S)}
SPREADS = [normal("setpoint_c", 1), uniform("delay_s", 0, 600)]
HOMES = changed(HOUSE, count=200, variation=SPREADS) | {"min_off_s": 300}
NIGHTLY = series([0, 3600, 79200], [2, 0, 2], DAY_S)


@pytest.mark.parametrize(
    ("control", "start", "shared"),
    [
        (pulse(3600, 7200, 2), {}, True),
        (pulse(3600, 7200, 2), {"method": "periodic"}, True),
        (NIGHTLY, {"method": "periodic", "before_control": True}, True),
        (NIGHTLY, {"method": "periodic"}, False),
        (series([-300, -100, 3600], [0, 2, 0]), {}, False),
        (series([0, 3600], [2, 0]), {}, False),
    ],
)
def test_a_start_is_shared_only_if_control_has_not_acted(api, control, start, shared):
    run = {"duration_s": 14400, "step_s": 600, "start": start, "comfort": True}
    controlled = HOMES | {"schedule": WEATHER | {"setpoint_offset_c": control}}
    both = api.simulate(controlled, baseline=True, **run)
    alone = api.simulate(HOMES | {"schedule": WEATHER}, **run)
    assert both["baseline"]["power_kw"] == approx(alone["power_kw"], abs=1e-6)
    assert both["baseline"]["classes"][0]["comfort"] == approx(alone["classes"][0]["comfort"])
    assert both["power_kw"] == approx(api.simulate(controlled, **run)["power_kw"], abs=1e-6)
    runs = plan_runs(scenario(SimulationRequest(classes=[controlled], baseline=True, **run)))
    assert (cost_of(runs) < sum(each.cost for each in runs)) == shared
