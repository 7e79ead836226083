"""Proved bounds near the middle of a sum of many terms, from its characteristic function.

The sum Y is smoothed by adding a normal variable of standard deviation s. The law of the result is
a short Fourier series, and its density f at x bounds the damage: by s f sqrt(pi / 2) in a
probability, and by s^2 f in a stop-loss premium. A smaller s needs bounds on the characteristic
function to higher frequencies. docs/bounds/annuities.md has the derivations.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import acb, acb_poly, arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import dyadic
from exactuary.certified.enclosure import Span
from exactuary.kernels.annuities.characteristic import MOST_PHASE, Discs, Shape
from exactuary.kernels.annuities.fourier import UNIT, UP
from exactuary.kernels.annuities.rounded_sum import Family
from exactuary.kernels.annuities.rounded_tails import first_proved, nearest_proved

REACH = 6
"""Standard deviations from the mean within which the bounds are of use."""

_SHARPNESS = 6.5
"""s times the highest frequency at which the characteristic function is bounded."""
_AIMED_DECAY, _LEAST_DECAY = 25, 17
_FEWEST_TERMS, _MOST_TERMS = 16, 256
_TERM_COST = 30


@dataclass(frozen=True)
class _Band:
    """The modulus is at most exp(-decay) at the frequencies numbered from `start` to `end` - 1."""

    start: int
    end: int
    decay: float


class Spectrum:
    """The characteristic function of Y - `centre` at the multiples of 2 pi / `period`.

    Y is the sum of the families' floats. The true sum, which has the `mean` and the `variance`
    given, is within `drift` of it.
    """

    def __init__(self, families: Sequence[Family], mean: arb, variance: arb) -> None:
        self._shapes = sorted(map(Shape, families), key=lambda shape: -shape.copies.sum())
        parts = [x for shape in self._shapes for x in shape.centres.tolist()]
        self.centre = math.fsum(parts)
        self.drift = (sum(family.drift for family in families) + 6 * UNIT * self.centre) * UP
        self.mean = mean + arb(0, self.drift)
        self.sd = variance.abs_lower().sqrt().union(variance.abs_upper().sqrt()) + arb(
            0, self.drift
        )
        tops = (float(f.copies @ f.scales) * f.values[-1] for f in families)
        self.top = float(sum(tops) + 2 * self.drift) * UP
        self.proxy = sum(float(s.copies @ s.ranges**2) for s in self._shapes) / 4 * UP
        """Hoeffding's bound on the variance: a quarter of the sum of the squared ranges."""
        self._base = 2 * math.pi / (REACH * float(self.sd) + 8 * math.sqrt(self.proxy))
        self.spent = 0.0
        self.terms = _FEWEST_TERMS
        """The number of the first frequency that is only bounded."""
        widest = max(shape.sizes.max() for shape in self._shapes)
        most = min(_MOST_TERMS, MOST_PHASE / (self._base * widest + 1 / _MOST_TERMS))
        while _next(self.terms) < most and self._decay(self.terms) < _AIMED_DECAY:
            self.terms = _next(self.terms)

    @property
    def period(self) -> arb:
        return 2 * arb.pi() / self._base

    @property
    def cost(self) -> float:
        """Of `values`."""
        return _TERM_COST * self.terms * sum(len(shape.sizes) + 100 for shape in self._shapes)

    @cached_property
    def values(self) -> Discs:
        """At the frequencies numbered from 1 to `terms` - 1."""
        self.spent += self.cost
        frequencies = self._base * np.arange(1, self.terms, dtype=np.float64)
        rows = [shape.values(frequencies) for shape in self._shapes]
        return Discs(*map(np.concatenate, zip(*rows, strict=True))).product()

    def _decay(self, start: int) -> float:
        low, high = self._base * start, self._base * _next(start)
        return sum(shape.decay(low, high) for shape in self._shapes) / UP

    def bands(self, smoothing: float, budget: float) -> list[_Band]:
        """Bounds on to the frequency that this s needs, or as far as they can be had."""
        highest, limit = min(_SHARPNESS / smoothing, self._base * 2**40), self.spent + budget
        bands, start, unscanned = [], self.terms, iter(self._shapes)
        while self._base * start < highest:
            decay = self._decay(start)
            low, high = self._base * start, self._base * _next(start)
            while decay < _AIMED_DECAY and (shape := next(unscanned, None)):
                side = shape.scan_side(highest * math.sqrt(2))
                if side and self.spent + shape.scan_cost(side) <= limit:
                    self.spent += shape.scan_cost(side)
                    before = shape.decay(low, high)
                    shape.scan(side)
                    decay += shape.decay(low, high) - before
            if (decay := self._decay(start)) < _LEAST_DECAY:
                break
            bands.append(_Band(start, start := _next(start), decay))
        return bands

    def tails(self, smoothing: float, budget: float, unit: fmpq) -> "SmoothedTails":
        """Bounds for the true sum times `unit`, smoothed by this s or as little as is possible."""
        bands = self.bands(smoothing, budget)
        highest = self._base * (bands[-1].end if bands else self.terms)
        return SmoothedTails(self, bands, _SHARPNESS / highest, unit)


