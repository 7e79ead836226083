"""The characteristic function of a sum of many terms: its values at low frequencies, and upper
bounds on its modulus at high ones. The terms are the floats of each `Family`, less a centre.

docs/bounds/annuities.md has the derivations.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from exactuary.arithmetic.precision import precision
from exactuary.kernels.annuities.fourier import TINY, UNIT, UP, Floats
from exactuary.kernels.annuities.rounded_sum import Family
from exactuary.kernels.annuities.weights import exp2

MOST_PHASE = 24.0
"""The greatest argument of a Taylor series."""
_MOST_DEGREE = 100
_CHUNK = 1024
_LONGEST_SIDE = 1500
"""The grid of a scan has at most this many frequencies, squared."""
_MOST_POWERS = 1 << 21


class Discs(NamedTuple):
    """Numbers of modulus at most 1, each within its radius of its centre."""

    centres: NDArray[np.complex128]
    radii: Floats

    def times(self, other: "Discs") -> "Discs":
        """The true factors are at most 1, and at most |centre| + radius, in modulus."""
        mine, others = _modulus(self.centres), _modulus(other.centres)
        radii = self.radii * np.minimum(others + other.radii, 1)
        radii += mine * (other.radii + 3 * UNIT * others)
        radii = radii * UP + TINY
        lost = radii >= 1
        return Discs(np.where(lost, 0, self.centres * other.centres), np.where(lost, 1.0, radii))

    def rows(self, chosen: slice | NDArray[np.bool_]) -> "Discs":
        return Discs(self.centres[chosen], self.radii[chosen])

    def product(self) -> "Discs":
        """The product of the rows, of which there is at least one, as one row."""
        half, odd = divmod(len(self.radii), 2)
        if not half:
            return self
        even = self.rows(slice(half)).times(self.rows(slice(half, 2 * half))).product()
        return even.times(self.rows(slice(-1, None))) if odd else even


def _modulus(z: NDArray[np.complex128]) -> Floats:
    return np.asarray(np.sqrt(z.real * z.real + z.imag * z.imag + 2.0**-1000))


class Shape:
    """The terms of one family. Term j is a constant plus `sizes[j]` * D, with |D| <= 1."""

    def __init__(self, family: Family) -> None:
        self._family = family
        # No deviation exceeds the last value, so the family's drift covers three roundings of each.
        centre = float(min(family.probabilities @ family.values, family.values[-1]))
        deviations = family.values - centre
        reach = np.abs(deviations).max() + TINY
        self._deviations, self.sizes = deviations / reach, family.scales * reach
        self.copies = family.copies
        self.centres = self.copies * family.scales * centre
        """The constants of each term's copies, added up."""
        self.ranges = np.ptp(self._deviations) * UP * self.sizes + 2.0**-400
        self._moments, terms = [1.0], family.probabilities
        for _ in range(_MOST_DEGREE):
            terms = terms * self._deviations
            self._moments.append(float(terms.sum()))
        self._mass = float(family.probabilities.sum()) * UP
        self._mass_error = float(family.probability_errors.sum()) * UP
        self._error = self._mass_error + (len(deviations) + _MOST_DEGREE) * UNIT * self._mass
        """The error of any moment."""

        m1, m2, m3, m4 = (arb(m, self._error) for m in self._moments[1:5])
        self._variance = float((m2 - m1 * m1).lower()) / UP
        self._quartic = float(((m4 - 4 * m3 * m1 + 3 * m2 * m2) / 12).upper()) * UP
        self._slope = float(m2.abs_upper().sqrt()) * UP
        """At least E|D|, which bounds the derivative of the characteristic function."""
        self._spacing = 0.25 / self._slope
        self._envelope = np.ones(1)

    def values(self, frequencies: Floats) -> Discs:
        """The product of E exp(i t size D) over the terms, as one row over the frequencies t."""
        total = Discs(np.ones((1, len(frequencies)), complex), np.zeros((1, len(frequencies))))
        order = np.argsort(self.sizes)
        for start in range(0, len(order), _CHUNK):
            chosen = order[start : start + _CHUNK]
            counts = [self._family.counts[j] for j in chosen]
            each, part = self._taylor(np.outer(self.sizes[chosen], frequencies)), None
            for bit in reversed(range(max(counts).bit_length())):
                part = part and part.times(part)
                if any(has := [bool(count >> bit & 1) for count in counts]):
                    factor = each.rows(np.array(has)).product()
                    part = part.times(factor) if part else factor
            assert part is not None
            total = total.times(part)
        return total

    def _taylor(self, phases: Floats) -> Discs:
        """E exp(i x D) = the sum of E[D^j] (i x)^j / j!, for x >= 0. The last row is the greatest.

        Each x carries three roundings, and the function's derivative is at most 1. Term j takes
        at most 3 j + 3 more, and the terms from j = 1 sum to at most x e^x <= x 2^(1.5 x).
        """
        x = np.minimum(phases, MOST_PHASE)
        degree, rest = 1, x[-1] * x[-1] / 2
        while rest.max() > UNIT / 4 and degree < _MOST_DEGREE - 1:
            degree, rest = degree + 2, rest * x[-1] * x[-1] / ((degree + 2) * (degree + 3))
        squares, real, imaginary = -x * x, np.zeros_like(x), np.zeros_like(x)
        for j in range(degree - 1, -1, -2):
            real *= squares
            real += self._moments[j] / float(math.factorial(j))
            imaginary *= squares
            imaginary += self._moments[j + 1] / float(math.factorial(j + 1))
        each = self._error + (3 * degree + 6) * UNIT * max(self._mass, 1)
        radii = (x * (each * exp2(1.5 * x[-1])) + (rest + UNIT)) * UP
        lost = (phases > MOST_PHASE) | (radii >= 1)
        return Discs(np.where(lost, 0, real + 1j * (imaginary * x)), np.where(lost, 1.0, radii))

    def decay(self, low: float, high: float) -> float:
        """A d such that the terms' product has modulus at most exp(-d) from `low` to `high`.

        For one term, the squared modulus is at most 1 - variance u^2 + quartic u^4, which is convex
        in u^2. And log y <= -2 (1 - y) / (1 + y) for 0 < y <= 1.
        """
        near, far = self.sizes * (low / UP), self.sizes * (high * UP)
        drops = (u * u * (self._variance - u * u * self._quartic) for u in (near, far))
        drop = np.clip(np.minimum(*drops), 0, 1)
        last = len(self._envelope) - 1
        places = np.where(far < last * self._spacing, near / self._spacing, 0).astype(np.int64)
        y = self._envelope[places]
        return float(self.copies @ np.maximum(drop / (2 - drop), 2 * (1 - y) / (1 + y))) / UP

    def scan_side(self, frequency: float) -> int:
        """The side of the grid that `scan` needs to reach a frequency; 0 if it is there already."""
        longest = min(_LONGEST_SIDE, _MOST_POWERS // len(self._deviations))
        wanted = min(frequency * self.sizes.max() * 1.01 / self._spacing + 2, longest**2)
        return math.isqrt(int(wanted)) + 1 if wanted > len(self._envelope) else 0

    def scan_cost(self, side: int) -> float:
        return (side * side + 100 * side + 40_000) * (len(self._deviations) / 12 + 4)

    def scan(self, side: int) -> None:
        """Bound |E exp(i u D)| from each of side^2 grid points on to the last, by one product.

        A root is within 2 units, so its power k is within 5 k; the sums take 3 for each value.
        """

        def powers(stride: int) -> NDArray[np.complex128]:
            step = arb(self._spacing) * stride
            roots = [complex(acb(0, step * float(d)).exp()) for d in self._deviations]
            table = np.tile(roots, (side, 1))
            table[0] = 1
            return np.cumprod(table, axis=0)

        with precision(96):
            coarse, fine = powers(side), powers(1)
        moduli = _modulus((coarse * self._family.probabilities) @ fine.T).ravel()
        rounding = (10 * side + 3 * len(self._deviations) + 8) * UNIT * self._mass
        slack = self._slope * self._spacing / 2 + self._mass_error + rounding
        self._envelope = np.minimum((np.maximum.accumulate(moduli[::-1])[::-1] + slack) * UP, 1)
