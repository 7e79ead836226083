"""Sums of random sums on a lattice: a transform, the generating functions, and its inverse.

Each factor is divided by about its own tilted mass, so that its transform is at most about 1.
docs/bounds/transform.md derives the bound.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

import numpy as np
from flint import arb

from exactuary.certified.loop import TooCostly
from exactuary.kernels.claims.chernoff import minimise
from exactuary.kernels.transform.discs import CHUNK, Discs
from exactuary.kernels.transform.floats import (
    LOG_2,
    TINY,
    UNIT,
    UP,
    Floats,
    Wholes,
    crowding,
    exp2,
    scatter,
    total,
    upper,
)
from exactuary.kernels.transform.fourier import Transform, norm
from exactuary.kernels.transform.generating import Generating
from exactuary.kernels.transform.rare_claims import RareClaims
from exactuary.kernels.transform.weights import Blocks, Weights, two_to

Spectrum: TypeAlias = tuple[Floats, Callable[[Wholes], Discs]]
"""Bounds on the modulus at every frequency, and the values at any of them."""

_GRADES = 255
_MOST_KEPT = 1 << 25
"""Frequencies for all the factors together."""

FREQUENCY_COST = 70
"""Of a generating function at one frequency, in the units of the work limit."""


class Factor(Protocol):
    """A sequence g >= 0 that is within `slack`, in sum, of the true weights over `scale`."""

    scale: arb
    slack: float
    support: tuple[float, float]
    """The first and the last step at which g may be above 0."""

    def most_terms(self, depth: float, least: float) -> tuple[int, float]:
        """An n, and a bound of about e^-depth on the weight of more terms than that.

        Each term after number n + 1 may count e^least times, and the bound still holds.
        """

    def growth(self, tilt: float) -> arb:
        """At least the sum of g(k) 2^(tilt k)."""

    def sketch(self, tilt: float) -> float:
        """Roughly the logarithm of that. It only steers."""

    def spectrum(self, transform: Transform) -> Spectrum:
        """The caller may write over the bounds."""


class Repeated:
    """A random number of independent terms, each with these weights."""

    def __init__(self, count: Generating, term: Weights) -> None:
        self._count, self._term, self._blocks = count, term, Blocks(term.values)
        self._sum = total(term.values)
        self._mass = term.scale * term.mass
        self.scale = count.pgf(self._mass)
        self._furthest = term.scale * (self._sum.abs_upper() + term.slack)
        rise = count.pgf(self._furthest) - count.pgf(term.scale * self._sum.abs_upper())
        self.slack = upper(rise / self.scale)  # term: the slack of the terms
        counts = count.least, math.inf if count.most is None else count.most
        ends = (term.start, term.start + len(term.values) - 1)
        totals = [float(n * k) if k else 0.0 for n in counts for k in ends]
        self.support = min(totals), max(totals)

    def most_terms(self, depth: float, least: float) -> tuple[int, float]:
        if self._count.most is not None and self._count.most < self._count.least + 8:
            return self._count.most, 0.0

        def height(u: float) -> float:
            value = (self._count.pgf(self._furthest * arb(u).exp()) / self.scale).abs_upper()
            return float(value.log()) if value.is_finite() else math.inf

        u = max(least, minimise(lambda u: (height(u) + depth) / u, 1e-11, 30, 12))
        if not (n := (height(u) + depth) / u) < 2.0**50:
            raise TooCostly("the number of claims has too long a tail")
        if self._count.most is not None and self._count.most <= n:
            return self._count.most, 0.0
        grown = self._count.pgf(self._furthest * arb(u).exp()) / self.scale
        return int(n), upper(grown * (-arb(u) * (int(n) + 1)).exp())  # term: too many terms | grown

    def growth(self, tilt: float) -> arb:
        each = self._blocks.growth(tilt) * two_to(tilt, self._term.start)
        return self._count.pgf(self._term.scale * each) / self.scale

    def sketch(self, tilt: float) -> float:
        value = self.growth(tilt).abs_upper()
        return float(value.log()) if value.is_finite() else math.inf

    def spectrum(self, transform: Transform) -> Spectrum:
        """|P(z)| <= P(|z|), which a short table gives at every frequency."""
        term, function = self._term, self._count.tilted(self._mass)
        values = transform.forward(term.values / term.mass, term.start)
        error = (transform.value_error(len(term.values)) + UNIT) * UP  # term: the transform
        grades = np.empty(len(values), np.uint8)
        for start in range(0, len(values), 4 * CHUNK):
            own = values[start : start + 4 * CHUNK]
            squares = own.real * own.real + own.imag * own.imag
            grades[start : start + len(own)] = np.minimum(squares * _GRADES, _GRADES)
        moduli = np.sqrt(np.arange(1.0, _GRADES + 2) / _GRADES) * UP + error
        moduli = np.minimum(moduli, np.nextafter(float((self._sum / term.mass).upper()), 2) + UNIT)
        table = function(Discs.real(moduli, 2 * UNIT)).highest()
        return table[grades], lambda at: function(Discs(values[at], np.full(len(at), error)))


class Rare:
    """Policies that seldom claim, with amounts in whole steps."""

    def __init__(self, claims: RareClaims, tilt: float) -> None:
        self._claims, self._tilt = claims, tilt
        self.scale, self.slack = claims.growth(tilt), 0.0
        whole = float(claims.counts @ claims.amounts) * UP
        self.support = min(whole, 0.0), max(whole, 0.0)

    def most_terms(self, depth: float, least: float) -> tuple[int, float]:
        """E[e^(u N)] is at most that of a Poisson count with the same mean."""
        mean = self._claims.expected(self._tilt)
        u = max(least, minimise(lambda u: (mean * math.expm1(u) + depth) / u, 1e-11, 30, 16))
        n = int((mean * math.expm1(u) + depth) / u)
        # term: too many rare claims | (mean * arb(u).expm1() - arb(u) * (n + 1)).exp()
        return n, upper((mean * arb(u).expm1() - arb(u) * (n + 1)).exp())

    def growth(self, tilt: float) -> arb:
        """The sum of the tilts is rounded, but growth is convex."""
        low, high = (math.nextafter(self._tilt + tilt, end) for end in (-math.inf, math.inf))
        return self._claims.growth(low).max(self._claims.growth(high)) / self.scale

    def sketch(self, tilt: float) -> float:
        amounts, q, counts = self._claims.amounts, self._claims.q.centres.real, self._claims.counts
        with np.errstate(all="ignore"):
            logs = counts @ np.log1p(q * np.expm1((self._tilt + tilt) * LOG_2 * amounts))
        return float(logs) - float(self.scale.log())

    def spectrum(self, transform: Transform) -> Spectrum:
        places, terms, error = self._claims.series(self._tilt)
        wraps, ks = np.divmod(places.astype(np.int64), transform.period)
        folded = scatter(ks, np.where(wraps & 1, -terms, terms))
        rounding = float(crowding(ks).max(initial=0))
        values, level = transform.forward(folded), total(terms)
        size = float(np.abs(terms).sum())
        error = 2 * error + (rounding + transform.value_error(0)) * size  # term: the series
        highest = upper(arb(error) * UP + level.rad() + 8 * UNIT * size)
        bounds = exp2((values.real - float(level) + highest) / LOG_2) * UP + TINY
        radius = np.full(1, error * UP)
        return bounds, lambda at: (Discs(values[at], radius) - level).exp()


def compounded(
    factors: Sequence[Factor],
    tilt: float,
    depth: float,
    pay: Callable[[int, float], None],
) -> Weights:
    """The weights of the sum of the factors, over all steps but a share of about e^-depth.

    `pay` is told a length and its cost for each entry, before that work is done.
    """
    (first, below), (last, beyond) = (_edge(factors, side, depth) for side in (-1, 1))
    support = [sum(factor.support[end] for factor in factors) for end in (0, 1)]
    if max(abs(first), abs(last)) > 2**50:
        raise TooCostly("the total is too many steps from 0")
    if first <= support[0]:
        first, below = int(support[0]), 0.0
    if last >= support[1]:
        last, beyond = int(support[1]), 0.0
    length = max(last - first + 1, 2)
    pay(length, 18 + 16 * len(factors))
    transform = Transform(length)
    if transform.size * len(factors) > _MOST_KEPT:
        raise TooCostly("the lattice is too fine for the limit on memory")
    with np.errstate(all="ignore"):
        bounds, functions = zip(*(factor.spectrum(transform) for factor in factors), strict=True)
        radii = bounds[0]
        radii *= UP
        for more in bounds[1:]:
            radii *= more
            radii += TINY
        active = np.flatnonzero(~(radii < math.exp(-depth) / math.sqrt(transform.size)))
        pay(len(active), FREQUENCY_COST * len(factors))
        spectrum = np.zeros(transform.size, np.complex128)
        for start in range(0, len(active), CHUNK):
            at = active[start : start + CHUNK]
            values = math.prod((f(at) for f in functions[1:]), start=functions[0](at))
            values = values.within(radii[at])
            spectrum[at], radii[at] = values.centres, values.radii
    del bounds, functions  # they hold the transforms of the factors
    inverse = (transform.norm_error + UNIT) * norm(spectrum[active].view(np.float64))
    error = math.sqrt(2) * (norm(radii) + inverse)  # term: the spectrum and its inverse
    wrapped = 2 * (below + beyond)  # term: what wraps around
    weights = transform.backward(spectrum, first, length)
    np.maximum(weights, 0, out=weights)
    masses = [factor.growth(0.0).abs_upper() for factor in factors]
    carried = math.prod(m + f.slack for m, f in zip(masses, factors, strict=True))
    # term: the slack of the factors | upper(carried - math.prod(masses, start=arb(1)))
    slack = (error + wrapped + upper(carried - math.prod(masses, start=arb(1)))) * UP
    return Weights(weights, first, slack, math.prod((f.scale for f in factors), start=arb(1)), tilt)


def _edge(factors: Sequence[Factor], side: int, depth: float) -> tuple[int, float]:
    """The last step of the window on one side, and Chernoff's bound on the weight beyond it."""

    def reach(t: float) -> float:
        return (sum(factor.sketch(side * t) for factor in factors) + depth) / (t * LOG_2)

    t = minimise(reach, 1e-10, 4, 11)
    if not abs(edge := reach(t)) < 2.0**60:
        raise TooCostly("the total has too long a tail for a lattice")
    last = math.ceil(edge)
    growth = math.prod((factor.growth(side * t) for factor in factors), start=arb(1))
    return side * last, upper(growth * two_to(t, -last - 1))
