"""Many snapshots and many bins take little room, and change no answer."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import (
    CLASSES,
    COOLER,
    HEATER,
    TANK,
    changed,
    normal,
    series,
    uniform,
    varied,
)
from thermofleet.analyses.transient import density
from thermofleet.devices.shortcuts import histogram
from thermofleet.simulation.lattice import Lattice
from thermofleet_service.planning.limits import Limits
from thermofleet_service.planning.plans import plan_equilibrium, plan_transient
from thermofleet_service.schemas.requests import EquilibriumRequest, TransientRequest
from thermofleet_service.settings import Settings

LIMITS = Limits(Settings())
STAGES = series(range(0, 4200, 600), [0, 0.9, 0.75, 0.6, 0.45, 0.3, 0.15])


def staged_transient(snapshots):
    request = TransientRequest(
        classes=[changed(COOLER, schedule={"curtailed_fraction": STAGES})],
        duration_s=4800,
        snapshots_s=np.linspace(0, 4700, snapshots).tolist(),
    )
    return LIMITS.admit(plan_transient(request, np.inf)).solve().classes[0]


def traced(action, *arguments):
    """The bytes that the outcome holds, and the most that were held on the way."""
    tracemalloc.start()
    try:
        _outcome = action(*arguments)
        return tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


def test_a_transient_does_not_keep_a_density_for_every_snapshot():
    staged_transient(1)  # compiles
    _, peak = traced(staged_transient, 1200)
    assert peak < 20e6  # the densities would take 2,200 MB


def test_saving_memory_leaves_a_transient_as_it_is(monkeypatch):
    kept = staged_transient(9)
    monkeypatch.setattr(density, "_MOST_KEPT", 0)
    monkeypatch.setattr(density, "_BATCH", 3)
    again = staged_transient(9)
    assert np.array_equal(again.power_kw, kept.power_kw)
    assert again.excursion == kept.excursion
    for ours, theirs in zip(again.snapshots, kept.snapshots, strict=True):
        np.testing.assert_equal(vars(ours.distribution), vars(theirs.distribution))


def test_a_tally_of_few_devices_takes_a_byte_a_cell():
    x = np.linspace(-1, 2, 1000)
    held, _ = traced(Lattice(0, 1, bins=10_000).count_cells, x, x > 0)
    assert held < 1.1 * 2 * 120_000


def test_tallies_add_beyond_the_range_of_their_counts():
    lattice = Lattice(0, 1, bins=1)
    tally = lattice.count_cells(np.full(255, 0.5), np.full(255, True))
    for _ in range(26):
        tally = lattice.add(tally, tally)
    assert lattice.histograms([tally])[1][0].tolist() == [[0], [255 * 2**26]]


def steady_shares(appliance, bins):
    request = EquilibriumRequest(classes=[appliance], bins=bins)
    distribution = LIMITS.admit(plan_equilibrium(request)).solve().classes[0].distribution
    return np.array([distribution.off, distribution.on])


def two_of(appliance):
    """With so few devices, their errors do not cancel."""
    setpoints_c = [appliance["setpoint_c"], appliance["setpoint_c"] + 7]
    return changed(appliance, count=2, devices={"parameters": {"setpoint_c": setpoints_c}})


FINELY_BINNED = {
    **{f"varied {model}": (varied(like), 500) for model, like in CLASSES.items()},
    **{f"two {model}": (two_of(like), 10_000) for model, like in CLASSES.items()},
    "steep": (two_of(changed(HEATER, eta=0.5, use_duration_s=30)), 10_000),
    "barely needed": (two_of(changed(COOLER, ambient_c=23.001)), 10_000),
    "some never cycle": (changed(COOLER, variation=[uniform("ambient_c", 20, 55)]), 2000),
    "large draws": (changed(TANK, mean_draw_l=150, variation=[normal("setpoint_c", 1)]), 500),
}


@pytest.mark.parametrize("case", FINELY_BINNED)
def test_cubics_agree_with_a_walk_through_every_bin(case, monkeypatch):
    appliance, bins = FINELY_BINNED[case]
    found = steady_shares(appliance, bins)
    monkeypatch.setattr(histogram, "_MOST_EXACT_BINS", bins)
    exact = steady_shares(appliance, bins)
    assert np.abs(found - exact).max() < 1e-6 * exact.max()
    assert found.sum(axis=1) == approx(exact.sum(axis=1), abs=1e-9)
    assert found.min() >= 0
    assert found[exact == 0].max(initial=0) < 1e-15


def test_like_devices_and_few_bins_are_exact(appliance, monkeypatch):
    cases = [(appliance, 10_000), (two_of(appliance), 200)]
    found = [steady_shares(*case) for case in cases]
    monkeypatch.setattr(histogram, "_MOST_EXACT_BINS", 10_000)
    np.testing.assert_equal(found, [steady_shares(*case) for case in cases])
