"""Code that is compiled for a row gives each lane what it gives that lane alone, or NumPy does."""

import numba
import numpy as np
import pytest
from pytest import approx

from thermofleet.numerics.elementary import exp, exprel, greater, log, log1p
from thermofleet.numerics.jit import inlined
from thermofleet.numerics.rows import WIDTH, any_of, bits_of, lanes_in, row, spread, total, where

X = np.r_[np.random.default_rng(0).normal(size=2 * WIDTH - 4) * 3, 0, -0.0, 700, 1e-200]
ODD = np.uint64(0xAAAAAAAA)


@inlined
def sample(x, out, i):
    chosen = lanes_in(i, ODD) ^ ~(x[i] >= 0)
    steps = spread(i, 0.0)
    while any_of(steps < abs(x[i]) / 100):
        steps += where(steps < abs(x[i]) / 100, 1.0, 0.0)
    out[i] = where(chosen, exp(-x[i]) + log(2 + x[i] * x[i]), exprel(x[i] / 9) - log1p(abs(x[i])))
    out[i] += greater(steps, 0.5) * (x[i] != 0)
    return bits_of(i, chosen & (x[i] < 1)), total(x[i])


def by_rows(x, out):
    first, second = sample(x, out, row(0)), sample(x, out, row(WIDTH))
    return first[0] | second[0], first[1] + second[1]


def by_lanes(x, out):
    bits, summed = np.uint64(0), 0.0
    for i in range(len(x)):
        own = sample(x, out, i)
        bits, summed = bits | own[0], summed + own[1]
    return bits, summed


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("method", [numba.njit(by_rows), numba.njit(by_lanes), by_rows])
def test_lanes_and_rows_agree_with_numpy(method):
    chosen = (np.arange(len(X)) % 2 == 1) ^ (X < 0)
    relative = np.divide(np.expm1(X / 9), X / 9, out=np.ones(len(X)), where=X != 0)
    expected = np.where(chosen, np.exp(-X) + np.log(2 + X * X), relative - np.log1p(abs(X)))
    expected += np.maximum(np.ceil(abs(X) / 100), 0.5) * (X != 0)
    out = np.empty(len(X))
    bits, summed = method(X, out)
    assert out == approx(expected, rel=1e-12)
    assert bits == sum(1 << int(lane) for lane in np.flatnonzero(chosen & (X < 1)))
    assert summed == approx(X.sum())
