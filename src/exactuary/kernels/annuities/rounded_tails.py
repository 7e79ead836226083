"""Proved bounds on the upper tail of a sum X, from the law of its rounded version K.

X is within `drift` of a sum Y of floats, and K - Y is a martingale whose increments have ranges
with squares that sum to V. Given the terms, K - Y passes t, and likewise -t, with probability at
most risk = exp(-2 t^2 / V) (Hoeffding and Azuma). docs/bounds/annuities.md derives the rest.
"""

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import dyadic
from exactuary.certified.enclosure import Span
from exactuary.kernels.annuities.fourier import TINY, UNIT, UP
from exactuary.kernels.annuities.rounded_sum import Rounded
from exactuary.kernels.annuities.weights import EXP2_ERROR, Weights, exp2


class _Sums:
    """P(K >= k) and E[(K - k)+] as balls, each from about 2 sqrt(n) of the n weights."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self.tilt = math.ldexp(weights.tilt, weights.level)
        self._width = width = math.isqrt(len(weights.values)) + 1
        self._blocks = np.zeros((width, width))
        self._blocks.ravel()[: len(weights.values)] = weights.values
        near = np.arange(width + 1)
        self._near, self._far = exp2(-self.tilt * near), exp2(-self.tilt * (near * width))
        self._near_moments, self._far_moments = self._near * near, self._far * (near * width)
        self._totals = np.einsum("ij,j", self._blocks, self._near[:-1])
        self._moments = np.einsum("ij,j", self._blocks, self._near_moments[:-1])
        self._rounding = (3 * EXP2_ERROR + (2 * width + 8) * UNIT) * UP
        self._whole = (weights.mass + weights.slack) * UP

    def _untilt(self, x: int | fmpq) -> arb:
        weights = self.weights
        power = _exactly(weights.tilt) * (weights.pivot - x * 2**weights.level) + weights.exponent
        factor: arb = arb((1, power.floor())) * arb(2) ** (power - power.floor())
        return factor

    def chernoff(self, x: fmpq) -> arb:
        """At least E[2^(tilt (K - x))]."""
        return self._untilt(x) * self._whole

    def _from(self, k: int) -> tuple[arb, arb]:
        """The sums over j >= k of the value at j times 2^(-tilt (j - k)), and times j - k too."""
        early = max(self.weights.start - k, 0)
        block, offset = divmod(k + early - self.weights.start, self._width)
        if block >= self._width:
            return arb(0), arb(0)
        head, length = self._blocks[block, offset:], self._width - offset
        totals, moments = self._totals[block + 1 :], self._moments[block + 1 :]
        far, lag = self._far[: len(totals)], self._near[length]
        rest = totals @ far
        later = length * rest + moments @ far + totals @ self._far_moments[: len(totals)]
        sums = (
            head @ self._near[:length] + lag * rest,
            head @ self._near_moments[:length] + lag * later,
        )
        total, moment = (arb(float(x), TINY) * arb(1, self._rounding) for x in sums)
        if not early:
            return total, moment
        lead = self._untilt(self.weights.start) / self._untilt(k)
        return lead * total, lead * (moment + early * total)

    def at_least(self, k: int) -> arb:
        if k <= 0 or k > self.weights.top:
            return arb(int(k <= 0))
        return self._untilt(k) * (self._from(k)[0] + arb(0, self.weights.slack))

    def stop_loss(self, x: fmpq) -> arb:
        """An error at j counts (j - x) 2^(-tilt (j - x)) times, which is below 1 / tilt."""
        k = int(x.ceil())
        if x >= self.weights.top:
            return arb(0)
        lever = arb(self.weights.top - k)
        if self.tilt:
            lever = lever.min(1 / arb(self.tilt))
        excess = self._untilt(k) * (self._from(k)[1] + lever * arb(0, self.weights.slack))
        return excess + (k - x) * self.at_least(k)


class RoundedTails:
    """Bounds for X >= 0, in money. `step` is the finest step of the sum."""

    def __init__(self, rounded: Rounded, step: fmpq, drift: fmpq) -> None:
        self._sums = _Sums(rounded.weights)
        self._step = step * 2**rounded.weights.level
        self._drift = drift / self._step
        self._spread = fmpq(rounded.spread, 4**rounded.weights.level)

    def _margin(self, x: fmpq) -> tuple[fmpq, arb]:
        """A t of at least tilt V / 4, and its risk. Floats choose t so that the two costs match."""
        if self._spread == 0:
            return fmpq(0), arb(0)
        sums, spread = self._sums, float(self._spread)
        k, reach = int(x.floor()), int(math.sqrt(spread)) + 1
        nearby = (sums.at_least(k - reach) - sums.at_least(k + reach)) / sums.chernoff(x)
        wanted = min(max(2.0**-50, float(nearby) / 20), 0.01)
        t = _exactly(math.sqrt(-spread * math.log(wanted) / 2))
        t = max(t, _exactly(sums.tilt) * self._spread / 4)
        return t, arb(-2 * t * t / self._spread).exp()

    def above(self, amount: fmpq, closed: bool) -> Span:
        """P(X > amount), or P(X >= amount) if `closed`."""

        def beyond(x: fmpq) -> arb:
            return self._sums.at_least(int(x.ceil() if closed else x.floor() + 1))

        x = amount / self._step
        t, risk = self._margin(x)
        low, high = x - self._drift, x + self._drift
        lower = beyond(high + t) - risk * self._sums.chernoff(high)
        return Span(lower, beyond(low - t) / (1 - risk))

    def between(self, low: fmpq, high: fmpq) -> Span:
        """P(low <= X <= high)."""
        first, second = self.above(low, True), self.above(high, False)
        return Span(first.lower - second.upper, first.upper - second.lower)

    def stop_loss(self, amount: fmpq) -> Span:
        """E[(X - amount)+]. Random rounding can only raise it, and only where it crosses."""
        sums, x = self._sums, amount / self._step
        high = x + self._drift
        lower = sums.stop_loss(high)
        if self._spread:
            t, risk = self._margin(x)
            near = sums.at_least(int((high - t).ceil())) - sums.at_least(
                int((high + t).floor()) + 1
            )
            lower -= t * near + (t + self._spread / (4 * t)) * risk * sums.chernoff(high)
        return Span(self._step * lower, self._step * sums.stop_loss(x - self._drift))

    def crossing(self, tail: fmpq) -> tuple[fmpq, fmpq]:
        """Amounts b and a with P(X >= b) > tail > P(X > a), for 0 < tail < 1."""
        sums, weights = self._sums, self._sums.weights
        kept = range(weights.start, weights.start + len(weights.values))
        guess = kept.start + first_proved(lambda i: sums.at_least(kept[i]).mid() <= tail, len(kept))
        guess = min(guess, weights.top)
        t, risk = self._margin(fmpq(guess))
        upper = nearest_proved(
            lambda k: sums.at_least(k + 1) < tail * (1 - risk), guess - 1, weights.top
        )
        lower = nearest_proved(
            lambda k: sums.at_least(k) - risk * sums.chernoff(k - t) > tail, guess, 0
        )
        reach = t + self._drift
        return self._step * (lower - reach), self._step * (upper + reach)


def _exactly(x: float) -> fmpq:
    return dyadic(arb(x))


def first_proved(holds: Callable[[int], bool], size: int) -> int:
    """An i below `size` that holds, the first if all later ones do; or else `size`."""
    return bisect_left(range(size), True, key=holds)


def nearest_proved(holds: Callable[[int], bool], start: int, end: int) -> int:
    """A k on the way from `start` to `end` that is proved to hold, or else `end`."""
    sign, near, far = (1 if end >= start else -1), 0, 0
    while far < abs(end - start) and not holds(start + sign * far):
        near, far = far + 1, min(2 * far + 1, abs(end - start))
    if far - near >= 1 << 62:
        return start + sign * far
    return start + sign * (
        near + first_proved(lambda i: holds(start + sign * (near + i)), far - near)
    )
