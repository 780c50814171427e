"""The polynomial functions, against the C library, and the random streams."""

import numba
import numpy as np
import pytest
from scipy import stats

from thermofleet.numerics import elementary, streams
from thermofleet.numerics.normal import normal_quantiles

RNG = np.random.default_rng(0)
SMALL = np.geomspace(1e-300, 0.9, 20_000)
WIDE = np.r_[RNG.uniform(-700, 700, 100_000), RNG.uniform(-2, 2, 100_000), SMALL, -SMALL]


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("exp", WIDE),
        ("expm1", WIDE),
        ("log", np.r_[np.exp(WIDE), 1 + SMALL]),
        ("log1p", np.r_[np.expm1(WIDE[WIDE > -30]), -SMALL]),
    ],
)
def test_elementary_function_is_good_to_1e_12(name, inputs):
    function = getattr(elementary, name)
    found = numba.vectorize(["f8(f8)"])(lambda x: function(x))(inputs)
    np.testing.assert_allclose(found, getattr(np, name)(inputs), rtol=1e-12, atol=0)


def test_logarithm_of_a_ratio_is_good_to_1e_12():
    bases = np.exp(RNG.uniform(-20, 20, 400_000))
    ratios = np.r_[np.exp(RNG.uniform(-40, 40, 200_000)), RNG.uniform(0, 8, 200_000)]
    compiled = numba.vectorize(["f8(f8, f8)"])(lambda a, b: elementary.log1p_ratio(a, b))
    np.testing.assert_allclose(compiled(ratios * bases, bases), np.log1p(ratios), rtol=1e-12)


def test_normal_quantiles_are_good_to_1e_12():
    shares = np.r_[RNG.random(100_000), SMALL, 1 - SMALL[SMALL > 1e-15]]
    np.testing.assert_allclose(
        normal_quantiles(shares, 0.0, 1.0, 0.0, 1.0), stats.norm.ppf(shares), rtol=1e-12
    )


def test_uniforms_are_uniform_and_unrelated():
    one, other = (streams.uniforms(streams.stream_key(seed, "a"), 0, 250_000) for seed in (1, 2))
    assert stats.kstest(one, "uniform").pvalue > 1e-3
    assert np.abs(np.corrcoef([one[1:], one[:-1], other[1:]]) - np.eye(3)).max() < 4 / 500


@pytest.mark.parametrize("total", [1, 2, 7, 1000, 4097])
def test_stratified_numbers_fill_every_stratum_once(total):
    numbers = streams.stratified(streams.stream_key(1), 0, total, total)
    assert sorted((numbers * total).astype(int)) == list(range(total))
