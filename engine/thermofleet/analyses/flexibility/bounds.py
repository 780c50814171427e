"""A population as a battery, after Hao, Sanandaji, Poolla and Vincent (2015).

With u the load less its baseline, in kW: dx/dt = u − leak·x, |x| ≤ energy, and −down ≤ u ≤ up.
Field names are those of the API.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermofleet.analyses.flexibility.storage import Storage, storage_of
from thermofleet.errors import InputWarning, within
from thermofleet.numerics.arrays import Floats
from thermofleet.population.appliance import Appliance


@dataclass(frozen=True)
class Battery:
    """Limits on the load less its baseline."""

    down_kw: float
    up_kw: float
    energy_kwh: float
    leak_per_h: float


@dataclass(frozen=True)
class Bounds(Battery):
    """The outer bounds, which no control can exceed, with the inner ones if there are any."""

    count: int
    guaranteed: Battery | None


@dataclass(frozen=True)
class ClassBounds(Bounds):
    """The bounds of one class."""

    name: str


@dataclass(frozen=True)
class Flexibility:
    """The bounds of each class, and of all devices together."""

    classes: list[ClassBounds]
    total: Bounds


def flexibility(
    classes: Sequence[Appliance], at_s: float = 0.0, comfort_c: float = 0.0
) -> tuple[Flexibility, list[InputWarning]]:
    """Under the conditions at `at_s`, with each band widened by `comfort_c` each way."""
    stores, reports, warnings = [], [], []
    for index, appliance in enumerate(classes):
        if not appliance.model.has_thermostat:
            reports.append(ClassBounds(**vars(_bounds([], appliance.count)), name=appliance.name))
            continue
        with within("classes", index):
            store, remarks = storage_of(appliance, at_s, comfort_c)
        stores.append(store)
        reports.append(ClassBounds(**vars(_bounds([store], store.count)), name=appliance.name))
        warnings += [InputWarning(f"/classes/{index}{path}", detail) for path, detail in remarks]
    return Flexibility(reports, _bounds(stores, sum(each.count for each in classes))), warnings


def _bounds(stores: Sequence[Storage], count: int) -> Bounds:
    """Of `count` devices. Those that are in no store have no say in the leak."""
    storing = max(sum(each.count for each in stores), 1)
    leak_per_h = sum(each.total(each.mode_rates_per_h[0]) for each in stores) / storing
    return Bounds(
        down_kw=sum(each.total(each.baseline_kw) for each in stores),
        up_kw=sum(each.total(each.headroom_kw) for each in stores),
        energy_kwh=sum(each.total(_most_kwh(each, leak_per_h)) for each in stores),
        leak_per_h=leak_per_h,
        count=count,
        guaranteed=_guaranteed(stores, leak_per_h),
    )


def _most_kwh(store: Storage, leak_per_h: float) -> Floats:
    """(1 + |1 − a/α|)·d/b for each device; a mass can at most cross the whole band besides."""
    mismatch = np.abs(1 - store.loss_per_h / leak_per_h) if leak_per_h else 0.0
    kwh_per_c = (1 + mismatch) * store.kwh_per_c + 2 * store.mass_kwh_per_c
    return np.asarray(store.reach_c * kwh_per_c)


def _safe_kwh(store: Storage, leak_per_h: float) -> Floats:
    """f = d/(b·(1 + |α − a|/a)) for each device, with a weighted term for each of its modes."""
    rates = store.mode_rates_per_h
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        mismatch = np.where(rates == leak_per_h, 0.0, np.abs(leak_per_h - rates) / rates)
    weighted = (store.mode_weights * mismatch).sum(axis=0)
    return np.asarray(store.reach_c * store.kwh_per_c / (1 + weighted))


def _guaranteed(stores: Sequence[Storage], leak_per_h: float) -> Battery | None:
    """Each device that can be relied on takes a share of u in proportion to its headroom."""
    up_kw, down_per_up, hours = 0.0, np.inf, np.inf
    for store in stores:
        safe_kwh = _safe_kwh(store, leak_per_h)
        if (sharing := store.reliable & (safe_kwh > 0)).any():
            headroom_kw = store.headroom_kw[sharing]
            up_kw += store.total(store.headroom_kw * sharing)
            down_per_up = min(down_per_up, float((store.baseline_kw[sharing] / headroom_kw).min()))
            hours = min(hours, float((safe_kwh[sharing] / headroom_kw).min()))
    return Battery(down_per_up * up_kw, up_kw, hours * up_kw, leak_per_h) if up_kw else None
