"""Binary64 with proved errors: the constants, powers of 2, roots of unity and accurate sums.

No library exponential or sine enters a bound. docs/bounds/transform.md has the derivations.
"""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Value, ball

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Wholes: TypeAlias = NDArray[np.int64]

UNIT = 2.0**-53
"""The relative error of one rounding."""

UP = 1 + 2.0**-20
"""It covers the roundings in a bound made of up to 2^30 sums, products and roots of positives."""

TINY = 2.0**-900
"""It covers all underflow in one operation on arrays of size about 1."""

TABLE_ERROR = 12 * UNIT  # term: the tables
"""The relative error of `exp2` and of `turn`, at an exact argument."""

LOG_2 = float.fromhex("0x1.62e42fefa39efp-1")

_ENTRIES = 256


@cache
def _tables() -> tuple[Floats, Complexes]:
    with precision(80):
        parts = [fmpq(k, _ENTRIES) for k in range(_ENTRIES)]
        roots = (arb.sin_cos_pi_fmpq(2 * x) for x in parts)
        return (
            np.array([float(arb(2) ** x) for x in parts]),
            np.array([complex(float(cosine), float(sine)) for sine, cosine in roots]),
        )


def exp2(x: NDArray[np.floating[Any]]) -> Floats:
    """2^x, which may underflow, or overflow to infinity.

    It is a table entry (2 units) times a Taylor series at |t| < 0.0014 (2 units), with one more
    for the product.
    """
    with np.errstate(all="ignore"):
        scaled = np.clip(x, -1100.0, 1100.0) * _ENTRIES
        nearest = np.rint(scaled)
        t = (scaled - nearest) * (LOG_2 / _ENTRIES)
        series = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24))))
        k = nearest.astype(np.int32)
        return np.asarray(np.ldexp(_tables()[0][k & (_ENTRIES - 1)] * series, k >> 8))


def turn(x: Floats) -> Complexes:
    """exp(2 pi i x): a table entry (2 units) times a series at |t| < 0.0123 (2), and 3 more."""
    with np.errstate(all="ignore"):
        scaled = (x - np.rint(x)) * _ENTRIES
        nearest = np.rint(scaled)
        t = (scaled - nearest) * (math.tau / _ENTRIES)
        s, series = t * t, np.empty(x.shape, np.complex128)
        series.real = 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720)))
        series.imag = t * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040))))
        series *= _tables()[1][nearest.astype(np.int32) & (_ENTRIES - 1)]
        return series


def tilting_error(tilt: float, distance: float) -> float:
    """The relative error of `exp2(tilt * k)` for |k| <= distance, underflow aside."""
    return TABLE_ERROR + min(abs(tilt) * distance, 1100) * UNIT  # term: the product in a tilt


def modulus(z: Complexes) -> Floats:
    """|z| to within the factor `UP`, or more if it is tiny."""
    return np.asarray(np.sqrt(z.real * z.real + z.imag * z.imag + 2.0**-1000))


def upper(x: Value) -> float:
    """A float of at least |x|. It is infinite if the ball is."""
    x = ball(x)
    return float(x.abs_upper()) * UP + TINY if x.is_finite() else math.inf


def to_floats(numbers: Iterable[Value]) -> tuple[Floats, Floats]:
    """Floats, and bounds on their errors."""
    balls = list(map(ball, numbers))
    values = np.array(list(map(float, balls)))
    radii = np.array([float(x.rad()) for x in balls])
    return values, (radii + 2 * UNIT * np.abs(values)) * UP + TINY  # term: a ball as a float


def total(values: Floats) -> arb:
    """The sum. In two rounds, so that no term is rounded more than about 2 sqrt(n) times."""
    width = math.isqrt(len(values)) + 1
    sums = np.add.reduceat(values, np.arange(0, len(values), width)) if len(values) else values
    error = 2 * width * UNIT * float(np.abs(values).sum()) * UP  # term: a sum
    return arb(float(sums.sum()), error)


def scatter(ks: Wholes, values: Floats, size: int = 0) -> Floats:
    """The array with each value added at its k."""
    return np.asarray(np.bincount(ks, values, size), dtype=np.float64)


def crowding(ks: Wholes) -> Floats:
    """The error of each sum in `scatter`, relative to the sizes of its own values."""
    return np.bincount(ks).astype(np.float64) * UNIT  # term: values that share a place
