"""Quantiles of a lattice law, by a search whose every comparison is proved."""

from collections.abc import Callable
from functools import cache

from flint import fmpq

from exactuary import _limits
from exactuary._errors import LimitError
from exactuary.arithmetic.values import Value


def bracket_quantile(
    surplus: Callable[[int], Value], least: int, most: int | None, guess: int, step: int
) -> tuple[int, int | None]:
    """Bounds on the least k with surplus(k) >= 0, where `surplus` encloses cdf(k) - level.

    The true surplus never falls, is negative below `least`, and is not negative at `most`. The
    lower bound follows a point proved negative, and the upper bound is a point proved not to be,
    so both hold however wide the balls are. An upper bound of None means that none was found.
    """
    known = cache(lambda k: fmpq(0) if k == most else surplus(k))
    lower = _first(lambda k: not known(k) < 0, least, most, guess, step)
    if known(lower) >= 0:
        return lower, lower
    # The balls may never prove the level reached, so look only as far as the law is likely to go.
    reach = lower + 64 * step
    if most is None or most > reach:
        if not known(reach) >= 0:
            return lower, most
        most = reach
    return lower, _first(lambda k: bool(known(k) >= 0), lower + 1, most, lower + 1, 1)


def _first(
    holds: Callable[[int], bool], least: int, most: int | None, guess: int, step: int
) -> int:
    """A k that holds, with k - 1 failing or below `least`. It holds at `most`."""
    below, above = least - 1, most
    k = max(least, guess if most is None else min(guess, most))
    while below < k and (above is None or k < above):  # gallop away from the guess
        if holds(k):
            above, k = k, k - step
        else:
            below, k = k, k + step
        step *= 2
        if below > _limits.COUNT:
            raise LimitError(f"the quantile is past the limit of {_limits.COUNT:,} lattice steps")
    assert above is not None
    while above - below > 1:
        k = (below + above) // 2
        below, above = (below, k) if holds(k) else (k, above)
    return above
