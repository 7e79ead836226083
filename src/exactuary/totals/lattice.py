"""A law on a lattice: every quantity, in money, from a table at the whole numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from exactuary import _limits
from exactuary.arithmetic.values import Value, ball, magnitude
from exactuary.certified.enclosure import Enclosure, Span
from exactuary.certified.loop import TooCostly
from exactuary.certified.points import Points
from exactuary.totals.bounds import ONE, ZERO, Bounds
from exactuary.totals.effort import Effort
from exactuary.totals.search import bracket
from exactuary.totals.tables import Table
from exactuary.totals.tail_table import TailTable


@dataclass(frozen=True)
class Lattice:
    """The amounts (origin + k) unit, for k from `first` to `last`. A table is asked for k."""

    unit: fmpq
    first: int
    last: int | None
    origin: int = 0

    @property
    def least(self) -> fmpq:
        return self.amount(self.first)

    @property
    def most(self) -> fmpq | None:
        return None if self.last is None else self.amount(self.last)

    def amount(self, k: int) -> fmpq:
        return self.unit * (self.origin + k)

    def whole_cells(self, at: Points) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
        """Each k, and the remainder in money, as arrays, if the points allow it."""
        if at.whole is None or self.origin or self.unit.q != 1 or self.unit > _limits.COUNT:
            return None
        return np.divmod(at.whole, int(self.unit.p))

    def cells(self, at: Points) -> tuple[list[int], dict[int, fmpq]]:
        """The k at or below each point, and the fraction of a step for those off the lattice."""
        if (whole := self.whole_cells(at)) is not None:
            off = {int(i): int(whole[1][i]) / self.unit for i in np.flatnonzero(whole[1])}
            return whole[0].tolist(), off
        scaled = [x / self.unit - self.origin for x in at]
        ks = [int(x.floor()) for x in scaled]
        return ks, {i: x - ks[i] for i, x in enumerate(scaled) if x.q != 1}

    def column(
        self,
        quantity: str,
        at: Points,
        table: Table,
        mean: Callable[[], Any],
        number: Callable[[fmpq], Any] = lambda x: x,
    ) -> list[Any]:
        """pmf, cdf, sf or stop-loss. `mean` is that of k, and `number` makes a rational fit the
        table's arithmetic."""
        ks, off = self.cells(at)
        top = math.inf if self.last is None else self.last + (quantity == "pmf")
        inside = [i for i, k in enumerate(ks) if self.first <= k < top]
        if quantity == "pmf" and off:
            inside = [i for i in inside if i not in off]
        low = []
        if quantity == "stop-loss":  # up to the least value, it is mean - x
            low = [i for i, k in enumerate(ks) if k + (i in off) <= self.first and k < top]
            inside = [i for i in inside if ks[i] > self.first or i in off]
        asked = ks if len(inside) == len(ks) else [ks[i] for i in inside]
        if asked and max(asked) > _limits.COUNT:
            raise TooCostly(f"an amount may be at most {_limits.COUNT:,} lattice steps")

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
            total = mean() * number(self.unit)
            for i in low:
                values[i] = total - number(at[i] - self.amount(0))
        for i, value in zip(inside, found, strict=True):
            values[i] = value
        return values

    def _stop_losses(
        self, ks: list[int], parts: list[fmpq | None], table: Table, number: Callable[[fmpq], Any]
    ) -> list[Any]:
        """SL(k + t) = SL(k + 1) + (1 - t) sf(k) for 0 < t < 1. Neither term is negative."""
        ceilings = [k if t is None else k + 1 for k, t in zip(ks, parts, strict=True)]
        premiums = iter(table.stop_loss([k for k in ceilings if k != self.last] or ks[:1]))
        between = [k for k, t in zip(ks, parts, strict=True) if t is not None]
        survival = iter(table.sf(between) if between else ())
        values = []
        for k, t in zip(ceilings, parts, strict=True):
            value = number(ZERO) if k == self.last else next(premiums)
            values.append(value if t is None else value + number(1 - t) * next(survival))
        unit = number(self.unit)
        return values if self.unit == 1 else [value * unit for value in values]


