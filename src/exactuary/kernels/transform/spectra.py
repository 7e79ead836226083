"""The transform E[exp(z X)] of a total itself, with nothing rounded, along z = theta + i omega.

It is known as discs at low frequencies, and by bounds on its modulus over bands of frequencies.
Amounts are in steps. docs/bounds/engine.md has the derivations.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from flint import arb

from exactuary.arithmetic.values import Value
from exactuary.kernels.transform.discs import Discs
from exactuary.kernels.transform.floats import (
    LOG_2,
    TABLE_ERROR,
    TINY,
    UNIT,
    UP,
    Complexes,
    Floats,
    crowding,
    exp2,
    modulus,
    scatter,
    tilting_error,
    total,
    turn,
    upper,
)
from exactuary.kernels.transform.fourier import Transform
from exactuary.kernels.transform.generating import Generating
from exactuary.kernels.transform.rare_claims import RareClaims
from exactuary.kernels.transform.weights import Weights, two_to

EDGES = np.unique([0, *(m << k for k in range(46) for m in (1, 3))])[:-1]
"""The number of the first frequency of each band. The last band has no end."""

WIDTHS = np.append(np.diff(EDGES), EDGES[-1]).astype(np.float64)
"""Frequencies in each band. While s omega >= 12 there, the last entry stands for all the rest."""


class Grid:
    """Frequency number f is omega = 2 pi (f + 1/2) / period. theta = tilt log 2 is at most 1."""

    def __init__(self, tilt: float, least_period: int) -> None:
        self.tilt, self.theta = tilt, tilt * LOG_2
        assert 0 < self.theta <= 1, "the bounds on aliases and on the triangle need it"
        self.transform = Transform(least_period)
        self.period = self.transform.period
        self.starts = self.omega(EDGES + 0.0) / UP
        self.ends = np.append(self.omega(EDGES[1:] + 0.0) * UP, np.inf)
        """Bounds on the frequencies of each band."""

    def omega(self, f: Floats) -> Floats:
        return (f + 0.5) * (math.tau / self.period)

    def z(self, start: int, stop: int) -> Discs:
        centres = self.theta + 1j * self.omega(np.arange(start, stop, dtype=np.float64))
        return Discs(centres, 4 * UNIT * UP * modulus(centres))  # term: frequencies | 4 * UNIT

    def damping(self, s: float | Floats) -> Floats:
        """Bounds on |exp(s^2 z^2 / 2)| in each band."""
        exponents = np.multiply.outer(s * s, (self.theta * UP) ** 2 - self.starts**2 / UP)
        return exp2(exponents / (2 * LOG_2)) * UP + TINY

    def band_maxima(self, values: Floats) -> Floats:
        """Over each band that the values cover whole. The others get infinity."""
        whole = int(np.searchsorted(EDGES, len(values), "right")) - 1
        maxima = np.full(len(EDGES), np.inf)
        maxima[:whole] = np.maximum.reduceat(values[: EDGES[whole]], EDGES[:whole])
        return maxima


class Spectrum(Protocol):
    """The transform, divided by `scale`."""

    scale: arb
    top: float
    """It bounds the value at omega = 0, and so every modulus."""
    bands: Floats
    known: float
    """How many frequencies `values` can give."""
    cost: float
    """Of one frequency, in the units of the work limit."""

    def values(self, start: int, stop: int) -> Discs: ...

    def growth(self, tilt: float) -> arb:
        """At least E[2^(tilt X)], not divided."""


def waves(turns: Floats, weights: Floats, start: float, count: int) -> tuple[Complexes, float]:
    """The sums of weights[j] exp(2 pi i f turns[j]), for `count` values of f from `start`.

    They are one product of matrices. The error is relative to the sum of the weights, and leaves
    out the rounding of f turns[j], which is that of moving each turn by one unit.
    """
    side = math.isqrt(count) + 1
    coarse = turn(np.outer(start + side * np.arange(-(-count // side)), turns)) * weights
    sums = coarse @ turn(np.outer(turns, np.arange(side)))
    return sums.ravel()[:count], 2 * TABLE_ERROR + (3 * len(turns) + 4) * UNIT  # term: waves


def drifted(values: Discs, z: Discs, drift: float, top: float) -> Discs:
    """For a total within `drift` of the one transformed.

    `top` must bound the transform at omega = 0 after every amount has risen by the drift.
    """
    return values.widened(z.highest() * (drift * top))  # term: drift | drift * top


class FewPoints:
    """Probabilities at amounts that are within `drift` of these floats. It knows of no decay."""

    known = math.inf

    def __init__(
        self, grid: Grid, amounts: Floats, masses: Floats, errors: Floats, drift: float
    ) -> None:
        self._grid, self._amounts, self._highest = grid, amounts, masses + errors + TINY
        self._drift = drift + 3 * UNIT * float(np.abs(amounts).max())
        self.scale, factors, rounding = self._tilted(grid.tilt)
        self._weights = masses * factors
        # term: the masses of few points | (errors + TINY) @ factors
        self._error = float((errors + TINY) @ factors + rounding * self._weights.sum()) * UP
        self.top = upper(self.growth(grid.tilt) / self.scale)
        self.bands, self.cost = np.full(len(EDGES), self.top), 20 + len(amounts) / 4

    def _tilted(self, tilt: float) -> tuple[arb, Floats, float]:
        pivot = float(self._amounts[np.argmax(np.log2(self._highest) + tilt * self._amounts)])
        rounding = 2 * tilting_error(tilt, float(np.ptp(self._amounts)))
        return two_to(tilt, arb(pivot)), exp2(tilt * (self._amounts - pivot)), rounding

    def growth(self, tilt: float) -> arb:
        scale, factors, rounding = self._tilted(tilt)
        # term: the growth of few points | arb(self._drift)
        spread = (1 + arb(rounding + 4 * UNIT)) * two_to(abs(tilt), arb(self._drift))
        return scale * (total(self._highest * factors) + TINY) * spread

    def values(self, start: int, stop: int) -> Discs:
        turns = self._amounts / self._grid.period
        sums, error = waves(turns, self._weights, start + 0.5, stop - start)
        radii = np.full(len(sums), self._error + error * self.top)  # term: few points
        return drifted(Discs(sums, radii), self._grid.z(start, stop), self._drift, self.top)


class Sampled:
    """An amount, from the transform of its weights after rounding without bias.

    Rounding multiplies the transform by that of a triangle, and adds aliases. They are bounded
    by `variation`, that of the tilted density of a part of the law, and by the `rough` weight of
    the rest. `jagged` is the same pair with as much as possible in the first part.
    """

    cost = 50.0

    def __init__(
        self,
        grid: Grid,
        weights: Weights,
        smooth: tuple[arb, arb],
        jagged: tuple[arb, arb],
        drift: float,
        growth: Callable[[float], arb],
    ) -> None:
        self._grid, self._drift, self.growth, self.scale = grid, drift, growth, weights.scale
        self._variation, self._rough = (upper(x / self.scale) for x in smooth)
        self.top = upper(growth(grid.tilt) / self.scale)
        transform = grid.transform
        self._values = transform.rising(transform.forward(weights.values, weights.start))
        rounding = transform.value_error(len(weights.values)) * weights.mass
        self._error = (weights.slack + rounding) * UP  # term: the weights and their transform
        self.known = float(transform.size)

        ends = np.minimum(grid.ends, 4)
        sizes = np.sqrt(ends * ends + grid.theta**2) * UP
        computed = grid.band_maxima(modulus(self._values)) * UP + self._aliases(sizes)
        # term: the triangle in a band | 1 - ends * ends / 12 -> 1
        computed /= np.maximum(1 - ends * ends / 12, 0.4) / UP
        variation, rough = (upper(x / self.scale) for x in jagged)
        far = rough + variation / grid.starts  # term: high frequencies
        self.bands = np.fmin(np.fmin(computed + sizes * drift * self.top, far) * UP, self.top)

    def _aliases(self, sizes: Floats) -> Floats:
        squares = sizes * sizes
        smooth = (0.01 + 0.003 * squares) * self._variation  # term: aliases of a density
        rough = 5 / 24 * self._rough  # term: aliases of the rest
        return np.asarray(squares * (smooth + rough) * (1 + 2 * self._grid.theta) + self._error)

    def values(self, start: int, stop: int) -> Discs:
        z = self._grid.z(start, stop)
        square, triangle = z.centres * z.centres, np.zeros(stop - start, np.complex128)
        for j in range(15, 0, -1):  # (sinh(z / 2) / (z / 2))^2, for |z| < 3.3
            triangle *= square
            triangle += 2 / math.factorial(2 * j)
        rounding = (4 + 16 * z.sizes * z.sizes) * 2 * UNIT  # term: the triangle
        rounded = Discs(self._values[start:stop], self._aliases(z.highest()) * UP)
        return drifted(rounded * Discs(triangle, rounding).reciprocal(), z, self._drift, self.top)


class Rare:
    """Policies that seldom claim. The series of their logarithm is rounded without bias."""

    cost = 50.0

    def __init__(self, grid: Grid, claims: RareClaims, rounding: float) -> None:
        """The true amounts are within a factor 1 + `rounding` of the floats."""
        self._grid, self._claims, self._rounding = grid, claims, rounding
        places, terms, error = claims.series(grid.tilt)
        transform, floors = grid.transform, np.floor(places)
        up = places - floors
        wraps, ks = np.divmod(np.append(floors, floors + 1).astype(np.int64), transform.period)
        shares = np.append(terms * (1 - up), terms * up)
        folded = scatter(ks, np.where(wraps & 1, -shares, shares))
        crowd = float(crowding(ks).max(initial=0))
        self._values, self._level = transform.rising(transform.forward(folded)), total(terms)
        self._size = float(np.abs(terms).sum()) * UP
        # term: the series of rare claims
        self._error = 2 * error + (crowd + transform.value_error(0) + 4 * UNIT) * self._size
        # term: the amounts of rare claims
        self._moved = 4 * (rounding + 2 * UNIT) * float(np.abs(terms) @ np.abs(places))
        self.scale, self.known = claims.growth(grid.tilt), float(transform.size)
        self.top = upper(self.growth(grid.tilt) / self.scale)
        logs = grid.band_maxima(self._values.real) - float(self._level)
        logs += self._radii(np.minimum(grid.ends, 4)) + upper(self._level.rad())
        self.bands = np.fmin(exp2(logs / LOG_2) * UP + TINY, self.top)

    def _radii(self, omega: Floats) -> Floats:
        chords = omega * omega / 8 * self._size  # term: rounding the series
        return (chords + (omega + self._grid.theta) * self._moved + self._error) * UP

    def growth(self, tilt: float) -> arb:
        """The amounts have one sign, so moving them all one way gives the greatest value."""
        # term: the growth of rare claims | self._rounding
        wider = (tilt * (1 + sign * (self._rounding + 4 * UNIT)) for sign in (-1, 1))
        return self._claims.growth(next(wider)).max(self._claims.growth(next(wider)))

    def values(self, start: int, stop: int) -> Discs:
        radii = self._radii(self._grid.z(start, stop).centres.imag)
        return (Discs(self._values[start:stop], radii) - self._level).exp()


class _Combined:
    def __init__(self, parts: Sequence[Spectrum], cost: float) -> None:
        self.known = min(part.known for part in parts)
        self.cost = sum(part.cost + cost for part in parts)


class Product(_Combined):
    """Of a sum of independent parts."""

    def __init__(self, parts: Sequence[Spectrum]) -> None:
        super().__init__(parts, 10)
        self._parts, self.scale = parts, math.prod((part.scale for part in parts), start=arb(1))
        self.top = math.prod(part.top for part in parts) * UP + TINY
        self.bands = np.prod([part.bands for part in parts], axis=0) * UP + TINY

    def growth(self, tilt: float) -> arb:
        return math.prod((part.growth(tilt).abs_upper() for part in self._parts), start=arb(1))

    def values(self, start: int, stop: int) -> Discs:
        first, *rest = (banded(part, start, stop) for part in self._parts)
        return math.prod(rest, start=first)


class Blend(_Combined):
    """Of a mixture."""

    def __init__(self, parts: Sequence[tuple[Value, Spectrum]]) -> None:
        super().__init__([part for _, part in parts], 15)
        self._parts = parts
        self.scale = sum(((p * part.scale * part.top).abs_upper() for p, part in parts), arb(0))
        self._shares = [(p * part.scale / self.scale, part) for p, part in parts]
        self.top = sum(upper(p) * part.top for p, part in self._shares) * UP
        self.bands = np.sum([upper(p) * part.bands for p, part in self._shares], axis=0) * UP

    def growth(self, tilt: float) -> arb:
        return sum((p * part.growth(tilt) for p, part in self._parts), arb(0))

    def values(self, start: int, stop: int) -> Discs:
        first, *rest = (banded(part, start, stop) * p for p, part in self._shares)
        return sum(rest, first)


class Compounded(_Combined):
    """Of a random sum. |P(z)| <= P(|z|) carries the bands."""

    def __init__(self, grid: Grid, count: Generating, term: Spectrum) -> None:
        super().__init__([term], 70)
        self._count, self._term = count, term
        mass = term.growth(grid.tilt).abs_upper()
        self._share, self.scale = term.scale / mass, count.pgf(mass)
        self._function = count.tilted(mass)
        self.top = 1.0 if self.scale.is_finite() else math.inf
        moduli = np.minimum(term.bands * upper(self._share), 1)
        self.bands = np.minimum(self._function(Discs.real(moduli)).highest(), self.top)

    def growth(self, tilt: float) -> arb:
        return self._count.pgf(self._term.growth(tilt).abs_upper())

    def values(self, start: int, stop: int) -> Discs:
        return self._function(banded(self._term, start, stop) * self._share)


def banded(spectrum: Spectrum, start: int, stop: int) -> Discs:
    """The values, or the bound of the band where that says more."""
    bands = np.searchsorted(EDGES, np.arange(start, stop), "right") - 1
    return spectrum.values(start, stop).within(spectrum.bands[bands])
