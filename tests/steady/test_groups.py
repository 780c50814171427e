"""Each group's steady load, against every combination of its devices."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from thermofleet.analyses.steady.coincidence import Load
from thermofleet.analyses.steady.groups import group_equilibria
from thermofleet.population.appliance import Appliance, Devices


def labelled(labels, name="a"):
    return Appliance(
        name, "linear", 1, len(labels), {}, devices=Devices(groups=[*map(str, labels)])
    )


def own(power_kw, chance):
    return Load(1, power_kw[:, None], chance[:, None])


def enumerated_peak_kw(power_kw, chance, confidence):
    on = (np.arange(2 ** len(chance))[:, None] >> np.arange(len(chance))) & 1
    totals_kw, chances = on @ power_kw, np.where(on, chance, 1 - chance).prod(axis=1)
    order = np.argsort(totals_kw)
    return totals_kw[order][np.searchsorted(chances[order].cumsum(), confidence)]


@pytest.mark.parametrize("confidence", [0.3, 0.99, 0.99999])
@pytest.mark.parametrize(("step_kw", "share"), [(0.5, 1e-12), (1e-7, 0.01)])
def test_peaks_are_those_of_enumeration(confidence, step_kw, share):
    random = np.random.default_rng(1)
    labels = random.permutation(np.arange(600).repeat(np.arange(600) % 12 + 1))
    power_kw = (random.uniform(0.5, 6, len(labels)) / step_kw).round() * step_kw
    chance = random.uniform(-0.1, 1.1, len(labels)).clip(0, 1)
    parts = slice(1000), slice(1000, None)
    classes = [labelled(labels[part], str(part)) for part in parts]
    loads = [own(power_kw[part], chance[part]) for part in parts]
    found = group_equilibria(classes, loads, confidence)
    for name, count, mean_kw, peak_kw in zip(*vars(found).values(), strict=True):
        its = labels == int(name)
        assert (count, mean_kw) == approx((its.sum(), power_kw[its] @ chance[its]))
        expected_kw = enumerated_peak_kw(power_kw[its], chance[its], confidence)
        assert peak_kw == approx(expected_kw, abs=share * power_kw[its].sum())


@pytest.mark.parametrize("chance", [0, 0.002, 0.2, 0.97, 1])
def test_like_devices_are_binomial(chance):
    counts = np.array([1, 2, 2, 7, 100, 3000, 200_000])
    load = Load(counts.sum(), np.array([[4.5]]), np.array([[chance]], float))
    found = group_equilibria([labelled(np.arange(7).repeat(counts))], [load], 0.99)
    errors_kw = found.coincident_peak_kw - 4.5 * binom.ppf(0.99, counts, chance) * (chance > 0)
    assert errors_kw[:-1] == approx(0, abs=1e-9)
    assert abs(errors_kw[-1]) < 4.5


@pytest.mark.parametrize("count", [1, 5, 40, 400])
def test_drawn_powers_agree_with_sampling(count):
    power_kw = np.linspace(2, 6, 8192)
    chance = 1 / power_kw
    load = Load(count, power_kw[None], chance[None])
    found = group_equilibria([labelled([0] * count)], [load], 0.9)
    random = np.random.default_rng(2)
    drawn = random.integers(8192, size=(20_000, count))
    totals_kw = (power_kw[drawn] * (random.random(drawn.shape) < chance[drawn])).sum(axis=1)
    assert found.mean_power_kw == approx([count])
    assert np.mean(totals_kw <= found.coincident_peak_kw[0]) == approx(0.9, abs=0.01)  # 4.7 sd