def spread_of(mean: Value, variance: Value) -> tuple[int, float]:
    """Roughly the mean and the standard deviation, to start a search from. The search has to
    reach across all that interval inputs leave open."""
    centre, square = float(ball(mean)), float(ball(variance).abs_upper() + ball(mean).rad() ** 2)
    if not (math.isfinite(centre) and math.isfinite(square)):
        return 0, 1.0
    return int(min(centre, _limits.COUNT)), min(math.sqrt(square), _limits.COUNT)


class LatticeBounds(Bounds):
    """`mean` and `spread` are those of k, on demand."""

    def __init__(
        self,
        lattice: Lattice,
        table: Table,
        mean: Callable[[], Value],
        spread: Callable[[], tuple[int, float]],
        effort: Effort,
    ) -> None:
        super().__init__(lattice, effort)
        self._lattice, self._table, self._mean, self._spread = lattice, table, mean, spread

    def column(self, quantity: str, at: Points) -> list[Any]:
        self.effort.work.afford(len(at), len(at))
        return self._lattice.column(quantity, at, self._table, self._mean)

    def _one(self, quantity: str, x: fmpq) -> Value:
        value: Value = self.column(quantity, Points([x]))[0]
        return value

    def _tail(self, x: fmpq, side: int, closed: bool) -> Value:
        step = self._lattice.unit
        x = step * ((x / step).ceil() - 1) if closed == (side > 0) else x
        return self._one("sf" if side > 0 else "cdf", x)

    def _at(self, x: fmpq) -> Value:
        return self._one("pmf", x)

    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        beyond = ZERO if high is None else self._one("stop-loss", high)
        return self._one("stop-loss", low) - beyond

    def atoms(self, low: fmpq, high: fmpq) -> list[fmpq]:
        step = self._lattice.unit
        first, last = int((low / step).ceil()), int((high / step).floor())
        return [step * k for k in range(first, last + 1)] if last < first + 4 else []

    def surplus(self, x: fmpq, level: fmpq, closed: bool = True) -> Value:
        """The cdf costs less than sf, which is compared only deep in the tail."""
        if level == 1 or magnitude(1 - level) < -16:
            return super().surplus(x, level, closed)
        return self.tail(x, -1, closed) - level

    def _guess(self, level: fmpq) -> tuple[int, int]:
        if level == 1 and self._lattice.last is not None:
            return self._lattice.last, 1
        mean, sd = self._spread()
        z = NormalDist().inv_cdf(max(float(min(level, 1 - level)), 1e-300))
        return int(mean + z * sd * (1 if 2 * level < 1 else -1)), max(1, int(sd / 4))

    def guess(self, level: fmpq) -> fmpq:
        return self._lattice.amount(max(self._lattice.first, self._guess(level)[0]))

    def greatest(self) -> Enclosure:
        return self.quantile(ONE)

    def quantile(self, level: fmpq) -> Enclosure:
        lattice, (guess, step) = self._lattice, self._guess(level)
        # Above the median, Chernoff's bound is a better guess at the row that is needed.
        near = 2 * level > 1 and guess < _limits.POINTS
        if isinstance(self._table, TailTable) and near and not self.effort.work.exact:
            self._table.expect(level)

        def surplus(k: int) -> Value:
            if k > _limits.COUNT:
                raise TooCostly(
                    f"the quantile is past the limit of {_limits.COUNT:,} lattice steps"
                )
            return self.surplus(lattice.amount(k), level)

        low, high = bracket(surplus, lattice.first, lattice.last, guess, step, 64 * step)
        lower = lattice.amount(lattice.first if low is None else low)
        if low == high:
            return lower
        return Span(lower, arb.pos_inf() if high is None else lattice.amount(high))
