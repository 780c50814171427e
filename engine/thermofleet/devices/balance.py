"""A device's physics as data. Motions, closed forms and estimates are all derived from it.

    C·dT/dt = UA·(ambient − T) + H·(T_mass − T) + gain + what a running stage moves − draws

Each number is one for all devices, or a column. Solvers work in x = ±T, with the sign that makes
running raise x. So a cooler is a heater, and each formula is written once.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from thermofleet.devices.stages import Stage, Stages

WATER_KJ_PER_L_C = 4.186
_SMALLEST_DRAW = 1e-8  # of the tank's volume; anything finer is a trickle to rounding error
_LEAST_KW = 1e-6  # keeps the closed forms finite for a stage that a device lacks


class Mass(NamedTuple):
    """A second node, which exchanges heat with the first alone."""

    capacity_kj_per_c: Any
    coupling_kw_per_c: Any
    gain_kw: Any = 0.0
    share_of_sources: Any = 0.0  # of the heat from the series of a schedule


class Draws(NamedTuple):
    """Hot water that is replaced from the inlet. A draw of v tanks leaves e⁻ᵛ of the warmth."""

    inlet_c: Any = 0.0
    trickle_per_s: Any = 0.0  # tanks
    per_s: Any = 0.0  # draws, at random
    size: Any = 0.0  # their mean, in tanks; sizes are exponential

    @classmethod
    def of(cls, volume_l: Any, daily_l: Any, mean_l: Any, inlet_c: Any) -> "Draws":
        """From the litres in a tank, a day and a draw. A mean draw of 0 is a steady trickle."""
        turnover, size = daily_l / 86400 / volume_l, mean_l / volume_l
        per_s = (size > _SMALLEST_DRAW) * turnover / np.maximum(size, _SMALLEST_DRAW)
        return cls(inlet_c, (size <= _SMALLEST_DRAW) * turnover, per_s, size)

    @property
    def heat_share(self) -> Any:
        """The mean share of the warmth above the inlet that one draw takes: s/(1 + s)."""
        return self.size / (1 + self.size)


class Uses(NamedTuple):
    """Chassin and Malard's demand: a use switches a device on, and slows its running."""

    eta: Any = 0.0  # the share of time in use
    per_s: Any = 0.0


class Bursts(NamedTuple):
    """A load that no thermostat switches: a steady part, and bursts of exponential length."""

    steady_kw: Any
    each_kw: Any
    mean_count: Any  # of those that are running
    duration_s: Any  # their mean

    @property
    def per_s(self) -> Any:
        """The rate at which they start."""
        return self.mean_count / self.duration_s

    @property
    def mean_kw(self) -> Any:
        """Of both parts."""
        return self.steady_kw + self.mean_count * self.each_kw


_NO_DRAWS, _NO_USES = Draws(), Uses()


@dataclass(frozen=True)
class Flow:
    """dx/dt = drive − leak·x in each mode, with a mass taken to be at rest."""

    off_drive: Any  # °C/s
    on_drive: Any
    off_leak: Any  # 1/s
    on_leak: Any
    uses: Uses
    draws: Draws

    @property
    def flushing(self) -> Any:
        """What random draws add to the leak on average, towards the inlet, in 1/s."""
        return self.draws.per_s * self.draws.heat_share

    def mean_speed(self, x: Any, on: bool) -> Any:
        """dx/dt at x, in °C/s, with draws as a steady loss."""
        drive, leak = (self.on_drive, self.on_leak) if on else (self.off_drive, self.off_leak)
        return drive - leak * x - self.flushing * (x - self.draws.inlet_c)


class Modes(NamedTuple):
    """The two exponentials of air and mass: the eigenvalues and eigenvectors of their balance."""

    fast_rate: Any  # 1/s
    slow_rate: Any
    fast_mass: Any  # how far the mass moves with 1 °C of air, in the fast mode
    slow_mass: Any


