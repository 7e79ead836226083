"""A continuous claim size, capped at `top` lattice steps, as probabilities at 0, 1, ..., top.

`rounding`, `down` and `up` move a claim to the nearest step, the one below and the one above.
`unbiased` splits it between those two so that its mean is kept.

Each probability is a difference of partial moments. Where the density is smooth over many cells,
it is cheaper to integrate a polynomial that is proved to be close to it. docs/bounds/claims.md
has the bound.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from flint import acb, arb, arb_mat, arb_poly, fmpq

from exactuary.arithmetic.precision import current_bits, precision
from exactuary.arithmetic.values import Value
from exactuary.certified.progress import track
from exactuary.kernels.claims.claim_sizes import Family
from exactuary.kernels.claims.float_claims import TINY, Unfit, Weights, round_values
from exactuary.kernels.claims.scaled import ROUNDING, Floats

EDGES = {"rounding": fmpq(1, 2), "unbiased": None, "down": fmpq(1), "up": fmpq(0)}
"""For each method, where the claims that go to step k end, less k."""

_NARROWEST = 16
"""The least half-width of a stretch that is worth a polynomial."""

_REACH = 8
"""The density is bounded this many half-widths away from a stretch."""

_DEEPEST = 1 << 30
"""A probability below 2^-_DEEPEST is only bounded. Longer exponents make products very slow."""

_SWELL = 2**16
"""How far that bound may be above the density on the stretch."""


@dataclass(frozen=True)
class _Stretch:
    """The probability at k is within `error` of masses((k - centre) / radius), on `cells`."""

    cells: range
    centre: int
    radius: int
    masses: arb_poly
    error: arb

    def balls(self) -> list[Value]:
        masses = self.masses + arb(0, self.error)
        step = 1 / arb(self.radius)
        return [masses(step * (k - self.centre)) for k in self.cells]

    def floats(self) -> tuple[Floats, float]:
        """By Horner's rule at exact points in [-1, 1]: 2 n roundings, and 2 for a coefficient."""
        coefficients = self.masses.coeffs()
        size = sum(map(abs, coefficients), arb(0))
        if size + self.error < TINY:
            return np.full(len(self.cells), TINY / 2), 0.0
        points = (np.arange(self.cells.start, self.cells.stop) - self.centre) / self.radius
        with np.errstate(under="ignore"):
            values = np.polyval([float(c) for c in reversed(coefficients)], points)
        spread = size * ((2 * len(coefficients) + 4) * ROUNDING) + self.error + 2.0**-1000
        spread += sum(c.rad() for c in coefficients)
        if not 1024 * spread < float(values.min()):
            raise Unfit
        return np.asarray(values, np.float64), float(
            (spread / float(values.min())).abs_upper()
        ) * 1.01


