"""Many independent terms of a few kinds: the contracts of a portfolio, and its policies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
from flint import fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Interval, Real, Value, ball, ends, whole_power
from exactuary.certified.enclosure import bounds
from exactuary.certified.loop import Work
from exactuary.kernels.policies.portfolio import Portfolio
from exactuary.kernels.transform.floats import to_floats
from exactuary.kernels.transform.points import Family, Moments, Points
from exactuary.recursions.cumulants import cumulants_from_moments, moments_of
from exactuary.totals.base import End, Solver, Total, common_unit
from exactuary.totals.bounds import ONE, ZERO, Bounds

_SHORT_POWER = 100_000
"""Bits up to which the probability of an end stays rational in a pass in balls."""


class Shape(ABC):
    """The law of one contract: finitely many values, which may be negative or irrational."""

    least: fmpq
    most: fmpq
    """Bounds on the values."""

    @property
    @abstractmethod
    def size(self) -> int:
        """About the number of outcomes."""

    @property
    def unit(self) -> fmpq | None:
        """A number of which every value is a multiple, if one is known."""
        return None

    @abstractmethod
    def outcomes(self, work: Work) -> list[tuple[Value, Value]]:
        """Values and their probabilities, none known to be 0. In balls, keep short rationals."""

    def end(self, side: int, work: Work) -> End | None:
        """As for a total."""
        return None

    def cumulants(self, order: int, work: Work) -> list[Value]:
        work.afford(2 * order * self.size)
        return cumulants_from_moments(work.ar, moments_of(work.ar, self.outcomes(work), order))

    @cached_property
    def points(self) -> Points:
        """The outcomes in binary64. Among many lives, few shapes are asked for them."""
        work = Work(Ball(96))
        with work.ar.active():
            return Points.of(*zip(*self.outcomes(work), strict=True))

    @property
    def sample(self) -> Points:
        """Some of the outcomes: at most a few thousand, with much of the probability."""
        return self.points

    def moments(self, degree: int) -> Moments:
        """To at least this degree, which is 12 to 72. The centre and reach never change."""
        kept = vars(self).get("_moments")
        if kept is None or len(kept.values) <= degree:
            kept = vars(self)["_moments"] = self.points.moments(degree)
        found: Moments = kept
        return found


def raised(probability: Value, n: int, work: Work) -> Value:
    """probability^n. The ends of a ball are raised apart, since it may be wide."""
    if isinstance(probability, fmpq):
        size = n * probability.height_bits() * (probability not in (0, 1))
        if work.exact or size <= _SHORT_POWER:
            work.afford(1, 1, size)
            return whole_power(probability, n)
    low, high = (ball(x) for x in bounds(ball(probability)))
    return ball(whole_power(low.max(ball(0)), n)).union(ball(whole_power(high, n)))


class Terms(Total):
    """The sum of `counts[j]` independent copies of `scales[j]` times the shape, over all j.

    No scale is negative.
    """

    closed = False
    least: fmpq
    most: fmpq

    def __init__(self, shape: Shape, scales: Sequence[Real], counts: Sequence[int]) -> None:
        self.shape, self.scales, self.counts, self.copies = shape, scales, counts, sum(counts)
        self._exact = Interval not in set(map(type, scales))
        sums = (self._sum(0),) * 2 if self._exact else (self._sum(0), self._sum(1))
        self._size = sums[0] if self._exact else Interval(*sums)
        self.least, self.most = (
            min(x * shape.least for x in sums),
            max(x * shape.most for x in sums),
        )
        if self._exact and shape.unit is not None:
            unit = common_unit(ends(x)[0] for x in scales)
            self.unit = None if unit is None else unit * shape.unit

    def _sum(self, side: int) -> fmpq:
        if self._exact and self.copies == len(self.counts) and all(self.counts):
            return sum(cast(Sequence[fmpq], self.scales), ZERO)
        return sum((n * ends(x)[side] for x, n in zip(self.scales, self.counts, strict=True)), ZERO)

    @cached_property
    def family(self) -> Family:
        """The distinct scales, each with the greatest of its errors and the sum of its counts."""
        with Ball(64).active():
            scales, errors = to_floats(map(ball, self.scales))
        if len(scales) == 1:
            return Family(self.shape, np.abs(scales), errors, self.counts)
        distinct, places = np.unique(np.abs(scales), return_inverse=True)
        worst, counts = np.zeros_like(distinct), np.zeros(len(distinct), dtype=object)
        np.maximum.at(worst, places, errors)
        np.add.at(counts, places, np.array(self.counts, dtype=object))
        return Family(self.shape, distinct, worst, counts.tolist())

    def bounds(self, solver: Solver) -> Bounds:
        return solver.convolution(self)

    def cumulants(self, order: int, solver: Solver) -> list[Value]:
        ar = solver.work.ar
        solver.work.afford(2 * order * len(self.scales))
        weights = zip(map(ar, self.scales), self.counts, strict=True)
        sums = moments_of(ar, weights, order)
        return [a * b for a, b in zip(sums, self.shape.cumulants(order, solver.work), strict=True)]

    def scaled(self, factor: fmpq) -> "Terms":
        scales = [
            factor * x if isinstance(x, fmpq) else Interval(factor * x.lower, factor * x.upper)
            for x in self.scales
        ]
        return Terms(self.shape, scales, self.counts)

    def end(self, side: int, work: Work) -> End | None:
        smallest = min(ends(x)[0] for x in self.scales)
        if smallest == 0 or (own := self.shape.end(side, work)) is None:
            return None
        size = self._size if isinstance(self._size, fmpq) else work.ar(self._size)
        return End(size * own.value, raised(own.probability, self.copies, work), own.gap * smallest)


class Policies(Total):
    """Independent policies that each claim a whole number of units, or nothing."""

    closed = False
    least: fmpq
    most: fmpq
    unit: fmpq

    def __init__(self, portfolio: Portfolio, unit: fmpq) -> None:
        self.portfolio, self.unit = portfolio, unit
        self.least, self.most = unit * portfolio.shift, unit * (portfolio.shift + portfolio.span)

    def bounds(self, solver: Solver) -> Bounds:
        return solver.convolution(self)

    def cumulants(self, order: int, solver: Solver) -> list[Value]:
        cumulants = self.portfolio.cumulants(order, solver.work)
        return [self.unit**k * cumulant for k, cumulant in enumerate(cumulants, 1)]

    def scaled(self, factor: fmpq) -> "Policies":
        return Policies(self.portfolio, self.unit * factor)

    def end(self, side: int, work: Work) -> End:
        policies = self.portfolio.policies
        work.afford(3 * len(policies), size=self.portfolio.height if work.exact else None)
        each = (q if side > 0 else 1 - q for q in self.portfolio.chances(work))
        chance: Value = math.prod(x**n for x, (_, _, n) in zip(each, policies, strict=True)) * ONE
        gap = self.unit * min(self.portfolio.counts, default=1)
        return End(self.most if side > 0 else self.least, chance, gap)
