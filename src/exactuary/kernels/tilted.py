"""A portfolio's law near one point, without the row up to that point.

The tilted law g(j) = f(j) t^j / E[t^X] is again that of a portfolio, and t can centre it on any
point. Its polynomial product is taken in fixed point, always rounding down, so that the tails
vanish and every product stays short. What results is a lower bound on each g(j). The true ones
sum to 1, so the missing mass bounds all the errors together. See docs/bounds/products.md.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import arb, fmpz, fmpz_poly

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.rational import exact
from exactuary.certified.loop import Work
from exactuary.certified.progress import track
from exactuary.kernels.portfolio import Portfolio
from exactuary.kernels.products import tree
from exactuary.recursions import tails


class Tilts:
    """The choice of a tilt, and its cost, for a portfolio with no intervals. Floats steer both."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        amounts, qs, counts = zip(*portfolio.policies, strict=True)
        self._amounts, self._counts = np.array(amounts, float), np.array(counts, float)
        self._logits = np.array([math.log(int(q.p)) - math.log(int(q.q - q.p)) for q in qs])
        # Counting the likely claims down from their total keeps the mean accurate.
        self._likely = self._logits > 0
        self._base = sum(
            a * n for a, n, up in zip(amounts, counts, self._likely, strict=True) if up
        )
        self._group = np.unique(self._amounts, return_inverse=True)[1]

    def spread(self, theta: float) -> tuple[float, float]:
        """The mean, less `_base`, and the standard deviation under t = e^theta."""
        hit, miss = self._chances(theta)
        weights = self._amounts * self._counts
        mean = (weights * np.where(self._likely, -miss, hit)).sum()
        return float(mean), math.sqrt((weights * self._amounts * hit * miss).sum())

    def centring(self, k: int) -> float:
        """A theta that puts the mean near k."""
        target = k - self._base + 0.25 * ((k == 0) - (k == self.portfolio.span))
        high = float(np.abs(self._logits).max()) + 100
        low, theta = -high, 0.0
        for _ in range(200):
            mean, sd = self.spread(theta)
            if abs(mean - target) <= sd / 4:
                break
            low, high = (theta, high) if mean < target else (low, theta)
            newton = theta + (target - mean) / max(sd * sd, 1e-200)
            near = low < newton < high and abs(mean - target) < 8 * sd
            theta = newton if near else (low + high) / 2
        return theta

    def onward(self, theta: float, last: int, depth: int) -> float:
        """A greater tilt, towards `last`, that leaves the mean of `theta` within `depth` bits.

        That mean is as many nats below the new peak as the two laws' Kullback-Leibler divergence.
        """
        hit, miss = self._chances(theta)
        low, high = theta, max(theta, self.centring(last))
        for _ in range(16):
            middle = (low + high) / 2
            new_hit, new_miss = self._chances(middle)
            each = hit * np.log(hit / new_hit) + miss * np.log(miss / new_miss)
            near = (self._counts * each).sum() < 0.6 * depth
            low, high = (middle, high) if near else (low, middle)
        return low

    def length(self, low: float, high: float) -> float:
        """About how many standard deviations the mean moves between two tilts."""
        thetas = np.linspace(low, high, 17)[1::2]
        return (high - low) * sum(self.spread(theta)[1] for theta in thetas) / len(thetas)

    def cost(self, theta: float, bits: int) -> tuple[float, float]:
        """About the steps that a `TiltedLaw` takes, and the length of its longest product."""
        hit, miss = self._chances(theta)
        amounts = np.unique(self._amounts)
        variances = np.bincount(self._group, self._counts * hit * miss) * amounts**2
        spans = np.bincount(self._group, self._counts) * amounts
        made = 0.0
        while True:
            lengths = np.minimum(spans, 2.4 * np.sqrt(bits * variances) + amounts * bits / 6)
            made += lengths.sum()
            if len(lengths) == 1:
                break
            pairs = np.arange(0, len(lengths), 2)
            variances, spans = (np.add.reduceat(x, pairs) for x in (variances, spans))
            amounts = np.maximum.reduceat(amounts, pairs)
        leaves = (60 + 40 * np.log2(self._counts)).sum()
        return float(leaves + (made + 3 * lengths[0]) * bits / 25), float(lengths[0])

    def _chances(self, theta: float) -> tuple[np.ndarray, np.ndarray]:
        logits = np.clip(self._logits + theta * self._amounts, -600, 600)
        return 1 / (1 + np.exp(-logits)), 1 / (1 + np.exp(logits))


class _Fixed(NamedTuple):
    """z^first times a polynomial, in units of 2^-bits."""

    first: int
    polynomial: fmpz_poly


