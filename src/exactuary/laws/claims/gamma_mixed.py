"""Sums of independent classes of Poisson claims, each with a gamma-distributed or a fixed rate.

Hürlimann's predictive law and CreditRisk+ are both this law.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from exactuary.arithmetic.balls import Ball, precisely
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import exact, rational_power
from exactuary.arithmetic.values import NotRational, Value, ball
from exactuary.certified.loop import Work, cheaply
from exactuary.kernels.claims.divisible import Divisible, Source, exponent_term
from exactuary.kernels.claims.float_claims import (
    MOST_WEIGHTS,
    FloatClaims,
    FloatSource,
    Unfit,
    Weights,
)
from exactuary.kernels.special.factorials import power
from exactuary.laws.claims.aggregate import AggregateLaw
from exactuary.laws.request import Method
from exactuary.recursions import predictive
from exactuary.recursions.cumulants import cumulants_from_moments, moments_of

_PER_SOLUTION = 250
"""What a term of (4.20) is charged. The sum is for small cases: about 400,000 terms at most."""


class GammaMixedLaw(AggregateLaw):
    """A subclass gives its sources."""

    def _sources(self, work: Work) -> list[Source]:
        """The classes that can have a claim, in `work.ar`. At most one has no shape."""
        raise NotImplementedError

    @cached_property
    def _layout(self) -> list[Source]:
        """The sources in short balls, for their amounts and their kinds."""
        work = Work(Ball(64))
        with work.ar.active():
            return self._sources(work)

    def _support(self) -> tuple[int, int | None]:
        return 0, None if self._layout else 0

    def _afford_sources(self, work: Work, order: int = 1) -> None:
        cells = sum(len(source.weights) for source in self._layout)
        longest = self._longest * 8 * order if work.exact else None
        work.afford(order * (8 * cells + 4 * order * len(self._layout)), cells, longest)

    def _lattice_cumulants(self, order: int, work: Work) -> list[Value]:
        """A Poisson source has the cumulants sum of w_j j^k. A gamma-mixed one has the cumulant
        generating function -shape log(1 - (W(e^t) - W(1)) / (1 - W(1))), with no negative term."""
        self._afford_sources(work, order)
        ar = work.ar
        totals: list[Value] = [fmpq(0)] * order
        for source in self._sources(work):
            terms = moments_of(ar, source.weights.items(), order)
            if source.shape is not None:
                rest = 1 - ar.sum(source.weights.values())
                logs = cumulants_from_moments(ar, [-term / rest for term in terms])
                terms = [-source.shape * log for log in logs]
            totals = [total + term for total, term in zip(totals, terms, strict=True)]
        return totals

    def _f0(self, work: Work) -> Value:
        """P(X = 0), as a rational if it is one, since a level may be tied with it."""

        def derive(how: Work) -> Value:
            if how.exact and any(source.shape is None for source in self._layout):
                raise NotRational
            self._afford_sources(how)
            totals = [(how.ar.sum(s.weights.values()), s.shape) for s in self._sources(how)]
            if how.exact:
                return _rational_product([(1 - w, exact(shape)) for w, shape in totals], how)
            return ball(-how.ar.sum(exponent_term(w, shape) for w, shape in totals)).exp()

        return cheaply(derive, work)

    def _series(self, work: Work) -> Divisible:
        f0 = self._f0(work)
        return Divisible(self._sources(work), f0, f0)

    def _ratios(self, work: Work) -> Divisible:
        return Divisible(self._sources(work), fmpq(1), fmpq(1))

    def _float_claims(self, work: Work) -> FloatClaims:
        if sum(max(source.weights) for source in self._layout) > MOST_WEIGHTS:
            raise Unfit
        law = self._series(work)
        sources = [FloatSource(Weights.of_values(s.weights), s.shape) for s in law.sources]
        return FloatClaims(sources, law.f0, law.scale)

    def _bound(
        self, recursion: Callable[..., list[Any]]
    ) -> Callable[[Arithmetic[Any], int], list[Any]]:
        def run(ar: Arithmetic[Any], size: int) -> list[Any]:
            law = precisely(ar, lambda fine: self._series(Work(fine)))
            shapes, weights, fixed = [], [], {}
            for source in law.sources:
                data = {j: ar.input(w) for j, w in source.weights.items() if j < size}
                if source.shape is None:
                    fixed["rates"] = data
                else:
                    shapes.append(ar.input(source.shape))
                    weights.append(data)
            return recursion(ar, shapes, weights, ar.input(law.f0), size, **fixed)

        return run

    def _methods(self) -> Mapping[str, Method]:
        amounts = [j for source in self._layout for j in source.weights]
        cells, classes = len(amounts), len(self._layout)
        least = min(amounts, default=1)
        methods = [
            Method(
                "positive", self._bound(predictive.positive_terms), lambda n: 5 * n * (cells + 1)
            )
        ]
        if all(source.shape is not None for source in self._layout):
            methods += [
                Method(
                    "three-stage",
                    self._bound(predictive.three_stage),
                    lambda n: n * n * (1 + classes + cells / least),
                    loss=lambda n: n / 8,
                ),
                Method(
                    "diophantine",
                    self._bound(predictive.diophantine),
                    lambda n: _solutions(amounts, n) * (cells + _PER_SOLUTION),
                ),
            ]
        return {method.name: method for method in methods}


def _rational_product(powers: Sequence[tuple[fmpq, fmpq]], work: Work) -> fmpq:
    """The product of base^exponent, which may be rational though no factor is."""
    merged: dict[fmpq, fmpq] = {}
    for base, exponent in powers:
        merged[base] = merged.get(base, 0) + exponent
    degree = math.lcm(*(int(exponent.q) for exponent in merged.values()))
    if (
        degree > sum(exponent.p * base.height_bits() for base, exponent in merged.items())
        or degree > 1024
    ):
        raise NotRational
    raised = (power(base, int((exponent * degree).p), work) for base, exponent in merged.items())
    return rational_power(exact(math.prod(raised)), fmpq(1, degree))


def _solutions(amounts: Sequence[int], size: int) -> float:
    """How many ways there are to make a total below `size`, or more than can be afforded."""
    if size * len(amounts) > 10**7:
        return 1e30
    ways = np.zeros(size)
    ways[0] = 1
    for amount in amounts:
        if amount < size:
            grid = np.pad(ways, (0, -size % amount)).reshape(-1, amount)
            ways = np.minimum(grid.cumsum(axis=0).ravel()[:size], 1e30)
    return float(ways.sum())
