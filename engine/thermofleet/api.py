"""The front door: all that the service and the SDK use of the engine. It is not public."""

from thermofleet.analyses.fit.fit import Fit, Problem
from thermofleet.analyses.fit.readings import Readings, check_readings
from thermofleet.analyses.flexibility.bounds import Flexibility, flexibility
from thermofleet.analyses.steady.classes import exact_cost
from thermofleet.analyses.steady.equilibrium import Equilibrium, equilibrium
from thermofleet.analyses.steady.sampled import steady_class, steady_cost
from thermofleet.analyses.steady.sweep import Sweep, sweep, sweep_cost
from thermofleet.analyses.transient.methods import least_cost, method_for, thinned, transient
from thermofleet.brake import Brake, heed_brake, under_brake
from thermofleet.control.commands import POWER, Action, Command, Correction
from thermofleet.control.fleet import Fleet, StepNeeds, memory_bytes
from thermofleet.control.job import await_kernels, simulate, simulation_cost
from thermofleet.devices.balance import WATER_KJ_PER_L_C
from thermofleet.devices.columns import Column, Kind
from thermofleet.devices.model import Model
from thermofleet.devices.models import COLUMNS, MODELS
from thermofleet.devices.parameters import COMMON, COP, OF_A_THERMOSTAT, Parameter
from thermofleet.devices.performance import Performance
from thermofleet.devices.signals import CONTROL, SIGNALS, Signal
from thermofleet.diagnostics.review import review_fit, review_run, review_steady, review_sweep
from thermofleet.diagnostics.times import doubts_as_given, guessed_basis
from thermofleet.diagnostics.weather import likelier_unit, odd_warmest_hour
from thermofleet.errors import InputError, InputWarning, RunawayError, StoppedError, within
from thermofleet.numerics.arrays import Flags, Floats, Integers
from thermofleet.population.appliance import MOST_DEVICES, Appliance, Devices
from thermofleet.population.calendar import DAY_S, Calendar, after, in_zone, reach_s, standard_time
from thermofleet.population.checks import check_appliance, check_series, require_price, suggestion
from thermofleet.population.groups import group_indices
from thermofleet.population.ranges import first_outside
from thermofleet.population.scenario import (
    Clearing,
    Dispatch,
    Market,
    Sampling,
    Scenario,
    Start,
    StartMethod,
)
from thermofleet.population.schedule import (
    NO_SCHEDULE,
    EnergyUnit,
    PriceResponse,
    Schedule,
    Series,
    TimeBasis,
)
from thermofleet.population.sun import ground_w_per_m2, sun_direction, walls_w_per_m2
from thermofleet.population.variation import Spread, Variation, moved
from thermofleet.precompile import Precompiler
from thermofleet.results.trajectory import Result
from thermofleet.simulation.replay import LONGEST_WARM_UP_S
from thermofleet.simulation.run import Run, most_changes, plan_runs
from thermofleet.simulation.simulate import States, Workers, initial_states

__all__ = [
    "COLUMNS",
    "COMMON",
    "CONTROL",
    "COP",
    "DAY_S",
    "LONGEST_WARM_UP_S",
    "MODELS",
    "MOST_DEVICES",
    "NO_SCHEDULE",
    "OF_A_THERMOSTAT",
    "POWER",
    "SIGNALS",
    "WATER_KJ_PER_L_C",
    "Action",
    "Appliance",
    "Brake",
    "Calendar",
    "Clearing",
    "Column",
    "Command",
    "Correction",
    "Devices",
    "Dispatch",
    "EnergyUnit",
    "Equilibrium",
    "Fit",
    "Flags",
    "Fleet",
    "Flexibility",
    "Floats",
    "InputError",
    "InputWarning",
    "Integers",
    "Kind",
    "Market",
    "Model",
    "Parameter",
    "Performance",
    "Precompiler",
    "PriceResponse",
    "Problem",
    "Readings",
    "Result",
    "Run",
    "RunawayError",
    "Sampling",
    "Scenario",
    "Schedule",
    "Series",
    "Signal",
    "Spread",
    "Start",
    "StartMethod",
    "States",
    "StepNeeds",
    "StoppedError",
    "Sweep",
    "TimeBasis",
    "Variation",
    "Workers",
    "after",
    "await_kernels",
    "check_appliance",
    "check_readings",
    "check_series",
    "doubts_as_given",
    "equilibrium",
    "exact_cost",
    "first_outside",
    "flexibility",
    "ground_w_per_m2",
    "group_indices",
    "guessed_basis",
    "heed_brake",
    "in_zone",
    "initial_states",
    "least_cost",
    "likelier_unit",
    "memory_bytes",
    "method_for",
    "most_changes",
    "moved",
    "odd_warmest_hour",
    "plan_runs",
    "reach_s",
    "require_price",
    "review_fit",
    "review_run",
    "review_steady",
    "review_sweep",
    "simulate",
    "simulation_cost",
    "standard_time",
    "steady_class",
    "steady_cost",
    "suggestion",
    "sun_direction",
    "sweep",
    "sweep_cost",
    "thinned",
    "transient",
    "under_brake",
    "walls_w_per_m2",
    "within",
]
