"""The expected load of the whole class, which corrects that of its mean device."""

from thermofleet.analyses.fit.meter import Meter
from thermofleet.analyses.transient.methods import least_cost, method_for, transient
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance
from thermofleet.population.scenario import Scenario, Start
from thermofleet.simulation.run import plan_runs

MOST_COST = 3e8  # of one trajectory, in events of the linear model


def expected_kw(appliance: Appliance, meter: Meter) -> Floats | None:
    """The expected load in each of the meter's intervals; None if that would be too much work."""
    span_s = meter.interval_s * len(meter.load_kw)
    start = Start(at_s=meter.start_s)
    scenario = Scenario([appliance], start, duration_s=span_s, step_s=meter.interval_s)
    (run,) = plan_runs(scenario)
    if least_cost(run) > MOST_COST or (method := method_for(run)).cost > MOST_COST:
        return None
    return transient(scenario, [method]).power_kw[: len(meter.load_kw)]
