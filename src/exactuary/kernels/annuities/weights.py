"""Tilted laws on a lattice, in binary64, with one proved bound on the sum of all their errors.

A law is kept as P(K = k) 2^(tilt k), which convolves just as the law does, and which makes a far
tail the bulk. docs/bounds/annuities.md has the derivations.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactuary.kernels.annuities import fourier
from exactuary.kernels.annuities.fourier import TINY, UNIT, UP, Floats

EXP2_ERROR = 1024 * UNIT
"""The relative error of `exp2`."""

_LOG_2 = float.fromhex("0x1.62e42fefa39efp-1")
_LEAST_TRIM = 2.0**-50
_MOST_DIRECT = 600
"""The shorter length up to which the plain double sum beats the transform."""
_SPARSE_PAIRS = 6
"""Pairs of non-zero entries, for each entry of the result, up to which they are multiplied out."""


def exp2(x: NDArray[np.floating[Any]]) -> Floats:
    """2^x for x <= 1000, where x may itself carry one rounding. Underflow aside, see `EXP2_ERROR`.

    Above -1100, that rounding costs 1100 log 2 < 763 units. The Taylor series at 0 <= t < log 2
    has no negative terms: 18 of them take 54 roundings, t adds 3, and the rest is below 1 unit.
    """
    whole = np.floor(np.maximum(x, -1100.0))
    t = np.maximum(x - whole, 0.0) * _LOG_2
    series = np.ones_like(t)
    for k in range(17, 0, -1):
        series = 1 + series * t / k
    return np.asarray(np.ldexp(series, whole.astype(np.int32)))


@dataclass(frozen=True)
class Weights:
    """The law of a whole number K from 0 to `top`, which counts steps of 2^level.

    Its true weights are P(K = k) 2^(tilt (k 2^level - pivot) - exponent). Over all k, they differ
    from `values`, which start at k = `start`, by at most `slack` in sum.
    """

    values: Floats
    start: int
    slack: float
    top: int
    tilt: float = 0.0
    pivot: int = 0
    exponent: int = 0
    level: int = 0

    @property
    def mass(self) -> float:
        """The sum of the values, which is right to within the factor `UP`."""
        return float(self.values.sum())

    def tidied(self) -> "Weights":
        """Without the ends that hardly add to the slack, and scaled to a mass of about 1."""
        mass = self.mass
        first, last, dropped = trimmed(self.values, max(self.slack / 32, _LEAST_TRIM * mass))
        slack = (self.slack + dropped) * UP + TINY
        shift = math.frexp(mass + slack)[1]
        return replace(
            self,
            values=self.values[first:last] * 2.0**-shift,
            start=self.start + first,
            slack=math.ldexp(slack, -shift) + TINY,
            exponent=self.exponent + shift,
        )

    def halved(self) -> "Weights":
        """The law on steps twice as long. An odd K goes up or down, each with probability 1/2."""
        lead = self.start % 2
        padded = np.zeros((lead + len(self.values)) // 2 * 2 + 2)
        padded[lead : lead + len(self.values)] = self.values
        up, down = exp2(np.array([1.0, -1.0]) * math.ldexp(self.tilt, self.level)) / 2
        values = np.append(padded[::2] + down * padded[1::2], 0.0)
        values[1:] += up * padded[1::2]
        rounding = self.mass * ((EXP2_ERROR if self.tilt else 0) + 3 * UNIT)
        return replace(
            self,
            values=values,
            start=self.start // 2,
            slack=float((self.slack + rounding) * (up + down) * UP + TINY),
            top=(self.top + 1) // 2,
            level=self.level + 1,
        ).tidied()

    def plus(self, other: "Weights") -> "Weights":
        """The law of the sum of two independent numbers, at the same tilt and level."""
        values, error = _convolve(self.values, other.values)
        carried = self.slack * (other.mass + other.slack) + self.mass * other.slack
        return replace(
            self,
            values=values,
            start=self.start + other.start,
            slack=(carried + error) * UP + TINY,
            top=self.top + other.top,
            pivot=self.pivot + other.pivot,
            exponent=self.exponent + other.exponent,
        ).tidied()


def trimmed(values: Floats, allowed: float) -> tuple[int, int, float]:
    """A slice that is not empty and drops at most `allowed` at each end, and the sum dropped."""
    first = _negligible(values[:-1], allowed)
    last = len(values) - _negligible(values[:first:-1], allowed)
    return first, last, float(values[:first].sum() + values[last:].sum())


def _negligible(values: Floats, allowed: float) -> int:
    """How many of the first values sum to at most `allowed`."""
    if not len(values) or values[0] > allowed:
        return 0
    return int(np.searchsorted(np.cumsum(values[: len(values) * 2 // 3 + 1]), allowed, "right"))


def _convolve(a: Floats, b: Floats) -> tuple[Floats, float]:
    """a * b and the sum of its errors. A sum of n positive products is within n roundings."""
    size, terms = len(a) + len(b) - 1, min(len(a), len(b))
    if terms <= _MOST_DIRECT and terms * size <= 2 * _MOST_DIRECT**2:
        product = np.convolve(a, b)
    elif np.count_nonzero(a) * np.count_nonzero(b) <= _SPARSE_PAIRS * size:
        i, j = np.flatnonzero(a), np.flatnonzero(b)
        terms = min(len(i), len(j))
        product = scatter(np.add.outer(i, j).ravel(), np.outer(a[i], b[j]).ravel(), size)
    else:
        return fourier.convolve(a, b)
    return product, float(terms * UNIT * a.sum() * b.sum() * UP)


def scatter(ks: NDArray[np.int64], values: Floats, size: int = 0) -> Floats:
    """The array with each value added at its k."""
    return np.asarray(np.bincount(ks, values, size), dtype=np.float64)
