"""The loss on loans that share one normal factor, and the choice among its three routes.

Rows in balls give digits, rows in binary64 a tolerance, and the nodes serve where the losses lie on
no lattice that is short enough for either.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, fmpq

from exactuary import _limits
from exactuary.arithmetic.values import Value, ends, hull
from exactuary.certified.enclosure import Enclosure, Span, bounds
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.counts.one_factor import Book, Loan, exact_mean
from exactuary.kernels.counts.one_factor_floats import Chances, FloatRow, float_steps
from exactuary.kernels.transform.floats import UNIT
from exactuary.kernels.transform.points import Points
from exactuary.totals.base import Blurred, Solver, Total
from exactuary.totals.bounds import ONE, ZERO, Bounds, common
from exactuary.totals.counted import Counted
from exactuary.totals.effort import Effort
from exactuary.totals.factor_nodes import NodeBounds, Nodes
from exactuary.totals.lattice import Lattice, LatticeBounds

_QUICK = 1e6
"""Steps below which a whole row is built, whatever part of it is asked for."""


class FactorLoss(Total):
    """`counted` is the same law, from rows in balls."""

    closed = False
    least: fmpq
    most: fmpq
    unit: fmpq

    def __init__(self, loans: Sequence[Loan], book: Book, counted: Counted, inexact: bool) -> None:
        self._loans, self._book, self._counted, self._inexact = loans, book, counted, inexact
        self.unit = counted.unit
        self.least, self.most = self.unit * book.shift, self.unit * (book.shift + book.span)

    @cached_property
    def _sides(self) -> "list[_Side]":
        """One, or with intervals the least and the greatest loss at every value of the factor."""
        if not self._inexact:
            return [_Side(Chances(self._book), self.unit)]
        moved = ([x._replace(pd=ends(x.pd)[side]) for x in self._loans] for side in (0, 1))
        return [_Side(Chances(Book(loans), i), self.unit) for i, loans in enumerate(moved)]

    @cached_property
    def has_floats(self) -> bool:
        """Whether a row in binary64 is within the work limit as far as the usual quantiles."""
        chances = self._sides[-1].chances
        size = min(chances.book.span + 1, chances.far_quantile(1e-3)) if self._book.span else 1
        return 50 * float_steps(chances.book, size, 36) < _limits.BALL_WORK

    def in_floats(self, effort: Effort) -> Bounds:
        """From rows in binary64, which grow as they are read."""
        return _hull(self, [_Floats(side, effort) for side in self._sides], effort)

    def bounds(self, solver: Solver) -> Bounds:
        if solver.accuracy is None and (solver.work.exact or not self._book.is_wide):
            return solver.bounds(self._counted)
        if self.has_floats:
            return self.in_floats(solver)
        if solver.accuracy is None:
            raise TooCostly("this book's lattice is too long for a row")
        sides: list[Bounds] = [
            NodeBounds(side.lattice, side.nodes, solver)
            if side.chances.book.span
            else _Floats(side, solver)
            for side in self._sides
        ]
        return _hull(self, sides, solver)

    def cumulants(self, order: int, solver: Solver) -> list[Value]:
        return self._counted.cumulants(order, solver)

    def row(self, size: int, work: Work) -> list[Value]:
        return self._counted.count.row(size, work)[:size]

    def blurred(self, cap: fmpq, step: fmpq, solver: Solver) -> Blurred:
        """The row in binary64 as it is, with all beyond it at the cap."""
        if self._inexact or not self.has_floats:
            raise TooCostly("a one-factor book this fine or uncertain cannot be part of a sum")
        row = self._sides[0].row(int((cap / self.unit).floor()) + 1, 36, solver.work)
        masses, lost = row.masses()
        steps = float(self._book.shift) + np.arange(len(masses))
        values = np.minimum(steps * float(arb(self.unit)), float(arb(cap)))
        drift = 5 * UNIT * float(values[-1])
        return Blurred(Points(values, drift, masses, np.zeros(len(masses))), lost)


class _Side:
    """A book with exact pds, and the last row in binary64 that was built for it."""

    def __init__(self, chances: Chances, unit: fmpq) -> None:
        book = chances.book
        self.chances, self.lattice = chances, Lattice(unit, book.shift, book.shift + book.span)
        self.last: FloatRow | None = None

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(self.chances, self.lattice.unit)

    def row(self, stop: int, depth: int, work: Work) -> FloatRow:
        """One that has the probabilities of all steps before `stop`."""
        book, row = self.chances.book, self.last
        size = min(max(stop - book.shift, 1), book.span + 1)
        if row is None or row.size < size or row.depth < depth:
            if row is not None and row.size < size:
                size = min(max(size, row.size * 3 // 2), book.span + 1)
            if float_steps(book, book.span + 1, depth) < _QUICK:
                size = book.span + 1
            row = self.last = FloatRow(self.chances, size, depth, work)
        return row


class _Growing:
    """A table whose row is made long enough for what is asked, unless one is `fixed`."""

    def __init__(self, side: _Side, work: Work) -> None:
        self._side, self._work = side, work
        self._depth = 36 if work.goal.rtol is None else min(max(work.goal.bits + 2, 36), 46)
        self.fixed: FloatRow | None = None

    def row(self, ks: Sequence[int]) -> FloatRow:
        return self.fixed or self._side.row(max(ks) + 1, self._depth, self._work)

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        return self.row(ks).pmf(ks) if self._side.chances.book.span else [ONE] * len(ks)

    def cdf(self, ks: Sequence[int]) -> list[Any]:
        return self.row(ks).cdf(ks)

    def sf(self, ks: Sequence[int]) -> list[Any]:
        return self.row(ks).sf(ks)

    def stop_loss(self, ks: Sequence[int]) -> list[Any]:
        return self.row(ks).stop_loss(ks)


class _Floats(LatticeBounds):
    def __init__(self, side: _Side, effort: Effort) -> None:
        self._chances, self._rows = side.chances, _Growing(side, effort.work)
        book = side.chances.book

        def spread() -> tuple[int, float]:
            return book.shift, float(book.span) / 100

        super().__init__(side.lattice, self._rows, lambda: exact_mean(book)[0], spread, effort)

    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        """The premium at the least loss is the true mean. Over an interval of rho, the others
        are only bounds, and so cannot be taken from it."""
        if high is None or low > self._lattice.least:
            return super()._area(low, high)
        step = min(high, low + self._lattice.unit)
        return (step - low) * self.sf(low) + self.area(step, high)

    def quantile(self, level: fmpq) -> Enclosure:
        """A row that passes the quantile is built first, so that the search builds none."""
        book = self._chances.book
        if not book.span or level == 1:
            return self._lattice.amount(book.shift + book.span)
        k = book.shift + self._chances.far_quantile(float(1 - level))
        while (row := self._rows.row([k])).size <= book.span:
            if row.sf([book.shift + row.size - 1])[0] < 1 - level:
                break
            k = book.shift + 2 * row.size
        self._rows.fixed = row
        try:
            return super().quantile(level)
        finally:
            self._rows.fixed = None


def _hull(total: FactorLoss, sides: Sequence[Bounds], effort: Effort) -> Bounds:
    return sides[0] if len(sides) == 1 else _Between(total, sides[0], sides[1], effort)


class _Between(Bounds):
    """For a law whose tails lie between those of two others."""

    def __init__(self, total: FactorLoss, low: Bounds, high: Bounds, effort: Effort) -> None:
        super().__init__(total, effort)
        self._low, self._high = low, high

    def _tail(self, x: fmpq, side: int, closed: bool) -> Value:
        return hull(self._low.tail(x, side, closed), self._high.tail(x, side, closed))

    def _at(self, x: fmpq) -> Value:
        mass: Value = arb(0.5, 0.5)
        for side in (-1, 1):
            mass = common(mass, self.tail(x, side, True) - self.tail(x, side, False))
        return mass

    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        return hull(self._low.area(low, high), self._high.area(low, high))

    def guess(self, level: fmpq) -> fmpq:
        return self._high.guess(level)

    def greatest(self) -> Enclosure:
        return Span(self._low.most or ZERO, self._high.most or ZERO)

    def quantile(self, level: fmpq) -> Enclosure:
        low, high = bounds(self._low.quantile(level))[0], bounds(self._high.quantile(level))[1]
        return low if low == high else Span(low, high)