class TiltedLaw:
    """The sum of a portfolio's uncertain claims, under the tilt t = e^theta.

    Its bounds hold at every point. They have about `work.bits` correct bits where the tilted
    probability is within `depth` bits of its peak, which is somewhere in `covered`.
    """

    def __init__(self, tilts: Tilts, theta: float, depth: int, work: Work) -> None:
        portfolio = tilts.portfolio
        self._span, self._upward = portfolio.span, theta >= 0
        self._bits = bits = work.bits + depth + self._span.bit_length()
        steps, length = tilts.cost(theta, bits)
        work.afford(steps, length * (8 + bits / 30))
        self._one = fmpz(1) << bits
        with precision(bits + 32):
            self._t, self._norm = arb(theta).exp(), arb(1)
            amounts = track(sorted(portfolio.by_amount), "products")
            factors = [self._of_amount(a, portfolio.by_amount[a]) for a in amounts]
            self._first, product = tree(factors, self._times)
            self._lower = lower = product.coeffs()
            self._missing = arb(self._one - sum(lower)).union(0)
        least = max(lower, default=0) >> depth
        large = [j for j, x in enumerate(lower) if x > least] or [0]
        self.covered = range(self._first + large[0], self._first + large[-1] + 1)

    def pmf(self, ks: Sequence[int]) -> list[arb]:
        """At ascending points, like the other quantities."""
        first, lower = self._first, self._lower
        with precision(self._bits):
            return [
                (self._missing + (lower[k - first] if 0 <= k - first < len(lower) else 0)) * scale
                for k, scale in zip(ks, self._scales(ks), strict=True)
            ]

    def cdf(self, ks: Sequence[int]) -> list[arb]:
        with precision(self._bits):
            return [1 - x for x in self._tail(ks)] if self._upward else self._tail(ks)

    def sf(self, ks: Sequence[int]) -> list[arb]:
        with precision(self._bits):
            return self._tail(ks) if self._upward else [1 - x for x in self._tail(ks)]

    def stop_loss(self, ks: Sequence[int], mean: arb) -> list[arb]:
        """E[(X - k)+], which is also mean - k + E[(k - X)+]. No distance exceeds the span."""
        mass, moment = self._sums
        values = []
        with precision(self._bits):
            for k, scale in zip(ks, self._scales(ks), strict=True):
                i = self._index(k)
                beyond = abs(self._first - 1 + i - k)
                value = moment[i] + beyond * mass[i] + self._missing * scale * self._span
                values.append(value if self._upward else mean - k + value)
        return values

    def _tail(self, ks: Sequence[int]) -> list[arb]:
        """The sum of f(j) on the side of k where t^-j <= t^-k: above it if t >= 1."""
        mass = self._sums[0]
        pairs = zip(ks, self._scales(ks), strict=True)
        return [mass[self._index(k)] + self._missing * scale for k, scale in pairs]

    def _index(self, k: int) -> int:
        return min(max(k - self._first + 1, 0), len(self._lower))

    @cached_property
    def _sums(self) -> tuple[list[arb], list[arb]]:
        """Sums of the lower bounds on f(j), and of the same times |j - k|, from k = first - 1."""
        zero = arb(0)
        with precision(self._bits):
            scales = self._scales(range(self._first, self._first + len(self._lower)))
            row = [zero, *map(mul, scales, self._lower)]
            if self._upward:
                mass = tails.survival_from_above(row, zero)
                return mass, tails.stop_loss_from_above(mass, zero)
            mass = tails.cumulative(row)
            return mass, tails.cumulative([zero, *mass[:-1]])

    def _scales(self, ks: Sequence[int]) -> list[arb]:
        """E[t^X] t^-k 2^-bits, which turns a coefficient into a probability."""
        unit, down = self._norm / self._one, 1 / self._t
        if len(ks) > 1 and ks[-1] - ks[0] < 8 * len(ks):
            run = list(accumulate(repeat(down, ks[-1] - ks[0]), mul, initial=unit * down ** ks[0]))
            return [run[k - ks[0]] for k in ks]
        return [unit * down**k for k in ks]

    def _of_amount(self, amount: int, group: Sequence[tuple[object, int]]) -> _Fixed:
        boost, one = self._t**amount, arb(self._one)
        factors = []
        for q, count in group:
            hit, miss = boost * exact(q), arb(1 - exact(q))
            total = hit + miss
            self._norm *= total if count == 1 else total**count
            unit = one / total
            power = single = _Fixed(0, fmpz_poly([_floor(miss * unit), _floor(hit * unit)]))
            for bit in f"{count:b}"[1:]:
                power = self._times(power, power)
                power = self._times(power, single) if bit == "1" else power
            factors.append(power)
        first, polynomial = tree(factors, self._times)
        return _Fixed(first * amount, polynomial.inflate(amount))

    def _times(self, a: _Fixed, b: _Fixed) -> _Fixed:
        product = (a.polynomial * b.polynomial) // self._one
        zeros = next((j for j in range(len(product)) if product[j] != 0), 0)
        return _Fixed(a.first + b.first + zeros, product.right_shift(zeros) if zeros else product)


def _floor(x: arb) -> fmpz:
    """A whole number from 0 to x, for an x that is not negative."""
    return (x.lower().floor().unique_fmpz() if x > 1 else None) or fmpz(0)
