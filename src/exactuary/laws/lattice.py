"""Laws on the lattice 0, unit, 2 unit, ...: every quantity from a table at whole numbers."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from exactuary import _limits
from exactuary._errors import InputError, LimitError
from exactuary.arithmetic.balls import Ball, precisely
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Value, ball, magnitude
from exactuary.certified.enclosure import Enclosure, Span, bounds
from exactuary.certified.loop import TooCostly, Work, cheaply
from exactuary.certified.numbers import parse_rational, show
from exactuary.certified.points import Points
from exactuary.laws.base import Law
from exactuary.laws.quantities import MOMENTS
from exactuary.laws.request import Method, Plan, afford_floats
from exactuary.laws.rows import Row, RowTable, Table
from exactuary.laws.search import bracket_quantile

_ZERO, _ONE = fmpq(0), fmpq(1)
_DEFAULT_POINTS = 200_000


class LatticeLaw(Law):
    """A law on the multiples of `_unit`. Its hooks work in lattice units, not in money."""

    _unit: fmpq = _ONE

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

    def _default_points(self, quantity: str) -> tuple[object, str | None]:
        if self._quantities[quantity].at != "amount":
            return super()._default_points(quantity)
        last, note = self._support()[1], None
        too_many = InputError(
            f"this law spreads over more than {_DEFAULT_POINTS:,} amounts; choose some with --at"
        )
        if last is None or last >= _DEFAULT_POINTS:
            mean, sd = self._spread
            if mean - sd >= _DEFAULT_POINTS:  # then so is the median, by Cantelli's inequality
                raise too_many
            far = self.quantile("0.999999", rtol="1e-6").lower
            last = int((parse_rational(far) / self._unit).ceil())
            note = "the amounts stop at the 99.9999% quantile; give others with --at"
        if last >= _DEFAULT_POINTS:
            raise too_many
        return [self._unit * k for k in range(last + 1)], note

    def _method_size(self, size: int) -> int:
        """How many probabilities a method should give when `size` are needed."""
        return size

    def _guard_bits(self, quantity: str, at: Points | None, plan: Plan) -> int:
        if plan.method is None or at is None:
            return 32 if quantity in MOMENTS else 48
        farthest = self._spread[0] if quantity in ("quantile", "tvar") else max(self._cells(at)[0])
        most = self._support()[1]
        size = self._method_size(max(0, min(farthest, _limits.COUNT if most is None else most)) + 1)
        return 48 + int(plan.method.loss(size))

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        work.afford(len(at), len(at))
        table = self._shared_table(work, plan)
        if quantity in ("quantile", "tvar"):
            return [self._at_level(quantity, level, table) for level in at]
        return self._at_amounts(quantity, at, table, work.notes, self._mean_in(work), lambda x: x)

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

    def _whole_cells(self, at: Points) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
        """floor(x / unit) and the remainders in money, as arrays, if the points allow it."""
        if at.whole is None or self._unit.q != 1 or self._unit > _limits.COUNT:
            return None
        return np.divmod(at.whole, int(self._unit.p))

    def _cells(self, at: Points) -> tuple[list[int], dict[int, fmpq]]:
        """floor(x / unit) for each point, and the fraction of a step for those off the lattice."""
        if (whole := self._whole_cells(at)) is not None:
            off = {int(i): int(whole[1][i]) / self._unit for i in np.flatnonzero(whole[1])}
            return whole[0].tolist(), off
        scaled = [x / self._unit for x in at]
        ks = [int(x.floor()) for x in scaled]
        return ks, {i: x - ks[i] for i, x in enumerate(scaled) if x.q != 1}

    def _at_amounts(
        self,
        quantity: str,
        at: Points,
        table: Table,
        notes: list[str],
        mean: Callable[[], Any],
        number: Callable[[fmpq], Any],
    ) -> list[Any]:
        """A quantity at amounts. `number` makes a rational fit the table's arithmetic."""
        ks, off = self._cells(at)
        least, most = self._support()
        top = math.inf if most is None else most + (quantity == "pmf")
        inside = [i for i, k in enumerate(ks) if least <= k < top]
        if quantity == "pmf" and off:
            inside = [i for i in inside if i not in off]
            notes += [_nearly(at[i]) for i, x in list(off.items())[:100] if _is_near(ks[i], x)][:1]
        low = []
        if quantity == "stop-loss":  # up to the least value, it is mean - x
            low = [i for i, k in enumerate(ks) if k + (i in off) <= least and k < top]
            inside = [i for i in inside if ks[i] > least or i in off]
        asked = ks if len(inside) == len(ks) else [ks[i] for i in inside]
        if asked and max(asked) > _limits.COUNT:
            raise LimitError(f"an amount may be at most {_limits.COUNT:,} lattice steps")

        if not asked:
            found = []
        elif quantity == "stop-loss":
            found = self._stop_losses(asked, [off.get(i) for i in inside], table, number)
        else:
            found = getattr(table, quantity)(asked)
        if len(found) == len(ks):
            return found

        before, after = {"cdf": (0, 1), "sf": (1, 0)}.get(quantity, (0, 0))
        outside = number(fmpq(before)), number(fmpq(after))
        values = [outside[k >= top] for k in ks]
        if low:
            total = mean() * number(self._unit)
            for i in low:
                values[i] = total - number(at[i])
        for i, value in zip(inside, found, strict=True):
            values[i] = value
        return values

    def _stop_losses(
        self, ks: list[int], parts: list[fmpq | None], table: Table, number: Callable[[fmpq], Any]
    ) -> list[Any]:
        """SL(k + t) = SL(k + 1) + (1 - t) sf(k) for 0 < t < 1. Neither term is negative."""
        most = self._support()[1]
        ceilings = [k if t is None else k + 1 for k, t in zip(ks, parts, strict=True)]
        premiums = iter(table.stop_loss([k for k in ceilings if k != most] or ks[:1]))
        between = [k for k, t in zip(ks, parts, strict=True) if t is not None]
        survival = iter(table.sf(between) if between else ())
        values = []
        for k, t in zip(ceilings, parts, strict=True):
            value = number(_ZERO) if k == most else next(premiums)
            values.append(value if t is None else value + number(1 - t) * next(survival))
        unit = number(self._unit)
        return values if self._unit == 1 else [value * unit for value in values]

    @cached_property
    def _spread(self) -> tuple[int, float]:
        """Roughly the mean and the standard deviation, to start a search from."""
        ar = Ball(256)
        with ar.active():
            first, second = map(ball, self._lattice_cumulants(2, Work(ar)))
            # The search has to reach across all that interval inputs leave open.
            mean, variance = float(first), float(second.abs_upper() + first.rad() ** 2)
        if not (math.isfinite(mean) and math.isfinite(variance)):
            return 0, 1.0
        return int(min(mean, _limits.COUNT)), min(math.sqrt(variance), _limits.COUNT)

    def _bracket(self, level: fmpq, surplus: Callable[[int], Value]) -> tuple[int, int | None]:
        least, most = self._support()
        if level == 1 and most is None:
            raise InputError(f"this {self.model} law has no greatest value, so no quantile at 1")
        mean, sd = self._spread
        tail = max(float(min(level, 1 - level)), 1e-300)
        z = NormalDist().inv_cdf(tail) * (1 if 2 * level < 1 else -1)
        guess = most if level == 1 and most is not None else int(mean + z * sd)
        step = 1 if level == 1 else max(1, int(sd / 4))
        return bracket_quantile(surplus, least, most, guess, step)

    def _at_level(self, quantity: str, level: fmpq, table: Table) -> Enclosure:
        """The quantile or the tvar. Deep in the tail, sf is compared, for its relative accuracy."""

        def surplus(k: int) -> Value:
            deep = level == 1 or magnitude(1 - level) < -16
            value: Value = 1 - level - table.sf([k])[0] if deep else table.cdf([k])[0] - level
            return value

        lower, upper = self._bracket(level, surplus)
        unit = self._unit
        if quantity == "quantile":
            if upper == lower:
                return unit * lower
            return Span(unit * lower, arb.pos_inf() if upper is None else unit * upper)

        def tail(k: int) -> Value:
            excess = _ZERO if k == self._support()[1] else table.stop_loss([k])[0]
            return excess / (1 - level)

        start = lower + tail(lower)
        if upper == lower:
            return unit * start
        # g(t) = t + tail(t) is convex, and least at the quantile, where it is the tvar. Its slope
        # after `lower` is surplus(lower) / (1 - level), and tail(t) never rises.
        if upper is None:
            return Span(unit * lower, unit * start)
        tangent = start - (upper - lower) * abs(ball(surplus(lower))) / (1 - level)
        least, most = lower + tail(upper), upper + tail(upper)
        if bounds(tangent)[0] > bounds(least)[0]:
            least = tangent
        if bounds(start)[1] < bounds(most)[1]:
            most = start
        return Span(unit * least, unit * most)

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
            return self._at_amounts(quantity, at, table, notes, mean, ar)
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


def _is_near(k: int, part: fmpq) -> bool:
    return bool(min(part, 1 - part) * 2**48 < abs(k) + 1)


def _nearly(x: fmpq) -> str:
    return (
        f"the amount {show(x)} just misses the lattice, so its probability is 0;"
        " a float is taken at its binary value, and a string at its decimal one"
    )
