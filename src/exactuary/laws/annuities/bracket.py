"""Proved bounds on the true law of a portfolio, from the cheapest source that meets the goal.

The sources are the ends of the support, enumeration, Hoeffding's inequality, the characteristic
function of many lives, and lattices. The last two are refined until the goal is met or the
budget is spent.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

from flint import arb, fmpq

from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import Value, ball
from exactuary.certified.enclosure import Span, bounds, width
from exactuary.certified.goal import Goal
from exactuary.certified.loop import INTERVALS, TooCostly, Work
from exactuary.kernels.annuities.rounded_sum import fixed_cost
from exactuary.kernels.annuities.smoothed_tails import REACH, Spectrum
from exactuary.kernels.annuities.tilting import Tilt, Tilts
from exactuary.laws.annuities.contract import Basis
from exactuary.laws.annuities.ends import Clustering, Ends, meet
from exactuary.laws.annuities.lattice import Ladder, Lattices, Smoothings
from exactuary.laws.annuities.outcomes import Outcomes
from exactuary.laws.annuities.views import Tails, View, evaluate

DEFAULT_RTOL = fmpq(1, 10_000)

_LEVELS = ("quantile", "tvar")
_SECOND_ORDER = ("stop-loss", "tvar")
"""Random rounding and smoothing leave an error in these that falls with the square of the step."""
_QUICK_ENUMERATION = 4e7
"""The cost up to which enumeration goes before the lattice, and may keep rationals."""
_FINEST_LATTICE_GOAL = 1e-7
_MOST_NEAREST = 32
"""Lives up to which n half steps are fewer than the reach of n random roundings."""
_POINT_COST = 60_000
_CENTRAL_TAIL = 1e-4
_LEAST_SMOOTHED_TAIL = fmpq(1, 10**8)

BUDGET = "closer bounds are past the work limit; ask for an rtol that these ones meet"
_FLOATS = "the lattice is at its finest in binary64; ask for an rtol that these bounds meet"
_ATOM = "a lattice bounds the probability of one exact total from above only; ask for cdf or sf"


@dataclass
class _Request:
    """The best bounds so far on one quantity at some points."""

    quantity: str
    points: Sequence[fmpq]
    goal: Goal
    best: dict[int, Span] = field(default_factory=dict)

    def improve(self, indices: Sequence[int], view: View) -> dict[int, Span]:
        """Take in what `view` knows, and return its own bounds where the goal is still unmet."""
        own = {i: evaluate(view, self.quantity, self.points[i]) for i in indices}
        self.best |= {i: meet(self.best[i], span) for i, span in own.items()}
        return {i: own[i] for i in self.unmet(indices)}

    def unmet(self, indices: Iterable[int]) -> list[int]:
        return [i for i in indices if not self.goal.met(self.best[i])]

    def excess(self, spans: Mapping[int, Span]) -> float:
        """How many times too wide the widest of these bounds are."""
        ratios = (float(width(span) / ball(bounds(self.best[i])[1])) for i, span in spans.items())
        return max(1e-300, *(ratio if ratio < 1 else 1 for ratio in ratios)) / self.tolerance

    @property
    def tolerance(self) -> float:
        return max(float(arb(self.goal.rtol or 0)), 1e-15)


class Bracket:
    """The true law of a portfolio, for one pass of the precision loop.

    `sums` has the sums of the incomes and of their squares on each basis, and `moments` the mean
    and the variance. Work that is not tilted is kept, and a later question starts from it.
    """

    def __init__(
        self,
        outcomes: Outcomes,
        sums: Mapping[Basis, Sequence[Value]],
        moments: Sequence[Value],
        inexact: bool,
        work: Work,
    ) -> None:
        self._outcomes, self._inexact, self._work = outcomes, inexact, work
        mean, variance = moments
        self._ends = Ends(outcomes, sums, mean, work)
        self._clustering = Clustering(outcomes, sums, mean, self._ends)
        self._mean, self._variance = ball(mean), ball(variance)
        self._families = families = cache(outcomes.families)
        self._tilts = cache(lambda side: Tilts(families(side)))
        self._smoothings: Smoothings | None = None
        self._central: dict[tuple[int, bool], Lattices] = {}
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
            if not self._tried_enumeration(request, rest, min(quick, budget)):
                if self._outcomes.lives > _MOST_NEAREST:
                    self._by_smoothing(request, request.unmet(rest), budget / 2)
                self._on_lattices(request, request.unmet(rest), budget)
                if unmet := request.unmet(rest):
                    self._tried_enumeration(request, unmet, budget)
        return [request.best[i] for i in range(len(points))]

    def _view(self, tails: Tails, side: int) -> View:
        end = self._ends.least if side > 0 else self._ends.most
        return View(tails, side, end.lower, end.upper)

    def _tried_enumeration(self, request: _Request, indices: Sequence[int], budget: float) -> bool:
        try:
            self._enumerate(request, indices, budget)
        except TooCostly:
            return False
        return True

    def _enumerate(self, request: _Request, indices: Sequence[int], budget: float) -> None:
        outcomes, work = self._outcomes, self._work
        products, few, many = outcomes.enumeration_sizes()
        if products == math.inf:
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

    def _aim(self, quantity: str, point: fmpq) -> tuple[int, Tilt]:
        """The side and the tilt that make the tail at this point large against the slack."""
        tilts = self._tilts(1)
        if quantity in _LEVELS:
            side = -1 if quantity == "quantile" and 2 * point < 1 else 1
            tail = arb(1 - point if side > 0 else point)
            if tail < _CENTRAL_TAIL:
                return side, self._tilts(side).for_tail(float(tail.log()))
            return 1, tilts.central
        excess = self._in_units(point - self._ends.least.lower)
        if quantity != "cdf" and excess > tilts.central.mean:
            return 1, tilts.for_amount(
                excess, 0.1 if quantity == "stop-loss" else 10 * _CENTRAL_TAIL
            )
        if quantity in ("cdf", "pmf") and excess < tilts.central.mean - 2 * tilts.central.sd:
            shortfall = self._in_units(self._ends.most.upper - point)
            if (tilt := self._tilts(-1).for_amount(shortfall, 10 * _CENTRAL_TAIL)).theta:
                return -1, tilt
        return 1, tilts.central

    def _in_units(self, amount: fmpq) -> float:
        return float(arb(amount / self._outcomes.unit))

    def _by_smoothing(self, request: _Request, indices: Sequence[int], budget: float) -> None:
        """The points near the middle of many lives."""
        unit = self._outcomes.unit
        sd = (self._variance / unit**2).sqrt()

        def near(point: fmpq) -> bool:
            if request.quantity in _LEVELS:
                return bool(_LEAST_SMOOTHED_TAIL < point < 1 - _LEAST_SMOOTHED_TAIL)
            return bool(abs(point - self._mean) < REACH * sd * unit)

        indices = [i for i in indices if near(request.points[i])]
        if indices and sd > 2.0**-40 and request.quantity != "pmf":
            if self._smoothings is None:
                excess = (self._mean - self._ends.least.value) / unit
                spectrum = Spectrum(self._families(1), excess, self._variance / unit**2)
                self._smoothings = Smoothings(spectrum, unit)
            self._refine(request, indices, self._smoothings, 1, budget)

    def _on_lattices(self, request: _Request, indices: Sequence[int], budget: float) -> None:
        aims: dict[tuple[int, Tilt], list[int]] = {}
        if (
            indices
            and self._outcomes.random
            and (self._central or fixed_cost(self._families(1)) <= budget)
        ):
            for i in indices:
                if not (request.quantity in _LEVELS and request.points[i] == 1):
                    aims.setdefault(self._aim(request.quantity, request.points[i]), []).append(i)
        reasons: dict[int, str] = {}
        for position, ((side, tilt), members) in enumerate(aims.items()):
            ladder = self._lattices(request.quantity, side, tilt)
            before, share = ladder.spent, budget / (len(aims) - position)
            if request.quantity == "pmf" and ladder.grid is None:
                self._refine(request, members, ladder, side, share / 20)
                reason = _ATOM
            elif self._refine(request, members, ladder, side, share):
                reason = INTERVALS
            else:
                reason = _FLOATS if ladder.finished else BUDGET
            reasons |= dict.fromkeys(members, reason)
            budget -= ladder.spent - before
        for i in request.unmet(indices):
            request.best[i] = replace(request.best[i], reason=reasons.get(i, BUDGET))

    def _lattices(self, quantity: str, side: int, tilt: Tilt) -> Lattices:
        outcomes = self._outcomes
        nearest = outcomes.lives <= _MOST_NEAREST and quantity not in _SECOND_ORDER
        if not tilt.theta and (side, nearest) in self._central:
            return self._central[side, nearest]
        ladder = Lattices(self._families(side), tilt, nearest, outcomes.unit, outcomes.grid)
        if not tilt.theta:
            self._central[side, nearest] = ladder
        return ladder

    def _refine(
        self, request: _Request, indices: Sequence[int], ladder: Ladder, side: int, budget: float
    ) -> bool:
        """Improve these points while it pays. True if it is the input's intervals that stop it."""
        limit, before = ladder.spent + budget, math.inf
        root = 0.5 if request.quantity in _SECOND_ORDER else 1
        if ladder.tails is None:
            scale = self._mean if request.quantity in _LEVELS else self._variance.abs_upper().sqrt()
            ladder.start(0.8 * request.tolerance * float(scale / self._outcomes.unit), budget)
        while ladder.tails is not None:
            if not (own := request.improve(indices, self._view(ladder.tails, side))):
                break
            indices, excess = list(own), max(request.excess(own), 1)
            if self._inexact and (
                ladder.blurred or 0.9 * before < excess < 0.5 / request.tolerance
            ):
                return True
            useful = max(
                request.excess({i: request.best[i]}) / request.excess({i: own[i]}) for i in own
            )
            before, ratio = excess, max(0.85 / excess**root, 1 / (8 if self._inexact else 300))
            left = limit - ladder.spent - _POINT_COST * len(indices)
            if not ladder.refine(ratio, useful**root, left):
                break
        return False
