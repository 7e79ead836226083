"""A total in binary64, as the routes of rounding and of smoothing take it.

A draft has few kinds of node, and its leaves can be capped. Up to the cap, a total of amounts that
are not negative does not depend on how far beyond it a leaf goes. So a heavy tail needs no limit.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import Value, ball, complement
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.transform.floats import TINY, UNIT, UP, to_floats, total, upper
from exactuary.kernels.transform.generating import Generating, Listed
from exactuary.kernels.transform.points import Points
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Blurred, Solver, Total
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.continuous import Continuous
from exactuary.totals.leaves import Bundle, Claims, Leaf, Opaque, Stretch, misplaced
from exactuary.totals.mixtures import Mixture
from exactuary.totals.series import first_probabilities
from exactuary.totals.sums import RandomSum, Sum
from exactuary.totals.terms import Policies, Terms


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
        points = Points(values, float(misplaced(values.max())), q, errors)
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
