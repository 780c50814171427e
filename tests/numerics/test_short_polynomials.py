"""The short polynomials, against the C library."""

import numpy as np
import pytest

from thermofleet.numerics.elementary import SMALL, small_expm1, small_log1p_ratio

NEAR = np.r_[np.geomspace(1e-200, SMALL, 2000), np.linspace(1e-3, SMALL, 2000)]


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_short_polynomials_are_good_to_1e_12(sign):
    np.testing.assert_allclose(small_expm1(sign * NEAR), np.expm1(sign * NEAR), rtol=1e-12)
    found = small_log1p_ratio(3 * sign * np.expm1(NEAR), 3 * sign)
    np.testing.assert_allclose(found, NEAR, rtol=1e-12)


def test_short_logarithm_stays_above_its_range():
    ratios = np.geomspace(np.expm1(SMALL) * (1 + 1e-9), 1e200, 2000)
    assert small_log1p_ratio(ratios, 1.0).min() > SMALL
