"""Interval inputs for a law that moves up as its parameters rise."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from exactuary.arithmetic.values import Value, ball


class Sums(Protocol):
    """The part of a `Table` that is monotone."""

    def cdf(self, ks: Sequence[int]) -> list[Any]: ...
    def sf(self, ks: Sequence[int]) -> list[Any]: ...
    def stop_loss(self, ks: Sequence[int]) -> list[Any]: ...


def hull(x: Value, y: Value) -> Value:
    """A value that contains `x`, `y` and all between."""
    return x if x == y else ball(x).union(ball(y))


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