def _next(k: int) -> int:
    return k * 17 // 12


class SmoothedTails:
    """Bounds for X >= 0, in money."""

    def __init__(
        self, spectrum: Spectrum, bands: Sequence[_Band], smoothing: float, unit: fmpq
    ) -> None:
        self.smoothing = smoothing
        self._spectrum, self._unit = spectrum, unit
        self._drift = dyadic(arb(spectrum.drift))
        self._bits = 96 + spectrum.terms  # turning a rectangle widens it by up to half a bit
        with precision(self._bits):
            self._period, self._s = spectrum.period, arb(smoothing)
            rate = 2 * (arb.pi() * self._s / self._period) ** 2
            centres, radii = (x[0].tolist() for x in spectrum.values)
            damping = [(-rate * k * k).exp() for k in range(1, spectrum.terms)]
            last = bands[-1].end - 1 if bands else spectrum.terms - 1
            rest = [(last + 1, (-rate * last * last).exp() / (2 * rate * last))]
            rest += [(b.start, (b.end - b.start) * arb(-b.decay).exp()) for b in bands]
            errors = [*enumerate((d * r for d, r in zip(damping, radii, strict=True)), 1), *rest]
            terms = list(enumerate((d * acb(c) for d, c in zip(damping, centres, strict=True)), 1))
            self._series = [
                (
                    acb_poly([0, *(c / k**power for k, c in terms)]),
                    arb(0, sum(error / k**power for k, error in errors)),
                )
                for power in range(3)
            ]

    def _at(self, x: fmpq) -> tuple[arb, arb, arb]:
        """For the smoothed sum: P(> x), E[(sum - x)+], and at least the density at x."""
        spectrum, period, pi = self._spectrum, self._period, arb.pi()
        turn = acb(2 * (arb(spectrum.centre) - x) / period).exp_pi_i()
        plain, sines, cosines = (
            (poly(turn).imag if power == 1 else poly(turn).real) + error
            for power, (poly, error) in enumerate(self._series)
        )
        offset, spread = (spectrum.mean - x) / period, spectrum.sd * spectrum.sd + self._s**2
        clear = (1 - offset.abs_upper()) * period / (spectrum.proxy + self._s**2).sqrt()
        if not clear > 2:
            return arb.nan(), arb.nan(), arb.nan()
        alias = arb(0, 4 * (-clear * clear / 2).exp())
        distance = offset * offset + spread / period**2 + fmpq(1, 6) - cosines / pi**2 + 2 * alias
        above = fmpq(1, 2) + offset + sines / pi + alias
        return above, period * (offset + distance) / 2, ((1 + 2 * plain) / period).abs_upper()

    def _above(self, x: fmpq) -> arb:
        """It holds P(Y > x) and P(Y >= x)."""
        with precision(self._bits):
            above, _, density = self._at(x)
            return above + arb(0, 1) * self._s * density * (arb.pi() / 2).sqrt()

    def above(self, amount: fmpq, closed: bool) -> Span:
        """P(X > amount), or P(X >= amount) if `closed`."""
        x = amount / self._unit
        return Span(self._above(x + self._drift), self._above(x - self._drift))

    def between(self, low: fmpq, high: fmpq) -> Span:
        """P(low <= X <= high)."""
        first, second = self.above(low, True), self.above(high, False)
        return Span(first.lower - second.upper, first.upper - second.lower)

    def stop_loss(self, amount: fmpq) -> Span:
        """E[(X - amount)+]."""
        x = amount / self._unit
        with precision(self._bits):
            _, premium, density = self._at(x + self._drift)
            lower = premium - self._s**2 * density
            return Span(self._unit * lower, self._unit * self._at(x - self._drift)[1])

    def crossing(self, tail: fmpq) -> tuple[fmpq, fmpq]:
        """Amounts b and a with P(X >= b) > tail > P(X > a), for 0 < tail < 1."""
        spectrum = self._spectrum
        step = dyadic(arb(self.smoothing / 16))
        first, last = (
            int((dyadic(spectrum.mean + sign * REACH * spectrum.sd) / step).floor())
            for sign in (-1, 1)
        )
        size = min(last - first, 1 << 60)
        guess = first + first_proved(lambda i: self._above((first + i) * step).mid() <= tail, size)
        top = int((dyadic(arb(spectrum.top)) / step).ceil()) + 1
        upper = nearest_proved(lambda k: self._above(k * step) < tail, min(guess, top), top)
        lower = nearest_proved(lambda k: self._above(k * step) > tail, max(guess, -1), -1)
        low = max(lower * step - self._drift, fmpq(0))
        return self._unit * low, self._unit * (upper * step + self._drift)
