"""The loss on a book of unequal loans, in Vasicek's one-factor model."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, TypeAlias

from flint import fmpq

from exactuary import _limits
from exactuary._errors import InputError, LimitError
from exactuary.arithmetic.values import Interval, NotRational, Real, Value, ball, ends, hull
from exactuary.certified.enclosure import Enclosure, Span, bounds
from exactuary.certified.loop import INTERVALS, TooCostly, Work
from exactuary.certified.points import Points
from exactuary.kernels.counts.one_factor import Book, Loan, exact_mean
from exactuary.kernels.special.normal_tails import normal_quantile
from exactuary.laws.claims.amounts import on_lattice
from exactuary.laws.credit.obligors import CreditKeys, Obligor, Ratings, losses_of, rating_notes
from exactuary.laws.defaults import DEFAULT_RTOL
from exactuary.laws.keys import Count, Items, bounded
from exactuary.laws.lattice import LatticeLaw
from exactuary.laws.quantities import MOMENTS
from exactuary.laws.request import Plan
from exactuary.recursions.cumulants import cumulants_from_moments, moments_from_cumulants
from exactuary.totals.base import Total
from exactuary.totals.bounds import quantities_of
from exactuary.totals.counted import Counted
from exactuary.totals.effort import Effort
from exactuary.totals.factor import FactorLoss

_Correlation: TypeAlias = Annotated[Real, bounded(0, 1, "[)")]

_FOR_DIGITS = 1e7
"""Steps in balls below which the whole row is built, and digits are the default."""

_FOR_NINE_PLACES = 500_000
"""Lattice points below which the running sums in binary64 keep a tolerance of 1e-9."""


class _Obligor(Obligor):
    count: Count = 1
    rho: _Correlation | None = None


class _Keys(CreditKeys):
    _obligor = _Obligor

    obligors: Items[_Obligor]
    rho: _Correlation | None = None
    ratings: Ratings = None


class OneFactor(LatticeLaw):
    """Name i loses `exposure` times `lgd` if sqrt(rho) Z + sqrt(1 - rho) E_i < Phi^-1(pd).

    Z and the E_i are independent standard normal variables. `rho` is the asset correlation, not its
    root. It is below 1, and an obligor may have its own.

    >>> loans = [{"exposure": 100, "pd": "0.01", "count": 3}, {"exposure": 250, "pd": "0.02"}]
    >>> OneFactor(obligors=loans, rho="0.2").sf(250, digits=6)
    sf(250) = 0.00172549 (rounded)
    """

    model = "one-factor"
    _schema = _Keys
    _keys: _Keys

    def _prepare(self) -> None:
        keys = self._keys
        self._unit, amounts = on_lattice(
            losses_of(keys.obligors), None, lambda i: ("obligors", keys.obligors.place(i))
        )
        self._notes += rating_notes(keys.obligors, keys.ratings)
        self._loans = []
        for i, (obligor, amount) in enumerate(zip(keys.obligors, amounts, strict=True)):
            try:
                if (rho := keys.rho if obligor.rho is None else obligor.rho) is None:
                    raise InputError("has no 'rho'; give it one, or give the model one for all")
                self._loans.append(
                    Loan(amount, obligor.probability(keys.ratings), rho, obligor.count)
                )
            except InputError as error:
                raise error.within("obligors", keys.obligors.place(i)) from None
        self._book = Book(self._loans)
        if max(sum(self._book.names), self._book.shift + self._book.span) > _limits.COUNT:
            cause = (
                f"the total loss may be at most {_limits.COUNT:,} times the losses' common divisor"
            )
            raise LimitError(cause, "obligors")

    def _describe(self) -> Total:
        return super()._describe() if self._has_digits else self._loss

    @cached_property
    def _loss(self) -> FactorLoss:
        return FactorLoss(
            self._loans, self._book, Counted(self._count(), self._unit), self._inexact
        )

    def _support(self) -> tuple[int, int]:
        return self._book.shift, self._book.shift + self._book.span

    def _row(self, size: int, work: Work) -> list[Value]:
        book = self._book
        size -= book.shift
        if not book.independent and (
            4 * size > book.span or self._ball_steps(work.bits) < _FOR_DIGITS
        ):
            size = book.span + 1
        work.afford(book.shift, book.shift)
        return [fmpq(0)] * book.shift + book.row(max(size, 1), work)

    def _ball_steps(self, bits: int) -> float:
        book = self._book
        return book.row_steps(book.span + 1, bits) if book.span < _limits.POINTS else float("inf")

    def _guard_bits(self, quantity: str, at: Points | None, plan: Plan) -> int:
        return 16 if quantity in MOMENTS else 4

    def _lattice_cumulants(self, order: int, work: Work) -> list[Value]:
        low, high = exact_mean(self._book)
        if order == 1 and not (work.exact and low < high):
            return [hull(low, high)]
        if self._inexact:
            return self._cumulants_between(order, work)
        cumulants = cumulants_from_moments(work.ar, self._book.moments(order, work))
        if all(pd == fmpq(1, 2) for pd, _ in self._book.grades):  # the law is symmetric
            cumulants[2::2] = [fmpq(0)] * len(cumulants[2::2])
        return [low, *cumulants[1:]]

    def _cumulants_between(self, order: int, work: Work) -> list[Value]:
        """Moments rise with each pd and rho. The variance may not rise with a pd."""
        if work.exact:
            raise NotRational
        low, high = (law._lattice_cumulants(order, work) for law in self._convex_extremes or ())
        moments = (moments_from_cumulants(work.ar, end) for end in (low, high))
        cumulants = cumulants_from_moments(work.ar, list(map(hull, *moments)))
        if order > 1 and self._variance_rises():
            cumulants[1] = hull(low[1], high[1])
        return cumulants

    def _variance_rises(self) -> bool:
        """Whether every covariance of two names rises with each pd that is an interval."""
        grades = self._book.grades
        highest = max((pd.upper for pd, _ in grades if isinstance(pd, Interval)), default=None)
        if highest is None or 2 * highest > 1:
            return highest is None
        lowest, rho = min(ends(pd)[0] for pd, _ in grades), max(ends(x)[1] for _, x in grades)
        if not (rho and lowest):
            return not rho
        slope = rho / (1 + ball(1 - rho**2).sqrt())
        return bool(normal_quantile(highest) <= slope * normal_quantile(lowest))

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object] | None:
        """The loss rises with each pd, and its stop-loss premiums with each rho too."""
        if not (convex or any(isinstance(loan.pd, Interval) for loan in self._loans)):
            return None
        records = [
            {"exposure": amount * self._unit, "pd": ends(pd)[side], "count": count}
            | {"rho": ends(rho)[side] if convex else rho}
            for amount, pd, rho, count in self._loans
        ]
        return {"obligors": records, "rho": None, "ratings": None}

    @cached_property
    def _has_digits(self) -> bool:
        return not self._book.span or (
            self._ball_steps(81) < _FOR_DIGITS and not self._book.is_wide
        )

    def _default_rtol(self, quantity: str) -> fmpq | None:
        if quantity in MOMENTS or self._has_digits:
            return None
        short = self._book.span < _FOR_NINE_PLACES and self._loss.has_floats
        return fmpq(1, 10**9) if short else DEFAULT_RTOL

    def _bounded(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        """Floats first, and balls for what they leave open."""
        wide, goal = self._book.is_wide, work.goal
        if work.exact or not self._book.span:
            return super()._bounded(quantity, at, work, plan)
        if not (self._has_digits or self._loss.has_floats):
            return self._engine.evaluate(quantity, at, work)
        if goal.rtol is None and quantity != "quantile" and not wide:
            return super()._bounded(quantity, at, work, plan)
        values = quantities_of(self._loss.in_floats(Effort(work)), quantity, at)
        unmet, reason = goal.unmet(values), INTERVALS
        if wide:
            unmet = [i for i in unmet if not goal.shown(values[i])]
        elif unmet:
            try:
                finer = super()._bounded(quantity, at.take(unmet), work, plan)
                found = dict(zip(unmet, finer, strict=True))
                return [found.get(i, x) for i, x in enumerate(values)]
            except TooCostly as error:
                reason = f"not settled within the budget: {error.cause}"
        for i in unmet:
            values[i] = Span(*bounds(values[i]), reason)
        return values
