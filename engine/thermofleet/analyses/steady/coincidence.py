"""The load that independent devices together do not exceed, with a given probability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betainc, ndtri

from thermofleet.numerics.arrays import Floats, Integers

_MOST_SUMS = 2_000_000  # formed while listing every total exactly
_ORDERS = np.arange(1.0, 5).reshape(4, 1, 1)
_LATTICE = 2**14
_SMOOTH_BEYOND = 12  # a standard deviation of this many devices makes the total nearly normal
SLACK = 1e-13  # so that rounding cannot push a probability just under the confidence


@dataclass(frozen=True)
class Load:
    """Kinds of device. Each of a kind's `copies` is drawn at random from that kind's row.

    A device with n levels of load has n alternatives, each with n times its level's probability.
    """

    copies: int
    power_kw: Floats  # [kind, alternative]
    chance_on: Floats
    rated_kw: float | None = None  # the mean over the devices, where it is not their power
    jump_kw: Floats | None = None  # [kind]: its size, where its highest levels are very rare

    @cached_property
    def cumulants(self) -> Floats:
        """The first four of the total."""
        terms = self.chance_on * self.power_kw**_ORDERS
        moments = terms.sum(axis=2) / terms.shape[2]
        # One kind is the usual case, and plain numbers are much quicker than arrays of one.
        by_kind = cumulants_from(*(moments if moments.shape[1] > 1 else moments[:, 0].tolist()))
        per_copy: Floats = np.array(by_kind).reshape(4, -1).sum(axis=1)
        return self.copies * per_copy

    @property
    def connected_kw(self) -> float:
        """The mean load with every device at its rating."""
        if self.rated_kw is not None:
            return self.copies * len(self.power_kw) * self.rated_kw
        return self.copies * float(self.power_kw.sum()) / int(self.power_kw.shape[1])

    @property
    def device_kw(self) -> Floats:
        """For each kind, the most by which one event moves the total."""
        return self.power_kw.max(axis=1) if self.jump_kw is None else self.jump_kw

    @property
    def largest_kw(self) -> float:
        """The load with every device on and of the highest power."""
        return float(self.copies * self.power_kw.max(axis=1).sum())


def cumulants_from(m1: Any, m2: Any, m3: Any, m4: Any) -> list[Any]:
    """The first four cumulants from the first four moments, as numbers or as arrays."""
    k3 = m3 - 3 * m2 * m1 + 2 * m1**3
    k4 = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return [m1, abs(m2 - m1**2), k3, k4]


def coincident_peak_kw(loads: Sequence[Load], confidence: float) -> float:
    """Exact where the possible totals can be listed; otherwise well within one device's power."""
    if len(loads) == 1 and loads[0].power_kw.size == 1:
        load = loads[0]
        on = binomial_quantile(load.copies, load.chance_on.item(), confidence)
        return on * load.power_kw.item()
    if (exact := _by_listing(loads, confidence)) is not None:
        return exact
    cumulants = np.sum([load.cumulants for load in loads], axis=0)
    largest_kw = sum(load.largest_kw for load in loads)
    sizes_kw = (load.power_kw if load.jump_kw is None else load.jump_kw for load in loads)
    device_kw = max(float(np.quantile(each, 0.99)) for each in sizes_kw)
    if math.sqrt(cumulants[1]) > _SMOOTH_BEYOND * device_kw:
        return min(float(by_cornish_fisher(cumulants, confidence)), largest_kw)
    return min(_on_lattice(loads, cumulants, confidence), largest_kw)


def binomial_quantile(count: int, chance: float, confidence: float) -> int:
    """The fewest devices on that have at least this cumulative probability."""

    def enough(on: int) -> bool:
        return on >= count or betainc(count - on, on + 1, 1 - chance) >= confidence - SLACK

    guess = count * chance + ndtri(confidence) * math.sqrt(count * chance * (1 - chance))
    on = min(max(round(guess), 0), count)
    while not enough(on):
        on += 1
    while on > 0 and enough(on - 1):
        on -= 1
    return on


def _binomial_cdf(on: Integers, count: int, chance: float) -> Floats:
    inside = betainc(np.maximum(count - on, 1), np.maximum(on + 1, 1), 1 - chance)
    return np.where(on < 0, 0.0, np.where(on >= count, 1.0, inside))


