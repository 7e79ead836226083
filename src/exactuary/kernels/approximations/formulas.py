"""What an approximation supplies, and the one for a law with no spread."""

from collections.abc import Sequence

from flint import fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.values import Value, ball
from exactuary.certified.enclosure import Enclosure, Span


class Unsettled(Exception):
    """This precision does not decide a warning. The message says what is open."""


class Formula:
    """An approximation, bound to a law's cumulants for one pass of the precision loop.

    In an exact pass, each method raises `NotRational` unless its value is a known rational.
    """

    def quantile(self, level: fmpq) -> Enclosure:
        raise NotImplementedError

    def tvar(self, level: fmpq) -> Enclosure:
        raise NotImplementedError

    def cdf(self, x: fmpq) -> Enclosure:
        raise NotImplementedError

    def sf(self, x: fmpq) -> Enclosure:
        raise NotImplementedError

    def stop_loss(self, x: fmpq) -> Enclosure:
        raise NotImplementedError

    def warnings(self, quantity: str, at: Sequence[fmpq]) -> list[str]:
        """Reasons to distrust the formula at these points. It may raise `Unsettled`."""
        return []


class Constant(Formula):
    """With variance 0 the law is its mean, and every approximation tends to that."""

    def __init__(self, mean: Value) -> None:
        self._mean = mean

    def quantile(self, level: fmpq) -> Enclosure:
        return self._mean

    def tvar(self, level: fmpq) -> Enclosure:
        return self._mean

    def cdf(self, x: fmpq) -> Enclosure:
        return Span(fmpq(int(self._mean <= x)), fmpq(int(not self._mean > x)))

    def sf(self, x: fmpq) -> Enclosure:
        return Span(fmpq(int(self._mean > x)), fmpq(int(not self._mean <= x)))

    def stop_loss(self, x: fmpq) -> Enclosure:
        if self._mean <= x:
            return fmpq(0)
        return self._mean - x if self._mean > x else ball(self._mean - x).max(ball(0))


def require_below_one(level: fmpq) -> None:
    """Refuse the quantile at level 1 of a formula that has no greatest value."""
    if level == 1:
        raise InputError("this approximation has no greatest value; ask for a level below 1")
