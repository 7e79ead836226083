"""Laws on the lattice 0, unit, 2 unit, ... that have a table, or plain recursions, of their own."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeGuard

from flint import arb, fmpq

from exactuary import _limits
from exactuary.arithmetic.balls import Ball, precisely
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Value, ball
from exactuary.certified.enclosure import Enclosure, FloatBlock
from exactuary.certified.loop import TooCostly, Work, cheaply
from exactuary.certified.points import Points
from exactuary.laws.base import Law
from exactuary.laws.described import DescribedLaw
from exactuary.laws.quantities import MOMENTS
from exactuary.laws.request import Method, Plan, afford_floats
from exactuary.totals.base import Total
from exactuary.totals.bounds import quantities_of
from exactuary.totals.counted import Counted
from exactuary.totals.counts import Count, Listed
from exactuary.totals.effort import Effort
from exactuary.totals.lattice import Lattice, LatticeBounds, spread_of
from exactuary.totals.tables import Row, RowTable, Table

_ONE = fmpq(1)
_AT_LEVELS = ("quantile", "tvar", "cte")


class LatticeLaw(DescribedLaw):
    """A law on the multiples of `_unit`. Its hooks work in lattice units, not in money."""

    _unit: fmpq = _ONE
    _on_lattice = True
    """False for a compound law whose severity leaves it with no use for those hooks."""

    def _describe(self) -> Total:
        return Counted(self._count(), self._unit)

    def _count(self) -> Count:
        """X / unit."""
        return LawCount(self)

    @property
    def _lattice(self) -> Lattice:
        return Lattice(self._unit, *self._support())

    def _support(self) -> tuple[int, int | None]:
        """Bounds outside which every probability is zero; None for no upper bound."""
        raise NotImplementedError

    def _row(self, size: int, work: Work) -> list[Value]:
        """At least the first `size` probabilities, by the tuned path. Zeros must be exact.

        `size` never exceeds a finite support. A law that gets its whole row at the same cost
        returns it all, and its tails are then summed from above.
        """
        raise NotImplementedError

    def _lattice_cumulants(self, order: int, work: Work) -> list[Value]:
        """Cumulants 1..order of X / unit."""
        raise NotImplementedError

    def _table(self, work: Work) -> Table:
        """The tuned path. Override it where a point costs less than the row up to it."""
        return self._row_table(work.ar, lambda size: self._row(size, work), self._mean_in(work))

    def _tuned_table(self, work: Work) -> Table:
        """The table that answers a user. It may narrow what `_table` makes of interval inputs."""
        return self._table(work)

    def _row_table(
        self, ar: Arithmetic[Any], row: Callable[[int], list[Any]], mean: Callable[[], Any]
    ) -> RowTable:
        most = self._support()[1]

        def build(size: int) -> Row:
            size = size if most is None else min(size, most + 1)
            if size > _limits.POINTS:
                raise TooCostly(f"this needs more than the limit of {_limits.POINTS:,} points")
            pmf = row(size)
            complete = most is not None and len(pmf) > most
            return Row(ar, pmf, mean, (ar(0), ar(0)) if complete else None)

        return RowTable(build)

    def _mean_in(self, work: Work) -> Callable[[], Value]:
        """The mean in lattice units, on demand, and exact if that is cheap."""
        return lambda: cheaply(lambda how: self._lattice_cumulants(1, how)[0], work)

    def _cumulants(self, order: int, work: Work) -> list[Value]:
        cumulants = self._lattice_cumulants(order, work)
        return [self._unit**k * cumulant for k, cumulant in enumerate(cumulants, 1)]

    def _method_serves(self, quantity: str) -> bool:
        return quantity in ("pmf", "cdf", "sf", "stop-loss", "quantile", "tvar")

    def _default_rtol(self, quantity: str) -> fmpq | None:
        return None

    def _grid(self) -> Lattice | None:
        return self._lattice

    def _method_size(self, size: int) -> int:
        """How many probabilities a method should give when `size` are needed."""
        return size

    def _guard_bits(self, quantity: str, at: Points | None, plan: Plan) -> int:
        if plan.method is None or at is None:
            return 32 if quantity in MOMENTS else 48
        farthest = self._spread[0] if quantity in _AT_LEVELS else max(self._lattice.cells(at)[0])
        most = self._support()[1]
        size = self._method_size(max(0, min(farthest, _limits.COUNT if most is None else most)) + 1)
        return 48 + int(plan.method.loss(size))

    def _bounded(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        work.afford(len(at), len(at))
        table, mean = self._shared_table(work, plan), self._mean_in(work)
        law = LatticeBounds(self._lattice, table, mean, lambda: self._spread, Effort(work))
        return quantities_of(law, quantity, at)

    def _estimate(self, quantity: str, at: Points, rtol: float) -> FloatBlock | None:
        return None

    def _shared_table(self, work: Work, plan: Plan) -> Table:
        """The table for this pass. The last one is kept, so that a summary builds one row."""
        key = (work.ar.name, work.budget, plan.method and plan.method.name, plan.family)
        kept: dict[bool, tuple[object, Table, Work]] = vars(self).setdefault("_kept", {})
        if work.exact not in kept or kept[work.exact][0] != key:
            own = Work(work.ar, work.goal, work.budget)
            if plan.method is None:
                table = self._tuned_table(own)
            else:
                table = self._row_table(
                    own.ar, lambda size: plan.run(own, self._method_size(size)), self._mean_in(own)
                )
            kept[work.exact] = key, table, own
        _, table, own = kept[work.exact]
        own.goal, own.notes = work.goal, work.notes
        return table

    @cached_property
    def _spread(self) -> tuple[int, float]:
        """Roughly the mean and the standard deviation, to start a search from."""
        ar = Ball(256)
        with ar.active():
            return spread_of(*self._lattice_cumulants(2, Work(ar)))

    def _in_floats(
        self, quantity: str, at: Points, method: Method, ar: Arithmetic[Any], notes: list[str]
    ) -> list[Any]:
        def row(size: int) -> list[Any]:
            size = self._method_size(size)
            afford_floats(method, ar, size)
            pmf = method.run(ar, size)
            notes.extend(self._check_afterwards(pmf, ar))
            return pmf

        def mean() -> Any:
            return ar.input(precisely(ar, lambda fine: self._lattice_cumulants(1, Work(fine))[0]))

        table = self._row_table(ar, row, mean)
        if quantity not in ("quantile", "tvar"):
            return self._lattice.column(quantity, at, table, mean, ar)
        return [self._float_at_level(quantity, level, table, ar) for level in at]

    def _float_at_level(
        self, quantity: str, level: fmpq, table: RowTable, ar: Arithmetic[Any]
    ) -> Any:
        """The first point at which the computed cdf reaches the level, or NaN if it never does."""
        most = self._support()[1]
        mean, sd = self._spread
        target = ball(ar.enclose(ar(level)))
        for reach in (4, 16, 64):
            row = table.row([int(mean + reach * (sd + 1))])
            k = next((k for k, x in enumerate(row.cdf) if ar.enclose(x) >= target), None)
            if k is not None:
                excess = row.stop_loss[k] / (ar(1) - ar(level)) if quantity == "tvar" else ar(0)
                return ar(self._unit) * (ar(k) + excess)
            if most is not None and len(row.pmf) > most:
                break
        return ar(arb.nan())

    def _check_afterwards(self, pmf: list[Any], ar: Arithmetic[Any]) -> list[str]:
        """Notes on a row that was computed in floating point."""
        return []


def on_lattice(law: Law) -> TypeGuard[LatticeLaw]:
    """Whether the law has a `_unit`, a `_support` and a `_spread`."""
    return isinstance(law, LatticeLaw) and law._on_lattice


class LawCount(Listed):
    """A lattice law with a greatest value, as the engine takes a count."""

    def __init__(self, law: LatticeLaw) -> None:
        self._law = law
        self.least, self.most = law._support()  # type: ignore[assignment]

    def row(self, size: int, work: Work) -> list[Value]:
        needed = size if self.most is None else min(size, self.most + 1)
        return self._law._row(needed, work)[:needed] + [fmpq(0)] * (size - needed)

    def table(self, work: Work) -> Table:
        return self._law._tuned_table(work)

    def cumulants(self, order: int, work: Work) -> list[Value]:
        return self._law._lattice_cumulants(order, work)
