"""The law of a sum of independent terms, each rounded to a lattice.

A term is a scale times a shape: a life's income times the present value of an income of 1. Its
values go to the nearest lattice point, or else to one of their two neighbours at random, without
bias. The second way makes the errors a martingale, so that n of them reach about sqrt(n) steps and
not n. It also lets the lattice grow coarser as the partial sums grow wider.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exactuary.certified.loop import TooCostly
from exactuary.certified.progress import track
from exactuary.kernels.annuities.fourier import TINY, UNIT, UP, Floats
from exactuary.kernels.annuities.weights import EXP2_ERROR, Weights, exp2, scatter, trimmed

MOST_POINTS = 1 << 24
"""Entries in one array."""

POINT_COST, STEP_COST = 20, 15_000
"""The cost of an entry of a convolution, and the fixed cost of one, in units of `BALL_WORK`."""

_COARSEN_AT = 64
"""The step doubles once the variance bound of the errors is this many squared steps."""


@dataclass(frozen=True)
class Family:
    """Terms of one shape: `counts[j]` independent copies of `scales[j]` times the shape.

    The values rise from 0 to at most 1, and the scales are at most 1. Each number is within its
    `_error` of the truth, and no error is below `TINY`.
    """

    values: Floats
    value_error: float
    probabilities: Floats
    probability_errors: Floats
    scales: Floats
    scale_errors: Floats
    counts: Sequence[int]

    @property
    def copies(self) -> Floats:
        return np.array(self.counts, dtype=np.float64)

    @property
    def drift(self) -> float:
        """How far the sum can be from that of the floats which `_Builder.leaf` rounds.

        Besides the errors given, those floats carry three roundings: of the step, of the division
        by it, and of the product.
        """
        each = (self.scales + self.scale_errors) * self.value_error
        each += (self.scale_errors + 4 * UNIT * self.scales) * self.values[-1] + TINY
        return float((each * self.copies).sum()) * UP


class Rounded(NamedTuple):
    """A rounded sum. `spread` adds up the squared lengths of the steps of all random roundings."""

    weights: Weights
    spread: int


class Built(NamedTuple):
    """A rounded sum, the cost of its entries, and the length of its longest array."""

    sum: Rounded
    cost: float
    longest: int


def fixed_cost(families: Sequence[Family]) -> float:
    """The part of the cost of `rounded_sum` that does not depend on the step."""
    return STEP_COST * sum(2 * count.bit_length() for f in families for count in f.counts)


def rounded_sum(
    families: Sequence[Family], step: float, tilt: float, nearest: bool, budget: float
) -> Built:
    """The law of the sum in steps, tilted by 2^tilt >= 1 for each step.

    The step is at least 2^-48. Raises `TooCostly` as soon as the entries cost more than `budget`.
    """
    builder = _Builder(step, tilt, nearest, budget)
    terms = [(f, scale, n) for f in families for scale, n in zip(f.scales, f.counts, strict=True)]
    sizes = np.array([n * (scale * f.values[-1] / step + 16) for f, scale, n in terms])
    order = np.argsort(sizes, kind="stable")
    ordered = iter(track([terms[i] for i in order], "convolving"))

    def total(sizes: Floats) -> Rounded:
        """The next terms, in two parts of like size, so that few arrays are alive at once."""
        if len(sizes) == 1:
            family, scale, count = next(ordered)
            return builder.copies(builder.leaf(family, float(scale)), count)
        sums = np.cumsum(sizes)
        middle = int(np.argmin(np.abs(2 * sums[:-1] - sums[-1]))) + 1
        return builder.add(total(sizes[:middle]), total(sizes[middle:]))

    return Built(total(sizes[order]), builder.cost, builder.longest)


class _Builder:
    def __init__(self, step: float, tilt: float, nearest: bool, budget: float) -> None:
        self.step, self.tilt, self.nearest, self.budget = step, tilt, nearest, budget
        self.cost, self.longest = 0.0, 1

    def pay(self, points: int) -> None:
        self.cost += POINT_COST * points
        self.longest = max(self.longest, points)
        if points > MOST_POINTS or self.cost > self.budget:
            raise TooCostly("the lattice is too fine for the work limit")

    def leaf(self, family: Family, scale: float) -> Rounded:
        """One term. The floor and the fraction of a float that is not negative are exact."""
        positions = scale / self.step * family.values
        weights, errors = family.probabilities, family.probability_errors
        if self.nearest:
            ks = np.rint(positions).astype(np.int64)
        else:
            floors = np.floor(positions)
            up = positions - floors
            ks = np.concatenate([floors, floors + 1]).astype(np.int64)
            weights = np.concatenate([weights * (1 - up), weights * up])
            errors = np.concatenate([errors * (1 - up), errors * up]) + TINY
        top, pivot, rounding = int(ks[-1]), 0, (len(ks) + 3) * UNIT
        if self.tilt:  # no factor overflows, since the errors are at least TINY
            pivot = int(ks[np.argmax(np.log2(weights + errors) + self.tilt * (ks - top))])
            factors = exp2(self.tilt * (ks - pivot))
            weights, errors, rounding = weights * factors, errors * factors, rounding + EXP2_ERROR
        mass = weights.sum()
        slack = float(errors.sum() + rounding * mass)
        if self.tilt or not weights[-1] > slack / 32:  # trim before the array is laid out
            rising = np.argsort(ks, kind="stable")
            first, last, dropped = trimmed(weights[rising], slack / 32)
            ks, weights, slack = (
                ks[rising[first:last]],
                weights[rising[first:last]],
                slack + dropped,
            )
        start = int(ks[0])
        self.pay(int(ks[-1]) - start + 1)
        leaf = Weights(
            scatter(ks - start, weights), start, slack * UP + TINY, top, self.tilt, pivot
        )
        return Rounded(leaf.tidied(), 0 if self.nearest else 1)

    def copies(self, term: Rounded, count: int) -> Rounded:
        if count == 1:
            return term
        half = self.copies(term, count // 2)
        both = self.add(half, half)
        return self.add(both, term) if count % 2 else both

    def add(self, a: Rounded, b: Rounded) -> Rounded:
        while a.weights.level < b.weights.level:
            a = _coarser(a)
        while b.weights.level < a.weights.level:
            b = _coarser(b)
        self.pay(len(a.weights.values) + len(b.weights.values))
        total = Rounded(a.weights.plus(b.weights), a.spread + b.spread)
        level = total.weights.level
        if total.spread >= _COARSEN_AT << 2 * level and math.ldexp(self.tilt, level) <= 1:
            return _coarser(total)
        return total


def _coarser(x: Rounded) -> Rounded:
    return Rounded(x.weights.halved(), x.spread + (4 << 2 * x.weights.level))
