"""A total in binary64, as the routes of rounding and of smoothing take it.

A draft has few kinds of node, and its leaves can be capped. Up to the cap, a total of amounts that
are not negative does not depend on how far beyond it a leaf goes. So a heavy tail needs no limit.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import Value, ball, complement
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.amounts.density import Density
from exactuary.kernels.transform.characteristic import Bank
from exactuary.kernels.transform.floats import TINY, UNIT, UP, Floats, to_floats, total, upper
from exactuary.kernels.transform.generating import Generating, Listed
from exactuary.kernels.transform.points import Family, Points
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Blurred, Solver, Total
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.continuous import Continuous
from exactuary.totals.mixtures import Mixture
from exactuary.totals.piecewise import Piecewise, Segment
from exactuary.totals.series import first_probabilities
from exactuary.totals.sums import RandomSum, Sum
from exactuary.totals.terms import Policies, Terms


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


def _off(values: Floats | float) -> Floats:
    """How far the amounts of a model may be from these floats. Each error is relative, so a limit
    far above the cap does not blur the amounts below it."""
    return np.asarray(5 * UNIT * UP * np.abs(values) + TINY)  # term: an amount as a float


def _area(points: Points, low: fmpq, high: fmpq | None) -> arb:
    """The sum of probability times (min(value, high) - low)+, which moves no more than a value."""
    start, top = float(arb(low)), math.inf if high is None else float(arb(high))
    values = np.minimum(points.values, top)
    if not max(abs(start), float(np.abs(values).max())) < 1 / TINY:
        raise TooCostly("these amounts are beyond the range of binary64")
    moved = _off(values) + _off(start)
    reached = values >= start - 2 * moved
    excess = np.maximum(values[reached] - start, 0)
    masses, errors = points.probabilities[reached], points.errors[reached]
    error = errors @ excess  # term: the probabilities in an area
    error += moved[reached] @ (masses + errors)  # term: the amounts in an area
    error += TINY * reached.any()  # term: underflow in an area | TINY -> 0
    return total(masses * excess) * arb(1, 4 * UNIT) + arb(0, float(error) * UP)


def _beyond(points: Points, cap: fmpq) -> arb:
    top = min(float(arb(cap)), 1 / TINY)
    chosen = points.values >= top - 2 * _off(top)
    return arb(float(points.probabilities[chosen].sum() + points.errors[chosen].sum()) * UP)


def _capped(points: Points, cap: fmpq) -> Points:
    values = np.minimum(points.values, float(arb(cap)))
    return points._replace(values=values, value_error=float(_off(np.abs(values).max())))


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


@dataclass(frozen=True, eq=False)
class Added:
    parts: Sequence["Draft"]


@dataclass(frozen=True, eq=False)
class Mixed:
    parts: Sequence[tuple[Value, "Draft"]]


@dataclass(frozen=True, eq=False)
class Repeated:
    count: Generating
    mean: arb
    part: "Draft"


Draft: TypeAlias = Leaf | Claims | Opaque | Bundle | Added | Mixed | Repeated


def draft(of: Total, work: Work) -> Draft:
    """For a pass in balls."""
    if isinstance(of, Atoms):
        return Leaf([of.points], [], of.least)
    if isinstance(of, Continuous):
        atoms, weight = of.atomic(), 1 / ball(of.mass(work))
        stretches = [Stretch(of.density, s, weight) for s in of.pieces if s.slope != 0]
        flat = len(stretches) < len(of.pieces.segments)
        return Leaf([atoms.points] if flat else [], stretches, of.least)
    if isinstance(of, Mixture):
        return _mixed(list(zip(of.weights(work), (draft(x, work) for x in of.parts), strict=True)))
    if isinstance(of, Terms | Sum):
        parts = of.parts if isinstance(of, Sum) else [of]
        terms = [part for part in parts if isinstance(part, Terms)]
        drafts = [draft(part, work) for part in parts if not isinstance(part, Terms)]
        if terms:
            drafts.append(Bundle([x.family for x in terms], sum((x.least for x in terms), ZERO)))
        return Added(
            [x for own in drafts for x in (own.parts if isinstance(own, Added) else [own])]
        )
    if isinstance(of, RandomSum):
        count = of.count.generating(work)
        if of.closed and isinstance(count, Listed) and of.unit and of.least is not None:
            amounts = [of.unit * k for k in range(count.most + 1)]
            row = first_probabilities(of, count.most + 1, work)
            return Leaf([Points.of(amounts, row)], [], of.least)
        return Repeated(count, ball(of.count.cumulants(1, work)[0]), draft(of.part, work))
    return _policies(of) if isinstance(of, Policies) else Opaque(of)


def _mixed(parts: list[tuple[Value, Draft]]) -> Draft:
    leaves = [part.weighted(p) for p, part in parts if isinstance(part, Leaf)]
    others: list[tuple[Value, Draft]] = [
        (p, part) for p, part in parts if not isinstance(part, Leaf)
    ]
    if leaves:
        points, stretches = (
            [x for own in leaves for x in getattr(own, name)] for name in ("points", "stretches")
        )
        others.append((ONE, Leaf(points, stretches, min(leaf.least for leaf in leaves))))
    return others[0][1] if leaves and len(others) == 1 else Mixed(others)


def _policies(of: Policies) -> Draft:
    parts: list[Draft] = []
    if of.least or not of.portfolio.policies:
        parts.append(Leaf([Points.of([of.least], [ONE])], [], of.least))
    if of.portfolio.policies:
        amounts, chances, counts = zip(*of.portfolio.policies, strict=True)
        if not (arb(of.unit) > TINY and arb(max(amounts)) * max(of.unit, ONE) < 1 / TINY):
            raise TooCostly("these amounts are beyond the range of binary64")
        values = np.array(amounts, np.float64) * float(arb(of.unit))
        q, errors = of.portfolio.floats
        misses = 1 - q, errors + UNIT
        if q.max() > 0.9:
            misses = to_floats(ball(complement(x)) for x in chances)
        points = Points(values, float(_off(values.max())), q, errors)
        parts.append(Claims(points, misses, np.array(counts, np.float64)))
    return Added(parts)


def _with_leaves(node: Draft, change: Callable[[Any], Draft]) -> Draft:
    if isinstance(node, Added):
        return Added([_with_leaves(part, change) for part in node.parts])
    if isinstance(node, Mixed):
        return Mixed([(p, _with_leaves(part, change)) for p, part in node.parts])
    if isinstance(node, Repeated):
        return replace(node, part=_with_leaves(node.part, change))
    return change(node)


def capped(node: Draft, cap: fmpq, own: Mapping[object, fmpq] | None = None) -> Draft:
    """With every leaf cut off at its `own` cap, or else at this one. They are above 0."""
    caps = own or {}
    return _with_leaves(node, lambda x: x if isinstance(x, Bundle) else x.capped(caps.get(x, cap)))


def resolved(node: Draft, step: fmpq, solver: Solver) -> tuple[Draft, float, float]:
    """A capped draft with points in place of its opaque leaves, to within about a step.

    Then come the chance that some leaf is not as its points say, and the mean size of that change.
    """
    chance, change, found = arb(0), arb(0), {}
    for times, leaf in leaves(node):
        if isinstance(leaf, Opaque):
            assert leaf.cap is not None
            points, lost = _as_law(leaf.total.blurred(leaf.cap, step, solver), leaf.least, leaf.cap)
            found[leaf] = Leaf([points], [], leaf.least)
            chance += times * arb(lost)  # term: an opaque leaf
            reach = abs(leaf.cap - leaf.least) + arb(points.value_error) + step
            change += times * arb(lost) * reach  # term: an opaque leaf in a premium
    if not found:
        return node, 0.0, 0.0
    return _with_leaves(node, lambda leaf: found.get(leaf, leaf)), upper(chance), upper(change)


def steadied(node: Draft) -> tuple[Draft, float]:
    """Without the drift of each leaf that is drawn at most once, and the sum of those drifts.

    Moving the amount by that much costs less than an error in the transform does.
    """
    if isinstance(node, Added):
        parts, drifts = zip(*map(steadied, node.parts), strict=True)
        return Added(parts), sum(drifts) * UP  # term: the drifts of the parts | sum(drifts)
    if isinstance(node, Leaf) and len(node.points) == 1 and not node.stretches:
        (points,) = node.points
        return replace(node, points=[points._replace(value_error=0.0)]), points.value_error
    return node, 0.0


def _as_law(blurred: Blurred, least: fmpq, cap: fmpq) -> Blurred:
    """With probabilities that sum to 1, at points that lie where the capped leaf does.

    Moving a point into that range only brings it nearer to the leaf.
    """
    (values, drift, masses, errors), lost = blurred
    low, high = float(arb(min(least, cap))), float(arb(cap))
    drift = (drift + 2 * UNIT * max(abs(low), abs(high))) * UP + TINY
    if not errors.any():
        mass = total(masses)
        errors = masses * upper(1 / mass - 1) + TINY  # term: a blurred leaf's sum
        lost = (lost + upper(1 - mass)) * UP
    if not (lost < 1 and drift < 1 / TINY and errors.max(initial=0) < 1):
        raise TooCostly("this total is too uncertain to be part of a sum")
    return Blurred(Points(np.clip(values, low, high), drift, masses, errors), lost)


def leaves(
    node: Draft, times: Value = ONE
) -> Iterator[tuple[Value, Leaf | Claims | Opaque | Bundle]]:
    """Each leaf, with the mean number of times that it is drawn."""
    if isinstance(node, Added):
        for part in node.parts:
            yield from leaves(part, times)
    elif isinstance(node, Mixed):
        for weight, part in node.parts:
            yield from leaves(part, times * weight)
    elif isinstance(node, Repeated):
        yield from leaves(node.part, times * node.mean)
    else:
        yield times, node


def debt(node: Draft) -> fmpq | None:
    """The most by which leaves that are negative can lower the total. None if there is no bound."""
    if isinstance(node, Added | Mixed):
        debts = [debt(part[1] if isinstance(part, tuple) else part) for part in node.parts]
        if None in debts:
            return None
        known = [x for x in debts if x is not None]
        return sum(known, ZERO) if isinstance(node, Added) else max(known)
    if isinstance(node, Repeated):
        each, most = debt(node.part), node.count.most
        return each if not each else None if most is None else each * most
    return max(ZERO, -node.least)


def escape(node: Draft, cap: fmpq) -> float:
    """At least the probability that some leaf exceeds the cap."""
    each = (n * leaf.beyond(cap) for n, leaf in leaves(node) if not isinstance(leaf, Bundle))
    chance = sum(each, arb(0))  # term: a leaf beyond the cap
    return 0.0 if chance == 0 else upper(chance)
