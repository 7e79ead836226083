"""Proved bounds on the true law of a portfolio, from the cheapest source that meets the goal.

The sources are the ends of the support, enumeration, Hoeffding's inequality, and lattices that are
refined until the goal is met or the budget is spent.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from flint import arb, fmpq

from exactuary import _limits
from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import Value, ball
from exactuary.certified.enclosure import Span, bounds, width
from exactuary.certified.goal import Goal
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.rounded_sum import STEP_COST, Family
from exactuary.kernels.tilting import Tilt, Tilts
from exactuary.laws.annuity_contract import Basis
from exactuary.laws.annuity_ends import Clustering, Ends, meet
from exactuary.laws.annuity_lattice import Ladder
from exactuary.laws.annuity_outcomes import Outcomes
from exactuary.laws.annuity_views import Tails, View, evaluate

DEFAULT_RTOL = fmpq(1, 10_000)

_LEVELS = ("quantile", "tvar")
_QUICK_ENUMERATION = 4e7
"""The cost up to which enumeration goes before the lattice, and may keep rationals."""
_FINEST_LATTICE_GOAL = 1e-7
_MOST_NEAREST = 32
"""Lives up to which n half steps are fewer than the reach of n random roundings."""
_POINT_COST = 60_000
_CENTRAL_TAIL = 1e-4

_BUDGET = "a finer lattice is past the work limit; these are the best bounds, or loosen rtol"
_FLOATS = "the lattice is at its finest, and binary64 leaves more than one answer; loosen rtol"
_INTERVALS = "the intervals in the input leave more than one answer"
_ATOM = "a lattice bounds the probability of one exact total from above only; ask for cdf or sf"


@dataclass
class _Request:
    """The best bounds so far on one quantity at some points."""

    quantity: str
    points: Sequence[fmpq]
    goal: Goal
    best: dict[int, Span] = field(default_factory=dict)

    def improve(self, indices: Sequence[int], view: View) -> None:
        for i in indices:
            self.best[i] = meet(self.best[i], evaluate(view, self.quantity, self.points[i]))

    def unmet(self, indices: Sequence[int]) -> list[int]:
        return [i for i in indices if not self.goal.met(self.best[i])]

    def excess(self, indices: Sequence[int]) -> float:
        """How many times too wide the widest bounds are."""
        ratios = (width(self.best[i]) / ball(bounds(self.best[i])[1]) for i in indices)
        return max(float(ratio) for ratio in ratios) / self.tolerance

    @property
    def tolerance(self) -> float:
        return max(float(arb(self.goal.rtol or 0)), 1e-15)


class Bracket:
    """The true law of a portfolio, for one pass of the precision loop.

    `sums` has the sums of the incomes and of their squares on each basis. Lattices that are not
    tilted are kept, so a later question starts from the finest one.
    """

    def __init__(
        self,
        outcomes: Outcomes,
        sums: Mapping[Basis, Sequence[Value]],
        mean: Value,
        inexact: bool,
        work: Work,
    ) -> None:
        self._outcomes, self._inexact, self._work = outcomes, inexact, work
        self._ends = Ends(outcomes, sums, mean, work)
        self._clustering = Clustering(outcomes, sums, mean, self._ends)
        self._sides: dict[int, tuple[list[Family], Tilts]] = {}
        self._central: dict[tuple[int, bool], Ladder] = {}
        self._enumerated: dict[int, View] = {}

    def enclose(
        self, quantity: str, points: Sequence[fmpq], goal: Goal, budget: float
    ) -> list[Span]:
        """Bounds at each point. They have a reason if more precision would not meet the goal."""
        request, rest = _Request(quantity, points, goal), []
        for i, point in enumerate(points):
            if (span := getattr(self._ends, quantity.replace("-", "_"))(point)) is not None:
                request.best[i] = span
            else:
                request.best[i] = evaluate(self._clustering, quantity, point)
                rest.append(i)
        if rest and self._work.exact:
            self._enumerate(request, rest, budget)
        elif rest:
            quick = _QUICK_ENUMERATION if request.tolerance > _FINEST_LATTICE_GOAL else budget
            try:
                self._enumerate(request, rest, min(quick, budget))
            except TooCostly:
                self._on_lattices(request, request.unmet(rest), budget)
                if unmet := request.unmet(rest):
                    with suppress(TooCostly):
                        self._enumerate(request, unmet, budget)
        return [request.best[i] for i in range(len(points))]

    def _view(self, tails: Tails, side: int) -> View:
        end = self._ends.least if side > 0 else self._ends.most
        return View(tails, side, end.lower, end.upper)

    def _enumerate(self, request: _Request, indices: Sequence[int], budget: float) -> None:
        outcomes, work = self._outcomes, self._work
        products, few, many = outcomes.enumeration_sizes()
        if products > 1e15:
            raise TooCostly("this portfolio has too many outcomes to list in exact arithmetic")
        passes = 30 if request.quantity in _LEVELS else 2
        operations = 3 * (products + 3 * many + (passes * few + 20) * len(indices))
        size = sum(group.count * group.height for group in outcomes.random) / 2
        Work(work.ar, budget=budget).afford(operations, 5 * (few + many), size)
        side = -1 if request.quantity == "cdf" else 1  # so that a small cdf is a sum, too
        if side not in self._enumerated:
            exact = work.exact
            with suppress(TooCostly):
                Work(RATIONAL, budget=_QUICK_ENUMERATION).afford(operations, size=size)
                exact = True
            self._enumerated[side] = self._view(outcomes.enumeration(side, exact), side)
        request.improve(indices, self._enumerated[side])

    def _side(self, side: int) -> tuple[list[Family], Tilts]:
        if side not in self._sides:
            families = self._outcomes.families(side)
            self._sides[side] = families, Tilts(families)
        return self._sides[side]

    def _aim(self, quantity: str, point: fmpq) -> tuple[int, Tilt]:
        """The side and the tilt that make the tail at this point large against the slack."""
        tilts = self._side(1)[1]
        if quantity in _LEVELS:
            side = -1 if quantity == "quantile" and 2 * point < 1 else 1
            tail = arb(1 - point if side > 0 else point)
            if tail < _CENTRAL_TAIL:
                return side, self._side(side)[1].for_tail(float(tail.log()))
            return 1, tilts.central
        excess = self._in_units(point - self._ends.least.lower)
        if quantity != "cdf" and excess > tilts.central.mean:
            return 1, tilts.for_amount(
                excess, 0.1 if quantity == "stop-loss" else 10 * _CENTRAL_TAIL
            )
        if quantity in ("cdf", "pmf") and excess < tilts.central.mean - 2 * tilts.central.sd:
            shortfall = self._in_units(self._ends.most.upper - point)
            if (tilt := self._side(-1)[1].for_amount(shortfall, 10 * _CENTRAL_TAIL)).theta:
                return -1, tilt
        return 1, tilts.central

    def _in_units(self, amount: fmpq) -> float:
        return float(arb(amount / self._outcomes.unit))

    def _on_lattices(self, request: _Request, indices: Sequence[int], budget: float) -> None:
        aims: dict[tuple[int, Tilt], list[int]] = {}
        terms = sum(len(group.incomes) for group in self._outcomes.random)
        if self._outcomes.random and (self._central or 2 * STEP_COST * terms <= budget):
            for i in indices:
                if not (request.quantity in _LEVELS and request.points[i] == 1):
                    aims.setdefault(self._aim(request.quantity, request.points[i]), []).append(i)
        reasons = {}
        for position, ((side, tilt), members) in enumerate(aims.items()):
            ladder = self._ladder(request.quantity, side, tilt)
            before = ladder.spent
            reason = self._refine(request, members, ladder, side, budget / (len(aims) - position))
            reasons |= dict.fromkeys(members, reason)
            budget -= ladder.spent - before
        for i in request.unmet(indices):
            request.best[i] = replace(request.best[i], reason=reasons.get(i, _BUDGET))

    def _ladder(self, quantity: str, side: int, tilt: Tilt) -> Ladder:
        outcomes = self._outcomes
        # Random rounding leaves only a second-order error in a stop-loss premium.
        nearest = outcomes.lives <= _MOST_NEAREST and quantity not in ("stop-loss", "tvar")
        if tilt.theta or (side, nearest) not in self._central:
            ladder = Ladder(self._side(side)[0], tilt, nearest, outcomes.unit, outcomes.grid)
            if tilt.theta:
                return ladder
            self._central[side, nearest] = ladder
        return self._central[side, nearest]

    def _refine(
        self, request: _Request, indices: Sequence[int], ladder: Ladder, side: int, budget: float
    ) -> str:
        """Improve these points for as long as it pays, and say why any is still open."""
        quantity, central = request.quantity, self._side(side)[1].central
        atoms_only = quantity == "pmf" and ladder.grid is None
        limit = ladder.spent + budget
        second_order = quantity in ("stop-loss", "tvar")
        if ladder.tails is None:
            scale = self._side(1)[1].central.mean if quantity in _LEVELS else central.sd
            ladder.start(0.8 * request.tolerance * scale, budget)
        if atoms_only:
            limit = min(limit, ladder.spent + _limits.BALL_WORK / 50)
        before = math.inf
        while ladder.tails is not None:
            request.improve(indices, self._view(ladder.tails, side))
            if not (indices := request.unmet(indices)):
                break
            excess = request.excess(indices)
            if self._inexact and 0.9 * before < excess < 0.5 / request.tolerance:
                return _INTERVALS
            before, ratio = excess, 0.85 / max(excess, 1) ** (0.5 if second_order else 1)
            left = limit - ladder.spent - _POINT_COST * len(indices)
            if not ladder.refine(max(ratio, 1 / (8 if self._inexact else 300)), left):
                break
        return _ATOM if atoms_only else _FLOATS if ladder.finished else _BUDGET
