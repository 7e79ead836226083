"""The choice of a tilt and a period for an amount. These floats steer; they prove nothing.

With L the logarithm of the moment generating function, exp(L(theta) - theta x) is Chernoff's bound
on a tail at x. An error in the tilted law counts that many times there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import ball
from exactuary.certified.loop import TooCostly
from exactuary.kernels.claims.chernoff import minimise
from exactuary.kernels.transform.floats import Floats, scatter
from exactuary.kernels.transform.points import Points
from exactuary.totals import drafts
from exactuary.totals.drafts import Added, Draft, Mixed
from exactuary.totals.leaves import Bundle, Claims, Leaf, Opaque, Stretch
from exactuary.totals.smoothing import FEWEST_TERMS

LogMgf: TypeAlias = Callable[[float], float]

_CELLS = 128
_FEW = 24
"""Up to so many terms, a tail may lie beyond the reach of two points for each."""
_TERMS = 48
"""The terms of a bundle that stand for all of them, besides the largest few."""
_OFFSETS = np.array([2.0**-16, 2.0**-12, 2.0**-9, 2.0**-7, *np.arange(1, 9) / 48])
_NEARBY = np.concatenate([-_OFFSETS[::-1], [0], _OFFSETS])
"""The amounts that an aim may also serve, in periods from its own."""
_GENTLEST = 0.02
"""The least tilt, times the standard deviation."""


def _thinned(values: Floats, masses: Floats, bins: int) -> tuple[Floats, Floats]:
    """Fewer points with the same mean and the same ends."""
    low, high = values.min(), values.max()
    if len(values) > 3 * bins and low < high:
        shares = (values - low) / (high - low)
        places = np.ceil(bins * shares) + np.ceil(bins / 20 * np.log2(1 + 1e6 * shares))
        ks = places.astype(np.int64) + 2 * (values == high)
        moments, masses = (scatter(ks, x) for x in (masses * values, masses))
        values = moments / np.maximum(masses, 1e-300)
    return values[masses > 0], masses[masses > 0]


def _of_points(values: Floats, masses: Floats) -> LogMgf:
    values, masses = _thinned(values, masses, 2 * _CELLS)
    if not len(values):
        return lambda theta: -math.inf
    logs = np.log(masses)

    def function(theta: float) -> float:
        exponents = logs + theta * values
        peak = exponents.max()
        return float(peak + np.log(np.exp(exponents - peak).sum()))

    return function


def _coarse(stretch: Stretch) -> list[tuple[Floats, Floats]]:
    """Cells that grow finer towards the low end, for as long as the mass lies there."""
    density, (low, high, slope, offset), weight = stretch
    assert low is not None and high is not None
    found, whole = [], float(stretch.moment(0, None, None))
    for _ in range(40):
        step, start = (high - low) / _CELLS, low + (high - low) / 16
        if not float(stretch.moment(0, None, offset + slope * start)) > whole / 20:
            start = low
        cells = density.cells(start, high, low, step, 200)
        places = float(arb(low)) + (cells.start + np.arange(len(cells.masses))) * float(arb(step))
        found.append(
            (float(arb(offset)) + float(arb(slope)) * places, cells.masses * float(weight))
        )
        if (high := start) == low:
            break
    return found


def _of_bundle(bundle: Bundle) -> LogMgf:
    """The mean of all the terms, and the spread of a sample of them, weighted by variance."""
    bank = bundle.bank
    shares = bank.copies * bank.sizes**2 * np.maximum(bank.variances, 1e-30) + 1e-300
    marks = np.cumsum(shares)
    chosen = np.searchsorted(marks, (np.arange(_TERMS) + 0.5) / _TERMS * marks[-1])
    chosen, repeats = np.unique(chosen, return_counts=True)
    copies = bank.copies[chosen] * repeats * marks[-1] / _TERMS / shares[chosen]
    if len(shares) <= _TERMS:
        chosen, copies = np.arange(len(shares)), bank.copies
    rows = []
    for i in chosen.tolist():
        shape = bank.shapes[bank.owners[i]]
        listed = shape.size < 5000 or (shape.size < 1e7 and bank.copies.sum() <= _FEW)
        points = shape.points if listed else _standing_in(shape.moments(12).values)
        values, masses = _thinned(points.values, points.probabilities, 24)
        values = values - values @ masses / masses.sum()
        reach = bank.reaches[bank.owners[i]] if listed else 1
        rows.append((values * (bank.sizes[i] / reach), np.log(masses / masses.sum())))
    values, logs = np.zeros((len(rows), 80)), np.full((len(rows), 80), -np.inf)
    for i, (own, masses) in enumerate(rows):
        values[i, : len(own)], logs[i, : len(own)] = own, masses
    mean = float(bank.mean)

    def function(theta: float) -> float:
        exponents = logs + theta * values
        peaks = exponents.max(axis=1)
        return theta * mean + float(
            copies @ (peaks + np.log(np.exp(exponents - peaks[:, None]).sum(axis=1)))
        )

    return function


def _standing_in(moments: Floats) -> Points:
    """Two points with the variance and the skewness of these moments."""
    variance = max(moments[2] - moments[1] ** 2, 1e-30)
    lean = moments[3] / variance / 2
    half = math.sqrt(variance + lean * lean)
    values = np.array([lean - half, lean + half])
    return Points(values, 0.0, np.abs(values[::-1]) / (2 * half), np.zeros(2))


def log_mgf(node: Draft) -> LogMgf:
    """Roughly L, for a draft that is capped and resolved."""
    assert not isinstance(node, Opaque)
    if isinstance(node, Leaf):
        parts = [(p.values, p.probabilities) for p in node.points]
        parts += [part for stretch in node.stretches for part in _coarse(stretch)]
        return _of_points(*map(np.concatenate, zip(*parts, strict=True)))
    if isinstance(node, Claims):
        amounts, q, counts = node.points.values, node.points.probabilities, node.counts
        if len(q) > 4 * _CELLS:  # policies of like amount and chance are merged
            keys = np.rint(16 * np.log2(amounts / amounts.min())) * 64 + np.rint(
                np.log2(q / node.misses[0]).clip(-30, 30)
            )
            ks = np.unique(keys, return_inverse=True)[1]
            sums = [scatter(ks, x) for x in (counts, counts * q, counts * q * amounts)]
            counts, q, amounts = sums[0], sums[1] / sums[0], sums[2] / sums[1]
        hit, miss = np.log(q), np.log1p(-np.minimum(q, 1 - 1e-16))
        return lambda theta: float(counts @ np.logaddexp(miss, hit + theta * amounts))
    if isinstance(node, Bundle):
        return _of_bundle(node)
    if isinstance(node, Added):
        functions = [log_mgf(part) for part in node.parts]
        return lambda theta: sum(function(theta) for function in functions)
    if isinstance(node, Mixed):
        mixed = [(float(ball(p).mid().log()), log_mgf(part)) for p, part in node.parts]
        return lambda theta: float(np.logaddexp.reduce([p + f(theta) for p, f in mixed]))
    inner, pgf = log_mgf(node.part), node.count.pgf
    level = inner(0.0)

    def function(theta: float) -> float:
        value = pgf(arb(inner(theta) - level).exp()).mid()
        return float(value.log()) if value.is_finite() and value > 0 else math.inf

    return function


@dataclass(frozen=True)
class Aim:
    """A tilt per unit of money, and the amounts that it serves."""

    theta: float
    x: float
    stride: float
    """About the standard deviation of the tilted law."""
    serves: dict[int, tuple[float, float]]
    """For the upper tail (1) and for the lower (-1)."""
    loss: float
    """The logarithm of how many times an error counts, relative to the tail that is wanted."""
    others: tuple[Floats, Floats]
    """Tilts, and the logarithms of their bounds relative to that tail, at both ends."""

    def period(self, depth: float) -> tuple[float, tuple[float, float]]:
        """One that leaves aliases of about e^-depth, and the tilts that show it."""
        return _period(self.theta, *self.others, depth)


def _period(
    theta: float, tilts: Floats, heights: Floats, depth: float
) -> tuple[float, tuple[float, float]]:
    with np.errstate(all="ignore"):
        lengths = np.maximum(heights + depth, 2) / np.abs(tilts - theta)
    gentler = np.where((tilts / theta > 0) & (tilts / theta < 1), lengths, np.inf)
    steeper = np.where(tilts / theta > 1, lengths, np.inf)
    best = abs(float(tilts[gentler.argmin()])), abs(float(tilts[steeper.argmin()]))
    return float(max(gentler.min(), steeper.min())), best


class Compass:
    """For one capped draft."""

    def __init__(self, node: Draft, size: float) -> None:
        """`size` is roughly that of its amounts."""
        with np.errstate(all="ignore"):
            function = log_mgf(node)
            level = function(0.0)
        self._function: LogMgf = lambda theta: function(theta) - level
        bundles = (leaf for _, leaf in drafts.leaves(node) if isinstance(leaf, Bundle))
        sizes = (float(np.median(x.bank.sizes)) for x in bundles if x.copies >= FEWEST_TERMS)
        self._grain = max(sizes, default=0.0)
        """Smoothing finds less decay in a term that is tilted much."""
        t = self._stride(0.0, 1 / size)
        self.sd = 0.5 / t
        self.mean = (self._at(t / 100) - self._at(-t / 100)) * 50 / t

    def _at(self, theta: float) -> float:
        with np.errstate(all="ignore"):
            value = self._function(theta)
        return value if math.isfinite(value) else math.inf

    def _stride(self, theta: float, guess: float) -> float:
        """A change of tilt that moves the mean by about half a standard deviation."""
        centre, low, high = self._at(theta), 0.0, math.inf
        for _ in range(40):
            bend = self._at(theta + guess) + self._at(theta - guess) - 2 * centre
            if 0.1 < bend < 0.6 or high < 1.1 * low:
                break
            low, high = (guess, high) if bend < 0.25 else (low, guess)
            guess *= min(max(math.sqrt(0.25 / bend) if bend > 0 else 30, 0.03), 30)
            guess = guess if low < guess < high else math.sqrt(low * high)
            if not 0 < guess < 1e200:
                raise TooCostly("this total is beyond the range of binary64")
        return guess

    def _steepest(self, x: float) -> float:
        """The tilt of Chernoff's bound."""
        side = 1 if x > self.mean else -1
        t = minimise(lambda t: self._at(side * t / self.sd) - side * t * x / self.sd, 1e-3, 1e5, 22)
        return side * t / self.sd

    def depth(self, x: float) -> float:
        """About minus the logarithm of the nearer tail at x."""
        theta = self._steepest(x)
        return max(0.0, theta * x - self._at(theta))

    def amount(self, side: int, log_tail: float) -> float:
        """Roughly where a tail is this small."""
        depth = max(-log_tail - 0.5 * math.log(1 - 4 * math.pi * log_tail) + 0.45, 0.0)
        return self.edge(side, depth)[0]

    def edge(self, side: int, depth: float) -> tuple[float, float]:
        """The amount at which Chernoff's bound is e^-depth, and the tilt that shows it."""

        def reach(t: float) -> float:
            return (self._at(side * t / self.sd) + depth) * self.sd / t

        t = minimise(reach, 1e-3, 1e5, 22)
        return side * reach(t), side * t / self.sd

    def _table(self, x: float) -> tuple[Floats, Floats]:
        """Tilts on both sides of Chernoff's, until the bound at x has grown very large."""
        centre = self._steepest(x)
        first = self._stride(centre, 0.5 / self.sd)
        if abs(centre) > 10 * first:
            first = min(first, abs(centre) / 10)
        found = {
            theta: self._at(theta) for theta in (centre, _GENTLEST / self.sd, -_GENTLEST / self.sd)
        }
        for side in (-1, 1):
            theta, stride, slope = centre, min(first, max(abs(centre) / 4, 0.5 / self.sd)), 0.0
            for _ in range(40):
                value = self._at(theta + side * stride)
                rise = value - found[theta] - side * stride * x
                if (
                    not rise - slope * stride
                    < 1 + (found[theta] - found[centre] - (theta - centre) * x) / 2
                ):
                    stride /= 2
                    continue
                theta, slope = theta + side * stride, rise / stride
                found[theta], stride = value, stride * 1.25
                if value - found[centre] - (theta - centre) * x > 60:
                    break
        tilts = np.array(sorted(t for t in found if abs(t) * self.sd > 0.99 * _GENTLEST))
        return tilts, np.array([found[t] for t in tilts.tolist()])

    def aim(self, x: float, wanted: int, room: float) -> Aim:
        """For the tail on the side `wanted`, with a loss of at most about `room`."""
        tilts, logs = self._table(x)

        def heights(y: float, side: int) -> Floats:
            bounds = logs - tilts * y
            return bounds - min(0.0, bounds.min(where=tilts * side > 0, initial=0.0))

        losses = heights(x, wanted)
        periods = np.array([_period(t, tilts, losses, 22)[0] for t in tilts.tolist()])
        scores = np.log(periods) + 0.3 * np.maximum(losses, 0) + 3 * self._grain * np.abs(tilts)
        scores += 10 * np.maximum(losses - room, 0)
        if not np.isfinite(scores).any():
            raise TooCostly("no tilt suits this amount")
        best = int(np.nanargmin(scores))
        theta, period, loss = float(tilts[best]), float(periods[best]), max(float(losses[best]), 0)

        nearby, serves, worst = x + period * _NEARBY, {}, losses
        for side in (wanted, -wanted):
            rows = [heights(y, side) for y in nearby.tolist()]
            fits = [
                row[best] < loss + 2 and _period(theta, tilts, row, 22)[0] < 1.25 * period
                for row in rows
            ]
            if not (fits[12] or side == wanted):
                serves[side] = math.inf, -math.inf
                continue
            fits[11:14] = [True] * 3
            first = 12 - [*fits[12::-1], False].index(False) + 1
            last = 12 + [*fits[12:], False].index(False) - 1
            serves[side] = float(nearby[first]), float(nearby[last])
            worst = np.maximum(worst, np.maximum(rows[first], rows[last]))
        return Aim(theta, x, float(periods.min()) / 20, serves, loss, (tilts, worst))


def as_step(size: float) -> fmpq:
    """A rational with few bits, at most this size and near it."""
    mantissa, exponent = math.frexp(size)
    return fmpq(int(64 * mantissa), 64) * fmpq(2) ** exponent