@dataclass(frozen=True)
class Balance:
    """The heat balance of the node that a thermostat reads. It has uses or draws, not both."""

    stages: Stages
    capacity_kj_per_c: Any
    loss_kw_per_c: Any = 0.0
    ambient_c: Any = 0.0
    gain_kw: Any = 0.0
    mass: Mass | None = None
    draws: Draws = _NO_DRAWS
    uses: Uses = _NO_USES
    bursts: Bursts | None = None  # then no heat moves, and the stage gives only the connected load

    @property
    def main(self) -> Stage:
        """The stage that the device runs first, whose sign is that of x."""
        return self.stages.main

    @property
    def demand_per_s(self) -> Any:
        """The rate at which uses, draws or bursts arrive."""
        return self.uses.per_s + self.draws.per_s + (self.bursts.per_s if self.bursts else 0.0)

    @property
    def leak(self) -> Any:
        """UA/C, in 1/s."""
        return self.loss_kw_per_c / self.capacity_kj_per_c

    @property
    def heating(self) -> Any:
        """What running the main stage adds to dx/dt, in °C/s."""
        return self.main.heat_kw / self.capacity_kj_per_c

    @property
    def signed_gain_kw(self) -> Any:
        """The gains of both nodes, as they raise x."""
        return self.main.sign * (self.gain_kw + (self.mass.gain_kw if self.mass else 0.0))

    @cached_property
    def flow(self) -> Flow:
        """The motion of the first node (Chassin and Malard, eq. 9 and 12)."""
        draws, unused = self.draws, 1 - self.uses.eta
        leak = self.leak + draws.trickle_per_s
        drive = self.leak * self.main.sign * self.ambient_c + draws.trickle_per_s * draws.inlet_c
        drive = drive + self.signed_gain_kw / self.capacity_kj_per_c
        return Flow(drive, unused * (drive + self.heating), leak, unused * leak, self.uses, draws)

    @cached_property
    def modes(self) -> Modes:
        """Those of a balance with a mass, as docs/model.md states them."""
        assert self.mass
        air_in = self.mass.coupling_kw_per_c / self.capacity_kj_per_c
        mass_in = self.mass.coupling_kw_per_c / self.mass.capacity_kj_per_c
        half_gap = (self.leak + air_in - mass_in) / 2
        wide = np.abs(half_gap) + np.sqrt(half_gap**2 + air_in * mass_in)
        narrow = air_in * mass_in / wide  # the same root's other form, which does not cancel
        over_mass = np.where(half_gap > 0, wide, narrow)[()]  # the index keeps a number a number
        fast_rate = mass_in + over_mass
        slow_rate = self.leak * mass_in / fast_rate
        return Modes(fast_rate, slow_rate, -mass_in / over_mass, over_mass / air_in)

    @property
    def reheat_s(self) -> Any:
        """How long the main stage takes to warm a tank of inlet water, without losses."""
        return (self.main.high - self.draws.inlet_c) / self.heating

    def memory_s(self) -> Any:
        """Roughly how long a population takes to forget its past."""
        if self.mass:
            return 1 / self.modes.slow_rate
        flow = self.flow
        if self.draws is not _NO_DRAWS:
            return self.reheat_s + 1 / (flow.off_leak + self.draws.per_s)
        if np.all(self.leak):
            return 1 / self.leak
        mixing = self.uses.per_s * flow.on_drive / (flow.on_drive - flow.off_drive)
        return 1 / np.maximum(mixing, 1e-12)

    def without_demand(self) -> "Balance":
        """With no uses and no draws."""
        draws = self.draws._replace(trickle_per_s=0.0, per_s=0.0)
        return replace(self, draws=draws, uses=_NO_USES)

    def with_heat(self, heat_kw: Any) -> "Balance":
        """With more heat from the series of a schedule, which any mass shares."""
        if not (mass := self.mass):
            return replace(self, gain_kw=self.gain_kw + heat_kw)
        to_mass_kw = mass.share_of_sources * heat_kw
        mass = mass._replace(gain_kw=mass.gain_kw + to_mass_kw)
        return replace(self, gain_kw=self.gain_kw + heat_kw - to_mass_kw, mass=mass)

    def with_only(self, stage: Stage) -> "Balance":
        """The ideal device that has this one stage."""
        stage = replace(stage, heat_kw=np.maximum(stage.heat_kw, _LEAST_KW))
        return replace(self, stages=Stages(stage))

    def turned_down(self) -> "Balance":
        """With any inverter fixed at the output that holds the set-point, as nearly as it can."""
        if np.all(self.main.least_share == 1):
            return self
        fall = -self.flow.mean_speed(self.main.sign * self.main.setpoint_c, on=False)
        share = np.clip(fall / np.maximum(self.heating, 1e-300), self.main.least_share, 1)
        return replace(self, stages=self.stages._replace(main=self.main.at_share(share)))

    def on_backup(self, backup: Stage) -> "Balance":
        """The ideal device that cycles its backup, while the main stage runs whenever it may."""
        main_kw = self.main.heat_kw
        added = replace(backup, heat_kw=backup.heat_kw - main_kw * self.stages.backup_replaces)
        return replace(self.with_only(added), gain_kw=self.gain_kw + main_kw)

    def with_all_heat(self) -> "Balance":
        """The ideal device whose one stage has as much heat as the main one and any backup."""
        if not (backup := self.stages.backup):
            return self
        heat_kw = self.stages.together(self.main.heat_kw, backup.heat_kw)
        return self.with_only(replace(self.main, heat_kw=heat_kw))

    def lane_fields(self) -> dict[str, Any]:
        """What every motion and closed form takes from a balance, in x."""
        main = self.main
        ambient = main.sign * self.ambient_c
        return {"power_kw": main.power_kw, "low": main.low, "high": main.high, "ambient": ambient}

    def lift_fields(self) -> dict[str, Any]:
        """Gains, running and any mass's lead, each as what it adds to the asymptote, in °C."""
        fields = {
            "gain": self.signed_gain_kw / self.loss_kw_per_c,
            "lift": self.main.heat_kw / self.loss_kw_per_c,
        }
        if self.mass:
            fields["mass_lead"] = self.main.sign * self.mass.gain_kw / self.mass.coupling_kw_per_c
        return fields
