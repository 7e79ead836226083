"""What the laws of a count share, and what a compound law needs of its frequency."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, ClassVar, TypeAlias

from flint import arb, fmpq
from pydantic import PlainValidator

from exactuary._errors import InputError
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Interval, Value, hull
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import Work
from exactuary.certified.open_span import beside
from exactuary.certified.points import Points
from exactuary.laws.base import MODELS, from_dict
from exactuary.laws.lattice import LatticeLaw, LawCount
from exactuary.laws.request import Plan
from exactuary.totals.boxes import over_box
from exactuary.totals.counts import Count
from exactuary.totals.monotone import Between, Everywhere, pmf_by_ratios, pmf_by_tails
from exactuary.totals.tables import Table


@dataclass(frozen=True)
class PanjerClass:
    """p_k = (a + b / k) p_(k-1) for k >= 2, and also for k = 1 unless the law is `modified`."""

    a: Any
    b: Any
    p0: Any
    p1: Any
    modified: bool


class CountLaw(LatticeLaw):
    """A law on 0, 1, 2, ..."""

    _ratio_ordered: ClassVar[bool] = False
    """Whether every ratio P(X = k + 1) / P(X = k) moves in the same way."""

    _natural: ClassVar[str | None] = None
    """A key in which the law is an exponential family with the count as its statistic."""

    _cuts: ClassVar[int] = 64
    """How often the intervals are cut in halves for the range of a cumulant."""

    def _count(self) -> Count:
        return LawCounts(self)

    def _with(self, keys: Mapping[str, object]) -> Any:
        """Keys that name a model replace the law's own."""
        return _count_law(keys) if "model" in keys else super()._with(keys)

    def _bounded(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        values = super()._bounded(quantity, at, work, plan)
        if work.exact or self._inexact or work.goal.rtol is not None:
            return values
        return self._beside_ties(quantity, at, values, work, plan)

    def _beside_ties(
        self, quantity: str, at: Points, values: Sequence[Enclosure], work: Work, plan: Plan
    ) -> Sequence[Enclosure]:
        """Open the ends of values that only just exceed a rational, which may be a tie.

        SL(x) > mean - x, if X can be below x. And cdf(x) > P(X = 0), if it can be in 1..x.
        """
        if quantity not in ("stop-loss", "cdf", "sf") or not (unmet := work.goal.unmet(values)):
            return values
        table, least = self._shared_table(work, plan), self._support()[0]
        first = least if quantity == "stop-loss" else least + 1
        base = self._mean_in(work)() if quantity == "stop-loss" else table.pmf([least])[0]
        if not isinstance(base, fmpq) or first == self._support()[1] or first > max(at):
            return values
        values = list(values)
        for i in unmet if table.pmf([first])[0] > 0 else ():
            x, value = at[i], values[i]
            if isinstance(value, arb) and (x > first or (x == first and quantity != "stop-loss")):
                end = {"stop-loss": base - x, "cdf": base, "sf": 1 - base}[quantity]
                values[i] = beside(value, end, -1 if quantity == "sf" else 1)
        return values

    def _tuned_table(self, work: Work) -> Table:
        if work.exact or self._extremes is None:
            return self._table(work)
        low, high = (
            Everywhere(law._table(work), *law._support(), law._mean_in(work))
            for law in self._extremes
        )
        return Between(low, high, partial(self._pmf_between, low, high, work))

    def _pmf_between(self, low: Table, high: Table, work: Work, ks: Sequence[int]) -> list[Value]:
        """The pmf of every law in the intervals, given the tables of the two extremes."""
        assert self._extremes is not None
        if not self._ratio_ordered:
            plain = self._table(work).pmf
            return pmf_by_tails(Between(low, high, plain), ks, plain(ks))
        found: dict[int, Value] = {}
        if list(self._intervals) == [self._natural]:  # the slope of p(k) has the sign of k - mean
            least, most = (law._mean_in(work)() for law in self._extremes)
            clear = [k for k in ks if k <= least or k >= most]
            found.update(zip(clear, map(hull, low.pmf(clear), high.pmf(clear)), strict=True))
        rest = [k for k in ks if k not in found]
        found.update(zip(rest, pmf_by_ratios(low, high, rest), strict=True))
        return [found[k] for k in ks]

    @property
    def _intervals(self) -> dict[str, Interval]:
        return {name: x for name, x in vars(self._keys).items() if isinstance(x, Interval)}

    def _mean_in(self, work: Work) -> Callable[[], Value]:
        if work.exact or self._convex_extremes is None:
            return super()._mean_in(work)
        low, high = (LatticeLaw._mean_in(law, work) for law in self._convex_extremes)
        return lambda: hull(low(), high())

    def _cumulants(self, order: int, work: Work) -> list[Value]:
        if work.exact or not self._inexact:
            return super()._cumulants(order, work)
        mean = self._mean_in(work)()
        if order == 1 or not self._intervals:
            return [mean, *(self._lattice_cumulants(order, work)[1:] if order > 1 else ())]
        return [
            mean,
            *over_box(
                self._intervals,
                lambda box: self._with(box)._lattice_cumulants(order, work)[1:],
                self._cuts if order < 10 else 0,
            ),
        ]

    def _row(self, size: int, work: Work) -> list[Value]:
        """A law supplies this or `_table`, and has the other from it."""
        work.afford(size, size)
        return self._table(work).pmf(range(size))

    def _pgf(self, z: Value, work: Work) -> Value:
        """E[z^N] for z >= 0. Where the series diverges, a ball that is not finite."""
        most = self._support()[1]
        assert most is not None, "a law with no greatest value has its own generating function"
        work.afford(most + 1)
        total: Value = work.ar(0)
        for probability in reversed(self._row(most + 1, work)[: most + 1]):
            total = total * z + probability
        return total

    def _panjer_class(self, ar: Arithmetic[Any]) -> PanjerClass | None:
        """The coefficients in `ar`, if the law is in the (a, b, 0) or the (a, b, 1) class."""
        return None


class LawCounts(LawCount):
    """A count law, as the engine takes a count."""

    _law: CountLaw

    def pgf(self, z: Value, work: Work) -> Value:
        return self._law._pgf(z, work)


def _count_law(value: object) -> CountLaw:
    name = value.get("model") if isinstance(value, dict) else getattr(value, "model", None)
    if isinstance(name, str) and not issubclass(MODELS.get(name, CountLaw), CountLaw):
        raise InputError(f"needs the law of a count, not {name}")  # before any nesting is read
    law = from_dict(value)
    if not isinstance(law, CountLaw):
        raise InputError(f"needs the law of a count, not {law.model}")
    return law


AnyCountLaw: TypeAlias = Annotated[CountLaw, PlainValidator(_count_law)]
"""The type of a key that holds a count model: a table of keys, or the law itself."""
