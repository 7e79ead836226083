"""Sums of independent classes of Poisson claims, each with a gamma-distributed or a fixed rate.

Hürlimann's predictive law and CreditRisk+ are both this law.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from flint import fmpq

from exactuary.arithmetic.balls import Ball, precisely
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work
from exactuary.kernels.claims.divisible import Source
from exactuary.laws.claims.aggregate import AggregateLaw
from exactuary.laws.request import Method
from exactuary.recursions import predictive
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total
from exactuary.totals.counts import GammaMixed
from exactuary.totals.recursive import no_claims
from exactuary.totals.sums import added, repeated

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

    def _describe(self) -> Total:
        @lru_cache(maxsize=2)
        def sources(bits: int | None) -> list[Source]:
            return self._sources(Work(RATIONAL if bits is None else Ball(bits)))

        cells = sum(len(source.weights) for source in self._layout)

        def source(i: int, work: Work) -> Source:
            work.afford(8 * cells, cells)
            work.afford(8 * cells, cells, 8 * self._longest if work.exact else None)
            return sources(work.ar.bits)[i]

        return added(
            _random_sum(partial(source, i), own, self._unit) for i, own in enumerate(self._layout)
        )

    def _bound(
        self, recursion: Callable[..., list[Any]]
    ) -> Callable[[Arithmetic[Any], int], list[Any]]:
        def data(ar: Arithmetic[Any]) -> tuple[list[Source], Value]:
            return self._sources(Work(ar)), no_claims(self._total, Work(ar))

        def run(ar: Arithmetic[Any], size: int) -> list[Any]:
            sources, f0 = precisely(ar, data)
            shapes, weights, fixed = [], [], {}
            for source in sources:
                own = {j: ar.input(w) for j, w in source.weights.items() if j < size}
                if source.shape is None:
                    fixed["rates"] = own
                else:
                    shapes.append(ar.input(source.shape))
                    weights.append(own)
            return recursion(ar, shapes, weights, ar.input(f0), size, **fixed)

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


def _random_sum(source: Callable[[Work], Source], layout: Source, unit: fmpq) -> Total:
    """Weights that sum to W are those of a count with the mean W, or shape W / (1 - W)."""
    steps = sorted(layout.weights)

    def weight(work: Work) -> Value:
        return sum(source(work).weights.values(), fmpq(0))

    def probabilities(work: Work) -> list[Value]:
        weights, total = source(work).weights, weight(work)
        return [weights[j] / total for j in steps] if len(steps) > 1 else [fmpq(1)]

    def shape(work: Work) -> Value:
        return source(work).shape or fmpq(0)

    claims = Atoms(unit, np.array(steps), probabilities)
    if layout.shape is None:
        return repeated(GammaMixed(weight), claims)
    return repeated(GammaMixed(lambda work: shape(work) / (1 / weight(work) - 1), shape), claims)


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