def _by_listing(loads: Sequence[Load], confidence: float) -> float | None:
    """The quantile from a list of every possible total, or None if that would be too long."""
    if any(load.power_kw.shape[1] > 1 or len(load.power_kw) > 2000 for load in loads):
        return None
    totals_kw, budget = np.zeros(1), _MOST_SUMS
    chances: Any = np.ones(1)
    for load in loads:
        for power_kw, chance in zip(load.power_kw[:, 0], load.chance_on[:, 0], strict=True):
            mean, reach = load.copies * chance, 20 + 8 * math.sqrt(load.copies * chance)
            on = np.arange(max(int(mean - reach), 0), min(int(mean + reach), load.copies) + 1)
            if (budget := budget - len(on) * len(totals_kw)) < 0:
                return None
            weights = np.diff(_binomial_cdf(np.r_[on[0] - 1, on], load.copies, chance))
            sums_kw = np.add.outer(on * power_kw, totals_kw).round(9)
            totals_kw, place = np.unique(sums_kw.ravel(), return_inverse=True)
            chances = np.bincount(place, np.outer(weights, chances).ravel())
            totals_kw, chances = totals_kw[chances > 1e-19], chances[chances > 1e-19]
    return float(totals_kw[_quantile_index(chances, confidence)])


def _quantile_index(chances: Floats, confidence: float) -> int:
    return min(int(np.searchsorted(np.cumsum(chances), confidence - SLACK)), len(chances) - 1)


def by_cornish_fisher(cumulants: Floats, confidence: float) -> Any:
    """The quantile of a nearly normal load, in kW, by the Cornish–Fisher expansion.

    It takes the load's first four cumulants, which may be rows.
    """
    mean, variance, k3, k4 = cumulants
    skew, kurtosis, z = k3 / variance**1.5, k4 / variance**2, ndtri(confidence)
    z += (z**2 - 1) * skew / 6 + (z**3 - 3 * z) * kurtosis / 24 - (2 * z**3 - 5 * z) * skew**2 / 36
    return mean + z * np.sqrt(variance)


def _on_lattice(loads: Sequence[Load], cumulants: Floats, confidence: float) -> float:
    """Convolve on a ring of points around the mean; each power is split between its neighbours."""
    device_kw = max(load.device_kw.max() for load in loads)
    reach_kw = 10 * math.sqrt(cumulants[1]) + 8 * device_kw
    step_kw = 2 * reach_kw / _LATTICE
    spectrum, steady_kw = np.ones(_LATTICE // 2 + 1, complex), 0.0
    for load in loads:
        if len(load.power_kw) == 1:
            spectrum *= spectra(load.power_kw / step_kw, load.chance_on, _LATTICE)[0] ** load.copies
        else:
            pooled, certain_kw = _pooled(load)
            steady_kw += certain_kw
            for copies, power_kw, chance in pooled:
                spectrum *= spectra(power_kw[None] / step_kw, chance[None], _LATTICE)[0] ** copies
    first = math.floor(max(cumulants[0] - steady_kw - reach_kw, 0) / step_kw)
    chances = np.roll(np.fft.irfft(spectrum), -first).clip(0)
    return float(steady_kw + (first + _quantile_index(chances, confidence)) * step_kw)


def _pooled(load: Load) -> tuple[list[tuple[int, Floats, Floats]], float]:
    """Many single devices as few kinds, and the power of those that are certainly on.

    Neighbours in power and in chance are pooled, which leaves the mean as it is.
    """
    kw_terms = load.power_kw * load.chance_on
    power_kw = load.power_kw.max(axis=1)
    chance = kw_terms.mean(axis=1) / power_kw
    certain = load.chance_on.max(axis=1) >= load.chance_on.shape[1]
    uncertain = np.flatnonzero((chance > 0) & ~certain)
    by_power = uncertain[np.argsort(power_kw[uncertain])]
    pools = [
        pool
        for similar in np.array_split(by_power, 20)
        for pool in np.array_split(similar[np.argsort(chance[similar])], 12)
        if len(pool)
    ]
    certain_kw = float(kw_terms[certain].mean(axis=1).sum())
    return [
        (len(pool), load.power_kw[pool].ravel(), load.chance_on[pool].ravel()) for pool in pools
    ], certain_kw


def spectra(steps: Floats, chance_on: Floats, size: int) -> Any:
    """The Fourier transform of each device's distribution of load, on a ring of `size` points.

    `steps` is [device, alternative]: its powers, counted in the spacing of the points. A power that
    falls between two points is split between them, which keeps the mean.
    """
    nearest = np.rint(steps)
    steps = np.where(np.abs(steps - nearest) < 1e-6, nearest, steps)
    below, weight = steps.astype(np.int64), chance_on / steps.shape[1]
    row_starts = size * np.arange(len(steps))[:, None]
    places = np.hstack([below, below + 1]) % size + row_starts
    shares = np.hstack([weight * (below + 1 - steps), weight * (steps - below)])
    chances = np.bincount(places.ravel(), shares.ravel(), len(steps) * size).reshape(-1, size)
    chances[:, 0] += 1 - weight.sum(axis=1)
    return np.fft.rfft(chances)
