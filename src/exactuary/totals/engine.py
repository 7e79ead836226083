"""The one engine: the order in which the routes are tried for a request."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.values import NotRational, Value, ball
from exactuary.certified.enclosure import Enclosure, FloatBlock, Span, bounds
from exactuary.certified.goal import Goal
from exactuary.certified.loop import TooCostly, Work
from exactuary.certified.points import Points
from exactuary.kernels.amounts.density import Infinite
from exactuary.totals import attempt
from exactuary.totals.attempt import BALLS, SHARED, Attempt
from exactuary.totals.base import Solver, Total
from exactuary.totals.bounds import at_level
from exactuary.totals.chebyshev import Chebyshev
from exactuary.totals.recursion import AT_AMOUNTS, Recursion
from exactuary.totals.refinement import Formula, Request
from exactuary.totals.terms import Policies

_QUICK_RECURSION = 1e9
"""The same for the recursion in binary64, in multiply-adds."""
_FEW_POINTS = 64
_MOST_REFINED = 20_000
_FLOAT_DIGITS = 9


def formula(total: Total, quantity: str, x: fmpq, quantile: fmpq | None = None) -> Formula:
    """A quantity at one point. `quantile` is that of the level x, if it is known."""

    def value(solver: Solver) -> Enclosure:
        law = solver.bounds(total)
        if quantity == "limited-mean":
            if total.least is not None:
                return min(x, total.least) + law.area(total.least, x)
            return total.cumulants(1, solver)[0] - law.area(x, None)
        if quantity in AT_AMOUNTS:
            return law.column(quantity, Points([x]))[0]
        return law.density(x) if quantity == "pdf" else at_level(law, quantity, x, quantile)

    return value


class Engine:
    """Bounds on one total. What it keeps between requests saves time, and changes no result."""

    def __init__(self, total: Total, inexact: bool, promises_digits: bool) -> None:
        """If it `promises_digits`, a request for many that is too costly is refused. Otherwise
        that gets the best bounds there are."""
        self.total, self._inexact, self._refuses = total, inexact, promises_digits
        self._memory: dict[object, Any] = {}
        self._recursion = Recursion(total, self._attempt(Work(BALLS)))

    def _attempt(self, work: Work, accuracy: float | None = None) -> Attempt:
        return Attempt(work, accuracy, inexact=self._inexact, memory=self._memory)

    @contextmanager
    def sharing(self) -> Iterator[None]:
        """Let the requests of one summary read each other's tables."""
        self._memory[SHARED] = {}
        try:
            yield
        finally:
            self._memory.pop(SHARED, None)

    def estimate(self, quantity: str, at: Points, rtol: float) -> FloatBlock | None:
        """By the recursion in binary64, unless a transform serves a few points for less."""
        if self.total.closed or not len(at):
            return None
        few = len(at) <= _FEW_POINTS and quantity != "pmf"
        return self._recursion.block(quantity, at, rtol, _QUICK_RECURSION if few else math.inf)

    def cumulants(self, order: int, work: Work) -> list[Value]:
        """Where they have no closed form, each pass of the precision loop asks ten times more."""
        if self.total.closed_moments or work.exact:
            return self.total.cumulants(order, self._attempt(work))
        rtol = work.goal.rtol
        goal = work.goal if rtol is None else Goal(work.goal.digits, rtol / 10**work.passes)
        formulas = [self._cumulant(k) for k in range(1, order + 1)]
        found = self.solve(formulas, replace(work, goal=goal))
        reasons = (x.reason for x in found if isinstance(x, Span) and x.reason)
        work.reason = next(reasons, None)
        return [
            x if isinstance(x, fmpq) else ball(bounds(x)[0]).union(ball(bounds(x)[1]))
            for x in found
        ]

    def _cumulant(self, order: int) -> Formula:
        return lambda solver: self.total.cumulants(order, solver)[-1]

    def evaluate(self, quantity: str, at: Points, work: Work) -> list[Enclosure]:
        """A quantity that is not a moment, in one pass of the precision loop."""
        work.afford(len(at) * (8 if work.exact else 1), len(at))
        known: dict[int, fmpq] = {}
        digits = work.goal.rtol is None and not (work.exact or self.total.closed)
        if quantity in ("tvar", "cte") and digits and self.total.unit and self._recursion.band:
            with suppress(TooCostly):  # the transform finds it sooner than a search in balls
                quantiles = self.evaluate("quantile", at, work)
                known = {i: x for i, x in enumerate(quantiles) if isinstance(x, fmpq)}

        def exactly(indices: Sequence[int], solver: Solver) -> list[Enclosure]:
            if quantity in AT_AMOUNTS:
                return solver.bounds(self.total).column(quantity, at.take(indices))
            found = {
                i: formula(self.total, quantity, at[i], known.get(i))(solver)
                for i in sorted(indices, key=at.__getitem__, reverse=True)
            }
            return [found[i] for i in indices]

        def in_floats(indices: Sequence[int]) -> Sequence[Enclosure] | None:
            block = work.goal.rtol and self._recursion.block(
                quantity, at.take(indices), float(work.goal.rtol)
            )
            return (
                [block[i] if block.error[i] < 1 else arb.nan() for i in range(len(block))]
                if block
                else None
            )

        request = Request(lambda i: formula(self.total, quantity, at[i]), len(at), work, quantity)
        return self._by_routes(request, exactly, in_floats)

    def solve(self, formulas: Sequence[Formula], work: Work) -> list[Enclosure]:
        """Any numbers that follow from the bounds of totals, in one pass of the precision loop."""

        def exactly(indices: Sequence[int], solver: Solver) -> list[Enclosure]:
            return [formulas[i](solver) for i in indices]

        request = Request(formulas.__getitem__, len(formulas), work)
        return self._by_routes(request, exactly, lambda indices: None)

    def _by_routes(
        self,
        request: Request,
        exactly: Callable[[Sequence[int], Solver], list[Enclosure]],
        in_floats: Callable[[Sequence[int]], Sequence[Enclosure] | None],
    ) -> list[Enclosure]:
        """Rows or a listing if they are quick, then binary64, and then they again at any cost.

        The order does not depend on the tolerance. So a tighter request takes every step that a
        looser one does, and its bounds are no wider.
        """
        work, total, everything = request.work, self.total, range(request.count)
        if work.exact or total.closed:
            return _checked(exactly(everything, self._attempt(work)), work)
        goal, refusal = work.goal, None
        if goal.rtol is not None and work.bits < BALLS.bits:  # one precision for all tolerances
            with BALLS.active():
                return self._by_routes(
                    replace(request, work=replace(work, ar=BALLS)), exactly, in_floats
                )
        fine = goal.rtol is None and goal.digits > _FLOAT_DIGITS
        needed = fine and SHARED in self._memory and isinstance(total, Policies)  # for its tvar
        quick = work if needed else replace(work, budget=attempt.QUICK_ROWS)
        with suppress(TooCostly):
            return exactly(everything, self._attempt(quick))
        on_lattice = bool(total.unit)
        exact_points = 0.0
        if request.quantity in ("quantile", "cte") and on_lattice:
            exact_points = (
                2e6
                if goal.rtol and isinstance(total, Policies) | (not self._recursion.band)
                else 2e7
            )
        few = request.count <= (_FEW_POINTS * 8 if self._refuses else _MOST_REFINED)
        early = few and (not fine or (request.quantity == "quantile" and on_lattice))
        if early:
            with suppress(TooCostly):
                self._refine(request, exact_points, give_up=fine)
            if (unmet := request.unmet()) and (found := in_floats(unmet)):
                request.take(unmet, found)
        if unmet := request.unmet(exact_points):
            try:
                request.take(unmet, exactly(unmet, self._attempt(work)))
                return request.results(None)
            except TooCostly as error:
                refusal = error
        if refusal and fine and self._refuses:
            raise TooCostly(f"{refusal.cause}; ask for an rtol such as 1e-4") from None
        if refusal and (fine or not early) and request.count <= _MOST_REFINED:
            request.stuck.clear()
            self._refine(request, 0.0, give_up=False)
        if refusal and total.closed_moments and request.count <= _MOST_REFINED:
            with suppress(TooCostly, Infinite):
                solver, unmet = self._attempt(work, 1.0), request.unmet()
                solver.route = Chebyshev
                request.take(unmet, [request.formula(i)(solver) for i in unmet])
        if refusal and len(request.best) < request.count:
            raise refusal
        return request.results(self._inexact)

    def _refine(self, request: Request, exact_points: float, give_up: bool) -> None:
        with BALLS.active():
            solver = self._attempt(Work(BALLS, request.work.goal, request.work.budget))
            request.refine(solver, exact_points, give_up)


def _checked(values: list[Enclosure], work: Work) -> list[Enclosure]:
    if work.exact and any(not isinstance(end, fmpq) for x in values for end in bounds(x)):
        raise NotRational
    return values
