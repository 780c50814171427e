"""Normal quantiles, vectorised: algorithm AS 241 (Wichura, Applied Statistics 37, 1988)."""

import math

import numpy as np

from thermofleet.numerics.arrays import Floats
from thermofleet.numerics.elementary import log
from thermofleet.numerics.jit import inlined, kernel

Polynomial = tuple[float, ...]  # of degree seven, from its constant term

# Numerator and denominator of each of the algorithm's three ranges.
# fmt: off
_CENTRE = (
    (3.3871328727963666, 133.14166789178438, 1971.5909503065514, 13731.693765509461,
     45921.953931549871, 67265.770927008701, 33430.575583588128, 2509.0809287301227),
    (1.0, 42.313330701600911, 687.18700749205791, 5394.1960214247511,
     21213.794301586596, 39307.895800092711, 28729.085735721943, 5226.4952788528546),
)
_TAIL = (
    (1.4234371107496836, 4.6303378461565453, 5.7694972214606914, 3.6478483247632046,
     1.2704582524523684, 0.24178072517745061, 0.022723844989269185, 7.7454501427834141e-4),
    (1.0, 2.0531916266377588, 1.6763848301838038, 0.68976733498510000,
     0.14810397642748007, 0.015198666563616457, 5.4759380849953449e-4, 1.0507500716444168e-9),
)
_FAR_TAIL = (
    (6.6579046435011038, 5.4637849111641144, 1.7848265399172913, 0.29656057182850489,
     0.026532189526576123, 1.2426609473880784e-3, 2.7115555687434876e-5, 2.0103343992922881e-7),
    (1.0, 0.59983220655588794, 0.13692988092273581, 0.014875361290850615,
     7.8686913114561326e-4, 1.8463183175100547e-5, 1.4215117583164459e-7, 2.0442631033899398e-15),
)
# fmt: on


@inlined
def _ratio(polynomials: tuple[Polynomial, Polynomial], x: float) -> float:
    return _value(polynomials[0], x) / _value(polynomials[1], x)


@inlined
def _value(c: Polynomial, x: float) -> float:
    x2 = x * x
    low = (c[0] + c[1] * x) + x2 * (c[2] + c[3] * x)
    return low + x2 * x2 * ((c[4] + c[5] * x) + x2 * (c[6] + c[7] * x))


@kernel
def normal_quantiles(shares: Floats, first: float, last: float, mean: float, sd: float) -> Floats:
    """Of the part of a normal distribution between the probabilities `first` and `last`.

    A probability of 0 or 1 gives 37 standard deviations in place of infinity.
    """
    depths, far = np.empty(len(shares)), 0
    for i in range(len(shares)):
        chance = first + (last - first) * shares[i]
        tail = 1 - chance if chance > 0.5 else chance
        depths[i] = math.copysign(math.sqrt(-log(tail if tail > 1e-300 else 1e-300)), chance - 0.5)
        far += abs(depths[i]) > 5
    result = np.empty(len(shares))
    for i in range(len(shares)):
        q = first + (last - first) * shares[i] - 0.5
        central = q * _ratio(_CENTRE, 0.180625 - q * q)
        outer = math.copysign(_ratio(_TAIL, abs(depths[i]) - 1.6), q)
        result[i] = mean + sd * (central if abs(q) <= 0.425 else outer)
    for i in range(len(shares) if far else 0):
        if abs(depths[i]) > 5:
            result[i] = mean + sd * math.copysign(_ratio(_FAR_TAIL, abs(depths[i]) - 5), depths[i])
    return result
