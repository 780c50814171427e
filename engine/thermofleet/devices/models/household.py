"""A home's other load: lights, cooking and all else that no other class stands for."""

from typing import Any

from thermofleet.devices.balance import Balance, Bursts
from thermofleet.devices.model import Model
from thermofleet.devices.motions import bursts
from thermofleet.devices.parameters import Parameter
from thermofleet.devices.stages import Stage, Stages
from thermofleet.numerics.arrays import Values


def _balance(values: Values, sign: float) -> Balance:
    """load = (1 − f)·mean + A·(bursts running), of which there are f·mean/A on average."""
    mean_kw, burst_kw = (values[name] * values["size_factor"] for name in ("mean_kw", "burst_kw"))
    share = values["burst_fraction"]
    load = Bursts(
        steady_kw=(1 - share) * mean_kw,
        each_kw=burst_kw,
        mean_count=share * mean_kw / burst_kw,
        duration_s=values["burst_duration_s"],
    )
    # Bursts have no greatest load, so the mean and one burst count as the connected load.
    stage = Stage(sign, mean_kw + burst_kw, heat_kw=0.0, setpoint_c=0.0, deadband_c=1.0)
    return Balance(Stages(stage), capacity_kj_per_c=1.0, bursts=load)


def _memory_s(balance: Balance) -> Any:
    assert balance.bursts
    return balance.bursts.duration_s


MODEL = Model(
    name="household",
    description="A home's other load: a steady part, and bursts at random. It has no thermostat.",
    own_parameters=(
        Parameter("mean_kw", "kW", "Mean load, at a demand_factor of 1.", 1e-6, 1e6),
        Parameter("burst_fraction", "1", "The share of the energy that comes in bursts.", 0, 1),
        Parameter("burst_kw", "kW", "Power of one burst.", 1e-3, 1e6),
        Parameter("burst_duration_s", "s", "Mean length of one burst.", 1, 1e6),
    ),
    balance=_balance,
    motions=bursts.MOTIONS,
    has_mode=False,
    demand_parameter="mean_kw",
    memory_s=_memory_s,
    settling_s=0.0,
    event_cost=4,
    one_clock_cost=4,
)