class Discretized:
    """The probabilities of one family by one method, at the working precision."""

    def __init__(self, family: Family, method: str, top: int) -> None:
        self._family, self._edge, self._top = family, EDGES[method], top
        self._side = cache(self._potential)

    def cell(self, k: int) -> Value:
        """The probability at k: the chance of at most k steps, less that of at most k - 1."""
        unbiased = self._edge is None
        low = self._family.is_low(int(unbiased), fmpq(2 * k + 1, 2))
        upper = fmpq(int(low)) if k == self._top else self._at_most(k, low)
        return upper - (self._at_most(k - 1, low) if k else int(low) - 1)

    def _at_most(self, k: int, low: bool) -> Value:
        """The chance of at most k steps, less 1 unless `low`."""
        if self._edge is None:  # the mean of the cdf from k to k + 1
            return self._side(fmpq(k + 1), low) - self._side(fmpq(k), low)
        return self._side(k + self._edge, low)

    def _potential(self, x: fmpq, low: bool) -> Value:
        """The cdf, less 1 unless `low`. For `unbiased`, an antiderivative of that."""
        family = self._family
        if x == 0 and (low or self._edge is not None):
            return fmpq(int(low) - 1)
        cdf = family.below(0, x) if low else -family.beyond(0, x)
        if self._edge is not None:
            return cdf
        return x * cdf - family.below(1, x) if low else x * cdf + family.beyond(1, x)

    def values(self, bits: int | None) -> list[Value]:
        """All the probabilities. With `bits`, polynomials that accurate serve where they can."""
        found: list[Value] = []
        for piece in track(list(self._pieces(bits)), "severity"):
            found += piece.balls() if isinstance(piece, _Stretch) else map(self.cell, piece)
        least = arb((1, -_DEEPEST))
        return [arb(0, least) if isinstance(x, arb) and x < least else x for x in found]

    def floats(self, smooth: bool) -> Weights:
        """The same in binary64. The working precision must be well above that."""
        values, worst = np.zeros(self._top + 1), 0.0
        for piece in self._pieces(50 if smooth else None):
            if isinstance(piece, _Stretch):
                cells, (found, error) = piece.cells, piece.floats()
            else:
                cells = range(max(1, piece.start), piece.stop)
                rounded, error = round_values([self.cell(k) for k in cells])
                found = np.array(rounded)
            values[cells.start : cells.stop], worst = found, max(worst, error)
        return Weights.of_floats(values, worst)

    def _pieces(self, bits: int | None) -> Iterator[_Stretch | range]:
        start = 0
        while start <= self._top:
            stretch = None if bits is None else self._stretch(start, bits)
            cells = stretch.cells if stretch else range(start, start + 4 * _NARROWEST)
            yield stretch or range(start, min(cells.stop, self._top + 1))
            start = cells.stop

    def _stretch(self, start: int, bits: int) -> _Stretch | None:
        """The longest stretch from `start` over which the density varies moderately."""
        radius = 1 << max(0, min(start // (_REACH + 3), self._top - start).bit_length() - 1)
        log_density = self._family.log_density
        while radius >= _NARROWEST:
            centre = start + radius - 1  # so that every cell lies a step inside the stretch
            box = acb(arb(centre, (_REACH + 1) * radius), arb(0, _REACH * radius))
            highest = log_density(box).real.upper()
            ends = log_density(arb(centre - radius)).min(log_density(arb(centre + radius)))
            if highest - ends < math.log(_SWELL):
                # Each node gains a factor 2 _REACH: see the derivation.
                nodes = math.ceil((bits + 1 + math.log2(_SWELL)) / math.log2(2 * _REACH))
                density = _interpolate(log_density, centre, radius, nodes)
                cells = range(start, min(centre + radius, self._top))
                error = (2 * highest.exp() / (2 * _REACH) ** nodes).abs_upper()
                return _Stretch(cells, centre, radius, self._smooth(density, radius), error)
            radius //= 2
        return None

    def _smooth(self, density: arb_poly, radius: int) -> arb_poly:
        """The probability of a cell as a polynomial in its place, where a step is 1 / radius."""

        def moved(f: arb_poly, steps: fmpq | int) -> arb_poly:
            shifted: arb_poly = f(arb_poly([fmpq(1, radius) * steps, 1]))
            return shifted

        cdf = density.integral() * radius
        if self._edge is not None:
            return moved(cdf, self._edge) - moved(cdf, self._edge - 1)
        area = cdf.integral() * radius
        return moved(area, 1) - 2 * area + moved(area, -1)


def _interpolate(log: Callable[[arb], arb], centre: int, radius: int, count: int) -> arb_poly:
    """The polynomial in t that meets exp(log(centre + radius t)) at `count` Chebyshev nodes."""
    nodes, inverse = _chebyshev(count, current_bits())
    values = [log(centre + radius * t).exp() for t in nodes]
    return arb_poly((inverse * arb_mat(count, 1, values)).entries())


@lru_cache(maxsize=8)
def _chebyshev(count: int, bits: int) -> tuple[list[arb], arb_mat]:
    """The nodes, and the matrix from the values there to the coefficients."""
    with precision(bits + 4 * count):
        nodes = [arb.cos_pi_fmpq(fmpq(2 * i + 1, 2 * count)) for i in range(count)]
        return nodes, arb_mat([[t**j for j in range(count)] for t in nodes]).inv()
