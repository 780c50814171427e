"""The mean load and the coincident peak of each group, found for all groups at once.

A group's load is a sum of independent devices, so its distribution is the product of their spectra
on a ring of points. Where its powers are multiples of one step, the ring holds it exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermofleet.analyses.steady.coincidence import (
    SLACK,
    Load,
    by_cornish_fisher,
    cumulants_from,
    spectra,
)
from thermofleet.brake import heed_brake
from thermofleet.numerics.arrays import Floats, Integers
from thermofleet.population.appliance import Appliance
from thermofleet.population.groups import group_indices, own_groups

_RING = 512  # the most points
_SPILL = 16  # points at either end, for powers that are split between neighbours
_SMOOTH_BEYOND = 4  # a standard deviation of this many devices makes the load nearly normal
_MANY_KINDS = 200  # in a smooth group, more are not worth a spectrum each
_POINTS_AT_ONCE = 2**17
_STEPS_PER_KW = 1e9  # powers count as equal to this precision
_COST_OF_A_KIND = 1500  # in a group, in events of the linear model


@dataclass(frozen=True)
class GroupEquilibria:
    """The steady state of each group, by column."""

    names: Sequence[str]
    count: Integers
    mean_power_kw: Floats
    coincident_peak_kw: Floats


@dataclass(frozen=True)
class _Members:
    """What one class adds to the groups: `copies` of a `kind` of device, ascending by `group`."""

    load: Load
    group: Integers
    kind: Integers
    copies: Integers


def groups_cost(appliance: Appliance) -> float:
    """The work that a class adds to `group_equilibria`, in events of the linear model."""
    devices = appliance.devices
    kinds = appliance.count if devices.parameters else len(set(devices.groups or ()))
    return _COST_OF_A_KIND * kinds


def group_equilibria(
    classes: Sequence[Appliance], loads: Sequence[Load], confidence: float
) -> GroupEquilibria:
    """Each class's load has one kind for all of its devices, or one for each."""
    names, homes = group_indices(classes)
    members = list(map(_members, classes, loads, homes))
    group, copies = (
        np.concatenate([getattr(each, name) for each in members]) for name in ("group", "copies")
    )
    kinds = np.hstack([_kinds(each.load)[:, each.kind] for each in members])
    *cumulants, top_kw, size_kw, unit = kinds
    totals = np.array([np.bincount(group, copies * each) for each in cumulants], float)
    largest_kw = np.bincount(group, copies * top_kw)
    device_kw, unit_kw = _by_group(np.maximum, group, size_kw), _common_step_kw(group, unit)

    mean_kw, sd_kw = totals[0], np.sqrt(totals[1])
    reach_kw = 7 * sd_kw + 6 * device_kw
    low_kw = (mean_kw - reach_kw).clip(0)
    span_kw = np.minimum(mean_kw + reach_kw, largest_kw) - low_kw
    exact = span_kw < (_RING - 2) * unit_kw
    step_kw = np.where(exact, unit_kw, span_kw / (_RING - 2 * _SPILL))
    first = np.floor(low_kw / step_kw).astype(np.int64) - _SPILL * ~exact
    points = np.where(exact, 2 ** np.ceil(np.log2(span_kw / step_kw + 2)), _RING).astype(np.int64)
    smooth = (sd_kw > _SMOOTH_BEYOND * device_kw) & (~exact | (np.bincount(group) > _MANY_KINDS))

    peak_kw = np.zeros(len(names))
    peak_kw[smooth] = by_cornish_fisher(totals[:, smooth], confidence)
    twin = _first_alike(members, group)
    wanted = ~smooth & (twin == np.arange(len(names)))
    for size in np.unique(points[wanted]).tolist():
        alike = np.flatnonzero(wanted & (points == size))
        for batch in np.array_split(alike, -(-len(alike) * size // _POINTS_AT_ONCE)):
            ring = _on_ring(members, batch, step_kw[batch], size)
            chances = np.take_along_axis(ring, (first[batch, None] + np.arange(size)) % size, 1)
            below = (chances.cumsum(axis=1) < confidence - SLACK).sum(axis=1)
            peak_kw[batch] = (first[batch] + below) * step_kw[batch]
    count = np.bincount(group, copies).astype(np.int64)
    return GroupEquilibria(names, count, mean_kw, peak_kw[twin].clip(0, largest_kw))


def _members(appliance: Appliance, load: Load, group_of_device: Integers) -> _Members:
    if len(load.power_kw) > 1:
        order = np.argsort(group_of_device, kind="stable")
        return _Members(
            _with_few_alternatives(load), group_of_device[order], order, np.ones_like(order)
        )
    group, _, copies = own_groups(appliance, group_of_device)
    return _Members(_with_few_alternatives(load), group, np.zeros_like(group), copies)


def _with_few_alternatives(load: Load) -> Load:
    """With no more alternatives than a ring has points. Pooling neighbours keeps the mean."""
    if (alternatives := load.power_kw.shape[1]) <= _RING:
        return load
    order, starts = np.argsort(load.power_kw), np.arange(_RING) * alternatives // _RING
    power_kw, chance = (
        np.take_along_axis(each, order, 1) for each in (load.power_kw, load.chance_on)
    )
    on, on_kw = (np.add.reduceat(each, starts, 1) for each in (chance, chance * power_kw))
    pooled_kw = np.divide(on_kw, on, out=power_kw[:, starts], where=on > 0)
    return Load(load.copies, pooled_kw, on * _RING / alternatives, jump_kw=load.jump_kw)


def _kinds(load: Load) -> Floats:
    """For each kind: four cumulants, its highest power, its size, and any fixed power, or 0."""
    moments = [(load.chance_on * load.power_kw**order).mean(axis=1) for order in (1, 2, 3, 4)]
    top_kw = load.power_kw.max(axis=1)
    fixed_kw = top_kw * (load.power_kw.shape[1] == 1)
    return np.array([*cumulants_from(*moments), top_kw, load.device_kw, fixed_kw])


def _common_step_kw(group: Integers, fixed_kw: Floats) -> Floats:
    """The largest power of which all in a group are multiples, or 0 if any is drawn at random."""
    steps = _by_group(np.gcd, group, np.rint(fixed_kw * _STEPS_PER_KW).astype(np.int64))
    return np.where(np.bincount(group, fixed_kw == 0) > 0, 0.0, steps / _STEPS_PER_KW)


def _first_alike(members: Sequence[_Members], group: Integers) -> Integers:
    """For each group, the first with the same devices, which a sum of random tags tells."""
    random = np.random.default_rng(0)
    tags = [
        random.integers(2**63, size=len(each.load.power_kw))[each.kind] * each.copies
        for each in members
    ]
    sums = _by_group(np.add, group, np.concatenate(tags))
    _, first, place = np.unique(sums, return_index=True, return_inverse=True)
    return first[place]


def _by_group(operation: np.ufunc, group: Integers, values: Any) -> Any:
    """Reduce the values of each group, beginning with 0."""
    reduced = np.zeros(group.max() + 1, values.dtype)
    operation.at(reduced, group, values)
    return reduced


def _on_ring(members: Sequence[_Members], groups: Integers, step_kw: Floats, size: int) -> Floats:
    """For each of these groups, the chance of each multiple of its step, modulo `size`."""
    products = np.ones((len(groups), size // 2 + 1), complex)
    for each in members:
        near = np.arange(*np.searchsorted(each.group, [groups[0], groups[-1] + 1]))
        chosen = near[np.isin(each.group[near], groups)]
        at_once = _POINTS_AT_ONCE // max(size, each.load.power_kw.shape[1])
        for start in range(0, len(chosen), at_once):
            heed_brake()
            part = chosen[start : start + at_once]
            rows, kind = np.searchsorted(groups, each.group[part]), each.kind[part]
            steps = each.load.power_kw[kind] / step_kw[rows, None]
            factors = spectra(steps, each.load.chance_on[kind], size)
            if each.copies[part].max() > 1:
                factors **= each.copies[part, None]
            rows, starts = np.unique(rows, return_index=True)
            products[rows] *= np.multiply.reduceat(factors, starts)
    return np.fft.irfft(products, size)
