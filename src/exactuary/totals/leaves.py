"""The single amounts of a draft, in binary64: their areas, their tails and their caps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import Value, ball
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.amounts.density import Density
from exactuary.kernels.transform.characteristic import Bank
from exactuary.kernels.transform.floats import TINY, UNIT, UP, Floats, to_floats, total
from exactuary.kernels.transform.points import Family, Points
from exactuary.totals.base import Total
from exactuary.totals.bounds import ZERO
from exactuary.totals.piecewise import Piecewise, Segment


class Stretch(NamedTuple):
    """The image of a density under one rising segment, times a weight."""

    density: Density
    segment: Segment
    weight: arb

    def moment(self, order: int, low: fmpq | None, high: fmpq | None) -> arb:
        """Of Y, over the amounts with low < image <= high."""
        if (part := self.segment.giving(low, high)) is None or part.low is None:
            return arb(0)
        return self.weight * self.density.partial(order, part.low, part.high, Work.in_balls())

    def area(self, low: fmpq, high: fmpq | None) -> arb:
        _, _, slope, offset = self.segment
        area = slope * self.moment(1, low, high) + (offset - low) * self.moment(0, low, high)
        return area if high is None else area + (high - low) * self.moment(0, high, None)


def misplaced(values: Floats | float) -> Floats:
    """How far the amounts of a model may be from these floats. Each error is relative, so a limit
    far above the cap does not blur the amounts below it."""
    return np.asarray(5 * UNIT * UP * np.abs(values) + TINY)  # term: an amount as a float


def _area(points: Points, low: fmpq, high: fmpq | None) -> arb:
    """The sum of probability times (min(value, high) - low)+, which moves no more than a value."""
    start, top = float(arb(low)), math.inf if high is None else float(arb(high))
    values = np.minimum(points.values, top)
    if not max(abs(start), float(np.abs(values).max())) < 1 / TINY:
        raise TooCostly("these amounts are beyond the range of binary64")
    moved = misplaced(values) + misplaced(start)
    reached = values >= start - 2 * moved
    excess = np.maximum(values[reached] - start, 0)
    masses, errors = points.probabilities[reached], points.errors[reached]
    error = errors @ excess  # term: the probabilities in an area
    error += moved[reached] @ (masses + errors)  # term: the amounts in an area
    error += TINY * reached.any()  # term: underflow in an area | TINY -> 0
    return total(masses * excess) * arb(1, 4 * UNIT) + arb(0, float(error) * UP)


def _beyond(points: Points, cap: fmpq) -> arb:
    top = min(float(arb(cap)), 1 / TINY)
    chosen = points.values >= top - 2 * misplaced(top)
    return arb(float(points.probabilities[chosen].sum() + points.errors[chosen].sum()) * UP)


def _capped(points: Points, cap: fmpq) -> Points:
    values = np.minimum(points.values, float(arb(cap)))
    return points._replace(values=values, value_error=float(misplaced(np.abs(values).max())))


def _weighted(points: Points, weight: Value) -> Points:
    (factor,), (error,) = to_floats([weight])
    errors = points.errors * (abs(factor) + error)  # term: weighted errors
    errors += points.probabilities * error * 2  # term: the error of a weight
    return points._replace(
        probabilities=points.probabilities * abs(factor), errors=errors * UP + TINY
    )


@dataclass(frozen=True, eq=False)
class Leaf:
    """One amount, or a part of one: points, and stretches with a density.

    Until the draft is resolved, each point is a rational after at most 5 roundings.
    """

    points: Sequence[Points]
    stretches: Sequence[Stretch]
    least: fmpq

    def area(self, low: fmpq, high: fmpq | None) -> arb:
        areas = [_area(p, low, high) for p in self.points] + [
            s.area(low, high) for s in self.stretches
        ]
        return sum(areas, arb(0))

    def beyond(self, cap: fmpq) -> arb:
        """At least the probability of more than the cap."""
        parts = [_beyond(p, cap) for p in self.points] + [
            s.moment(0, cap, None) for s in self.stretches
        ]
        return sum(parts, arb(0))

    def capped(self, cap: fmpq) -> "Leaf":
        below = [(s, s.segment.giving(None, cap)) for s in self.stretches]
        rest = [s.moment(0, cap, None) for s, part in below if part != s.segment]
        points = [_capped(p, cap) for p in self.points]
        points += [Points.of([cap], [sum(rest, arb(0))])] if rest else []
        return Leaf(points, [s._replace(segment=part) for s, part in below if part], self.least)

    def weighted(self, weight: Value) -> "Leaf":
        stretches = [s._replace(weight=s.weight * weight) for s in self.stretches]
        return Leaf([_weighted(p, weight) for p in self.points], stretches, self.least)


@dataclass(frozen=True, eq=False)
class Claims:
    """Policies, each of which claims a value of `points` with that probability, or else nothing."""

    points: Points
    misses: tuple[Floats, Floats]
    """The probabilities of no claim, and their errors."""
    counts: Floats
    least = ZERO

    @cached_property
    def _expected(self) -> Points:
        _, _, q, errors = self.points
        return self.points._replace(
            probabilities=q * self.counts, errors=(errors + 2 * UNIT * q) * self.counts * UP
        )

    def area(self, low: fmpq, high: fmpq | None) -> arb:
        return _area(self._expected, low, high)

    def beyond(self, cap: fmpq) -> arb:
        return _beyond(self._expected, cap)

    def capped(self, cap: fmpq) -> "Claims":
        return replace(self, points=_capped(self.points, cap))


@dataclass(frozen=True, eq=False)
class Opaque:
    """A total that is known only through its own bounds, such as a layer of a sum."""

    total: Total
    cap: fmpq | None = None

    @property
    def least(self) -> fmpq:
        if self.total.least is None:
            raise TooCostly("a layer that has no least value cannot be part of a sum")
        return self.total.least

    def chance(self, cap: fmpq) -> Value | None:
        """Of more than the cap, if that has a closed form."""
        return self.total.chance(Piecewise((Segment(cap, None, ZERO, ZERO),)), Work.in_balls())

    def beyond(self, cap: fmpq) -> arb:
        if (chance := self.chance(cap)) is not None:
            return ball(chance)
        return arb(self.total.most is None or self.total.most > cap)

    def capped(self, cap: fmpq) -> "Opaque":
        return Opaque(self.total, cap if self.total.most is None else min(cap, self.total.most))


@dataclass(frozen=True, eq=False)
class Bundle:
    """The terms of some families. They are never capped."""

    families: Sequence[Family]
    least: fmpq

    @cached_property
    def bank(self) -> Bank:
        return Bank(self.families)

    @cached_property
    def copies(self) -> int:
        return sum(sum(family.counts) for family in self.families)
