"""Tilted laws on a lattice, in binary64, with one proved bound on the sum of all their errors.

A law is kept as P(K = k) 2^(tilt k), which convolves just as the law does, and which makes a far
tail the bulk. docs/bounds/transform.md has the derivations.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import arb

from exactuary.arithmetic.values import Value
from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform import fourier
from exactuary.kernels.transform.floats import (
    TABLE_ERROR,
    TINY,
    UNIT,
    UP,
    Floats,
    Wholes,
    crowding,
    exp2,
    scatter,
    tilting_error,
    to_floats,
    upper,
)

_LEAST_TRIM = 2.0**-50
_MOST_DIRECT = 600
"""The shorter length up to which the plain double sum beats the transform."""
_SPARSE_PAIRS = 6
"""Pairs of non-zero entries, for each entry of the result, up to which they are multiplied out."""
_ROW = 512
"""Entries of a dense array that are handled as one."""


def two_to(tilt: float, k: Value | int) -> arb:
    """2^(tilt k)."""
    return (arb(tilt) * k * arb.const_log2()).exp()


@dataclass(frozen=True)
class Weights:
    """The law of a whole number K, which counts steps of 2^level. It may be defective.

    Its true weights are P(K = k) 2^(tilt k 2^level) / scale. Over all k, they differ from `values`,
    which start at k = `start` and are not negative, by at most `slack` in sum.
    """

    values: Floats
    start: int
    slack: float
    scale: arb
    tilt: float
    level: int = 0

    @classmethod
    def of_points(
        cls, ks: Wholes, masses: Floats, errors: Floats, tilt: float, pay: Callable[[int], None]
    ) -> "Weights":
        """From probabilities at any steps. `pay` is told the length before it is laid out."""
        pivot = int(ks[np.argmax(np.log2(masses + errors + TINY) + tilt * (ks - ks[0]))])
        factors = exp2(tilt * (ks - pivot))  # none overflows, since the errors are at least TINY
        weights, mass = masses * factors, float(masses @ factors)
        rounding = tilting_error(tilt, float(np.ptp(ks))) + UNIT  # term: tilting points
        slack = float((errors + TINY) @ factors) + rounding * mass  # term: the masses of points
        if not (kept := weights > slack / (32 * len(ks))).all():
            kept[np.argmax(weights)] = True
            slack += float(weights[~kept].sum())  # term: negligible points
            ks, weights = ks[kept], weights[kept]
        start = int(ks.min())
        pay(int(ks.max()) - start + 1)
        values = scatter(ks - start, weights)
        slack += float(crowding(ks - start) @ values)
        return cls(values, start, slack * UP, two_to(tilt, pivot), tilt)

    @classmethod
    def of_cells(cls, start: int, masses: Floats, errors: Floats, tilt: float) -> "Weights":
        """From probabilities at consecutive steps."""
        width = min(_ROW, len(masses), int(256 / tilt))
        rows = np.arange(0, len(masses), width)
        heights = np.log2(np.add.reduceat(masses, rows) + np.add.reduceat(errors, rows) + TINY)
        pivot = int(rows[np.argmax(heights + tilt * rows)])
        coarse, fine = exp2(tilt * (rows - pivot)), exp2(tilt * np.arange(width))
        with np.errstate(all="ignore"):
            factors = np.outer(coarse, fine).ravel()[: len(masses)]
            slack = float(errors @ factors)  # term: the masses of cells
            factors *= masses
            # term: tilting cells
            rounding = 2 * tilting_error(tilt, len(masses) + width) + 2 * UNIT
            # A coarse factor that underflows is off by less than 2^-1070.
            slack += rounding * float(factors.sum()) + 2.0**-1040 * float(fine[-1])
        return cls(factors, start, slack * UP + TINY, two_to(tilt, start + pivot), tilt)

    @cached_property
    def mass(self) -> float:
        """The sum of the values, which is right to within the factor `UP`."""
        return float(self.values.sum())

    def tidied(self) -> "Weights":
        """Without the ends that hardly add to the slack, and scaled to a mass of about 1."""
        if not (TINY < self.mass + self.slack < 1 / TINY and self.scale.is_finite()):
            raise TooCostly("these probabilities are beyond the range of binary64")
        allowed = max(self.slack / 32, _LEAST_TRIM * self.mass)
        first = _negligible(self.values[:-1], allowed)
        last = len(self.values) - _negligible(self.values[:first:-1], allowed)
        dropped = self.values[:first].sum() + self.values[last:].sum()  # term: negligible ends
        slack = float(self.slack + dropped) * UP + TINY
        shift, kept = round(math.log2(self.mass + slack)), self.values[first:last]
        return Weights(
            kept * 2.0**-shift if shift else kept,
            self.start + first,
            math.ldexp(slack, -shift) + TINY,
            self.scale * arb((1, shift)),
            self.tilt,
            self.level,
        )

    def halved(self) -> "Weights":
        """The law on steps twice as long. An odd K goes up or down, each with probability 1/2."""
        lead = self.start % 2
        padded = np.zeros((lead + len(self.values)) // 2 * 2 + 2)
        padded[lead : lead + len(self.values)] = self.values
        up, down = exp2(np.array([1.0, -1.0]) * math.ldexp(self.tilt, self.level)) / 2
        values = np.append(padded[::2] + down * padded[1::2], 0.0)
        values[1:] += up * padded[1::2]
        rounding = self.mass * (TABLE_ERROR + 3 * UNIT)  # term: doubling the step
        # term: the slack of a doubled step | * (up + down) ->
        slack = float((self.slack + rounding) * (up + down) * UP + TINY)
        halves = replace(self, values=values, start=self.start // 2, slack=slack)
        return replace(halves, level=self.level + 1).tidied()

    def plus(self, other: "Weights") -> "Weights":
        """The law of the sum of two independent numbers, at the same tilt and level."""
        values, error = _convolve(self.values, other.values)
        carried = self.slack * (other.mass + other.slack) + self.mass * other.slack  # term: carried
        start, slack = self.start + other.start, (carried + error) * UP + TINY
        scale = self.scale * other.scale
        return Weights(values, start, slack, scale, self.tilt, self.level).tidied()


def blended(parts: Sequence[tuple[Value, Weights]], pay: Callable[[int], None]) -> Weights:
    """The sum of the laws, each times its probability, at level 0."""
    if len(parts) == 1:
        return replace(parts[0][1], scale=parts[0][1].scale * parts[0][0]).tidied()
    scale = max((p * w.scale * (w.mass + w.slack)).abs_upper() for p, w in parts)
    kept, slack = [], 0.0
    for p, w in parts:
        if (size := upper(p * w.scale / scale * (w.mass + w.slack))) < _LEAST_TRIM / 8:
            slack += size  # term: a negligible part
        else:
            kept.append((p * w.scale / scale, w))
    if not kept or not scale.is_finite():
        raise TooCostly("these probabilities are beyond the range of binary64")
    start = min(w.start for _, w in kept)
    pay(length := max(w.start + len(w.values) for _, w in kept) - start)
    values = np.zeros(length)
    for share, error, (_, w) in zip(*to_floats(p for p, _ in kept), kept, strict=True):
        values[w.start - start :][: len(w.values)] += abs(share) * w.values
        rounding = error + (len(kept) + 1) * UNIT * abs(share)
        slack += (abs(share) + error) * w.slack + rounding * w.mass  # term: a blend
    return Weights(values, start, float(slack) * UP + TINY, scale, parts[0][1].tilt).tidied()


def _negligible(values: Floats, allowed: float) -> int:
    """How many of the first values sum to at most `allowed`."""
    if not len(values) or values[0] > allowed:
        return 0
    if len(values) < 8 * _ROW:
        return int(np.searchsorted(np.cumsum(values), allowed, "right"))
    rows = values[: len(values) // _ROW * _ROW].reshape(-1, _ROW).sum(axis=1)
    return _ROW * int(np.searchsorted(np.cumsum(rows), allowed, "right"))


def _convolve(a: Floats, b: Floats) -> tuple[Floats, float]:
    """a * b and the sum of its errors. A sum of n positive products is within n roundings."""
    size, terms = len(a) + len(b) - 1, min(len(a), len(b))
    if terms <= _MOST_DIRECT and terms * size <= 2 * _MOST_DIRECT**2:
        product = np.convolve(a, b)
    elif np.count_nonzero(a) * np.count_nonzero(b) <= _SPARSE_PAIRS * size:
        i, j = np.flatnonzero(a), np.flatnonzero(b)
        terms = min(len(i), len(j)) + 1
        pairs = np.add.outer(i, j).ravel(), np.outer(a[i], b[j]).ravel()
        product = np.asarray(np.bincount(*pairs, size), dtype=np.float64)
    else:
        return fourier.convolve(a, b)
    error = terms * UNIT * a.sum() * b.sum() * UP  # term: a direct sum
    return product, float(error)


class Blocks:
    """An array in about sqrt(n) rows, for sums of its entries times the powers of a number."""

    def __init__(self, values: Floats) -> None:
        self.width = width = math.isqrt(len(values)) + 1
        self.rows = np.zeros((len(values) // width + 1, width))
        self.rows.ravel()[: len(values)] = values
        self._length = len(values)

    def growth(self, tilt: float) -> arb:
        """At least the sum of values[j] 2^(tilt j). It is counted from the heavier end."""
        height, width = self.rows.shape
        last_row, last_column = (height - 1, width - 1) if tilt > 0 else (0, 0)
        fine = exp2(tilt * (np.arange(width) - last_column))
        coarse = exp2(tilt * ((np.arange(height) - last_row) * width))
        value = float(coarse @ (self.rows @ fine))
        rounding = 2 * tilting_error(tilt, self.rows.size) + (height + width + 2) * UNIT
        highest = arb(value, TINY) * (1 + arb(rounding) * UP)  # term: growth | rounding
        return highest.abs_upper() * two_to(tilt, last_row * width + last_column)
