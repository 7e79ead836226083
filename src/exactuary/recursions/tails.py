"""The cdf, the survival function and stop-loss premiums from a row of probabilities."""

from collections.abc import Sequence
from itertools import accumulate

from exactuary.arithmetic.protocol import Arithmetic, T


def cumulative(pmf: Sequence[T]) -> list[T]:
    """F(k) = F(k-1) + f(k)."""
    return list(accumulate(pmf))


def survival_by_complement(ar: Arithmetic[T], cdf: Sequence[T]) -> list[T]:
    """S(k) = 1 - F(k). It loses as many digits as S(k) is small."""
    one = ar(1)
    return [one - value for value in cdf]


def stop_loss_upward(ar: Arithmetic[T], cdf: Sequence[T], mean: T) -> list[T]:
    """SL(0) = mean and SL(k+1) = SL(k) - 1 + F(k): Hürlimann's (5.20). It cancels in the tail."""
    one = ar(1)
    premiums = [mean]
    for value in cdf[:-1]:
        premiums.append(premiums[-1] - one + value)
    return premiums


def survival_from_above(pmf: Sequence[T], rest: T) -> list[T]:
    """S(k-1) = S(k) + f(k), where `rest` is S at the row's last entry. No term is negative."""
    return list(accumulate(reversed(pmf[1:]), initial=rest))[::-1]


def stop_loss_from_above(survival: Sequence[T], rest: T) -> list[T]:
    """SL(k) = SL(k+1) + S(k), where `rest` is SL at the row's last entry."""
    return list(accumulate(reversed(survival[:-1]), initial=rest))[::-1]
