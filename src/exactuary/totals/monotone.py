"""Interval inputs for a law that moves up as its parameters rise.

docs/bounds/counts.md has the derivations.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, Protocol

from flint import arb, fmpq

from exactuary.arithmetic.values import Real, Value, ball, ends, hull
from exactuary.certified.enclosure import Enclosure, Span, bounds
from exactuary.certified.goal import Goal
from exactuary.certified.loop import INTERVALS
from exactuary.totals.bounds import common
from exactuary.totals.tables import Table


class Sums(Protocol):
    """The part of a `Table` that is monotone."""

    def cdf(self, ks: Sequence[int]) -> list[Any]: ...
    def sf(self, ks: Sequence[int]) -> list[Any]: ...
    def stop_loss(self, ks: Sequence[int]) -> list[Any]: ...


def spanning(low: Enclosure, high: Enclosure, goal: Goal) -> Span:
    """From the least value to the greatest. It is final once both are settled and apart, or can
    get no closer."""
    (lower, inner_lower), (inner_upper, upper) = bounds(low), bounds(high)
    apart = inner_lower < inner_upper and not goal.shown(Span(inner_lower, inner_upper))
    stuck = [x.reason if isinstance(x, Span) else None for x in (low, high) if not goal.shown(x)]
    reason = INTERVALS if apart else next(iter(stuck), None)
    return Span(lower, upper, reason if all(stuck) else None)


class Between:
    """The table of any law between `low` and `high` in the usual stochastic order.

    cdf, sf and stop-loss are monotone in that order, so the two ends give their whole range. The
    pmf is not, and comes from `pmf`.
    """

    def __init__(self, low: Sums, high: Sums, pmf: Callable[[Sequence[int]], list[Any]]) -> None:
        self._low, self._high, self._pmf = low, high, pmf

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        return self._pmf(ks)

    def cdf(self, ks: Sequence[int]) -> list[Any]:
        return list(map(hull, self._low.cdf(ks), self._high.cdf(ks)))

    def sf(self, ks: Sequence[int]) -> list[Any]:
        return list(map(hull, self._low.sf(ks), self._high.sf(ks)))

    def stop_loss(self, ks: Sequence[int]) -> list[Any]:
        return list(map(hull, self._low.stop_loss(ks), self._high.stop_loss(ks)))


class Everywhere:
    """A table that may also be asked for points outside least..most."""

    def __init__(self, table: Table, least: int, most: int | None, mean: Callable[[], Any]) -> None:
        self._table, self._least, self._most, self._mean = table, least, most, mean

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("pmf", ks, lambda k: fmpq(0), 0)

    def cdf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("cdf", ks, lambda k: fmpq(0), 1)

    def sf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("sf", ks, lambda k: fmpq(1), 0)

    def stop_loss(self, ks: Sequence[int]) -> list[Any]:
        return self._column("stop_loss", ks, lambda k: self._mean() - k, 0)

    def _column(
        self, name: str, ks: Sequence[int], below: Callable[[int], Value], above: int
    ) -> list[Any]:
        least, most = self._least, self._most
        inside = [k for k in ks if least <= k and (most is None or k < most + (name == "pmf"))]
        found = dict(zip(inside, getattr(self._table, name)(inside) if inside else (), strict=True))
        return [found[k] if k in found else below(k) if k < least else fmpq(above) for k in ks]


def pmf_by_ratios(low: Table, high: Table, ks: Sequence[int]) -> list[Value]:
    """The pmf of any law whose every ratio p(k+1) / p(k) lies between those of `low` and `high`.

    1 / p(k) is cdf(k) / p(k), which falls as the ratios rise, plus sf(k) / p(k), which rises.
    """
    found: list[Value] = []
    columns = (getattr(end, name)(ks) for end in (low, high) for name in ("pmf", "cdf", "sf"))
    for p, under, over, q, q_under, q_over in zip(*columns, strict=True):
        least = (q_under / q if q > 0 else arb(1)) + (over / p if p > 0 else arb(0))
        lower = 1 / ball(under / p + q_over / q).abs_upper() if p > 0 and q > 0 else arb(0)
        found.append(lower.union(1 / ball(least).lower().max(arb(1))))
    return found


def pmf_by_tails(between: Sums, ks: Sequence[int], known: Sequence[Value]) -> list[Value]:
    """Narrow `known` by p(k) = sf(k - 1) - sf(k) = cdf(k) - cdf(k - 1)."""
    before = [k - 1 for k in ks]
    columns = between.sf(before), between.sf(ks), between.cdf(ks), between.cdf(before)
    return [common(common(x, a - b), c - d) for x, a, b, c, d in zip(known, *columns, strict=True)]


def leaning(weights: Sequence[Real], side: int) -> list[fmpq]:
    """The shares that lean furthest to the first weight (`side` 0) or to the last (1).

    The share of the first k weights rises with each of them and falls with each of the others, so
    each such share is at its own extreme.
    """
    heads = list(accumulate(ends(w)[1 - side] for w in weights))
    rests = list(accumulate((ends(w)[side] for w in weights[:0:-1]), initial=fmpq(0)))[::-1]
    shares = [head / (head + rest) for head, rest in zip(heads, rests, strict=True)]
    return [b - a for a, b in pairwise([fmpq(0), *shares])]
