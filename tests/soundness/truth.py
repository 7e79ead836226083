"""A law as a list of atoms, and every quantity from its definition. Nothing here uses exactuary."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import comb

import mpmath

BITS = 600
"""mpmath's precision, and that of the fixed point in which inexact rows are convolved."""
SLACK = Fraction(1, 10**130)
"""The absolute error allowed to an inexact definition, whose roundings are near 10^-180."""
ORDER = 5


def real(x):
    x = Fraction(x)
    return mpmath.mpf(x.numerator) / x.denominator


def fixed(x):
    """A Fraction on the fixed-point grid."""
    return Fraction(int(mpmath.ldexp(x if isinstance(x, mpmath.mpf) else real(x), BITS)), 1 << BITS)


def convolve(f, g, size=None):
    size = size or len(f) + len(g) - 1
    out = [0] * size
    for j, y in enumerate(g[:size]):
        if y:
            for i, x in enumerate(f[: size - j]):
                out[i + j] += x * y
    return out


def convolve_fixed(f, g, size):
    whole = convolve(*([int(x * (1 << BITS)) for x in row] for row in (f, g)), size)
    return [Fraction(x >> BITS, 1 << BITS) for x in whole]


@dataclass
class Truth:
    """`values` rise. With `mgf`, they are only the first atoms; without it they are all of them."""

    model: dict
    values: list
    masses: list
    slack: Fraction = Fraction(0)
    mgf: object = None
    quantities: tuple = ("pmf", "cdf", "sf", "stop-loss", "quantile", "tvar", "moments")
    plain: bool = True
    """Whether its lattice is short enough for the plain recursions."""

    @cached_property
    def _cdf(self):
        return [Fraction(0), *accumulate(self.masses)]

    @cached_property
    def _partial_mean(self):
        return [0, *accumulate(x * p for x, p in zip(self.values, self.masses, strict=True))]

    @cached_property
    def cumulants(self):
        if self.mgf is not None:
            derivatives = list(mpmath.diffs(lambda t: mpmath.log(self.mgf(t)), 0, ORDER))
            return [fixed(+x) for x in derivatives[1:]]
        atoms = list(zip(self.values, self.masses, strict=True))
        m = [sum(x**k * p for x, p in atoms) for k in range(ORDER + 1)]
        central = [
            sum(comb(k, j) * m[j] * (-m[1]) ** (k - j) for j in range(k + 1))
            for k in range(ORDER + 1)
        ]
        c2, c3, c4, c5 = central[2:]
        return [m[1], c2, c3, c4 - 3 * c2**2, c5 - 10 * c3 * c2]

    def steps(self):
        return [x for x in self._cdf if 0 < x < 1]

    def value(self, quantity, at):
        """The true value and its error, or None where the atoms cannot tell."""
        slack = self.slack * (1 + abs(self.values[-1])) ** 2
        if quantity in ("mean", "variance", "cumulant"):
            order = {"mean": 1, "variance": 2}.get(quantity, at)
            return self.cumulants[order - 1], slack * (1 + abs(self.values[-1])) ** order
        if quantity == "sd":
            if self.cumulants[1] < 1e-9:
                return None
            return fixed(mpmath.sqrt(real(self.cumulants[1]))), (slack + SLACK) * 10**6
        if quantity in ("quantile", "tvar"):
            i = bisect_left(self._cdf, at - self.slack)
            if i != bisect_left(self._cdf, at + self.slack) or not 0 < i <= len(self.values):
                return None
            x = self.values[i - 1]
            if quantity == "quantile":
                return x, slack
            return x + self.value("stop-loss", x)[0] / (1 - at), slack / (1 - at)
        i = bisect_right(self.values, at)
        if quantity == "pmf":
            return (self.masses[i - 1] if i and self.values[i - 1] == at else 0), self.slack
        if quantity == "stop-loss":
            return self.cumulants[0] - at + at * self._cdf[i] - self._partial_mean[i], slack
        return (self._cdf[i] if quantity == "cdf" else 1 - self._cdf[i]), self.slack


def on_lattice(model, pmf, unit=1, **more):
    return Truth(model, [Fraction(unit) * k for k in range(len(pmf))], pmf, **more)
