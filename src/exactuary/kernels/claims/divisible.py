"""Compound Poisson, negative binomial and logarithmic laws, and sums of them.

Each source of claims has weights w_j >= 0 at the amounts j >= 1, with W(z) = sum of w_j z^j. Let
K(z) be the sum over sources of W(z) for a Poisson source, and of -shape log(1 - W(z)) for a
gamma-mixed one. Beyond z^0, the generating function of the law is scale exp(K(z)), or
scale K(z) for a logarithmic count. docs/bounds/claims.md has the details.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from operator import mul

from flint import arb, arb_poly, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work
from exactuary.certified.progress import track
from exactuary.kernels.claims.relaxed import common_denominator, padded, polynomial, quotient, solve

_PIECE = 1024
"""The least number of coefficients of z K' that are found at a time."""


@dataclass(frozen=True)
class Source:
    """`weights` has no exact zero. `shape` is None for Poisson counts."""

    weights: Mapping[int, Value]
    shape: Value | None = None

    def dense(self, length: int, work: Work) -> list[Value]:
        """The first coefficients of W."""
        return list(map(self.weights.get, range(length), repeat(work.ar(0))))

    def slopes(self, length: int, work: Work) -> list[Value]:
        """The first coefficients of shape z W'."""
        slopes = list(map(mul, self.dense(length, work), range(length)))
        return slopes if self.shape is None else [self.shape * x for x in slopes]

    @cached_property
    def at(self) -> Callable[[arb], arb]:
        """W as a function of a ball."""
        return evaluator(self.weights)


def evaluator(terms: Mapping[int, Value]) -> Callable[[arb], arb]:
    """The polynomial with these terms, as a function that is quick whether it is dense or not."""
    degree = max(terms, default=0)
    if degree > 32 * len(terms):
        return lambda z: sum((z**j * w for j, w in terms.items()), arb(0))
    with precision(96):
        dense: Callable[[arb], arb] = arb_poly([terms.get(j, 0) for j in range(degree + 1)])
    return dense


def exponent_term(w: arb, shape: Value | None) -> arb:
    """A source's part of K, where its W is `w`. It is not finite unless w < 1 or it is Poisson."""
    return w if shape is None else -shape * (-w).log1p()


@dataclass(frozen=True)
class Divisible:
    """A law as the module describes it, with P(X = 0) = f0."""

    sources: Sequence[Source]
    f0: Value
    scale: Value
    logarithmic: bool = False

    def growth(self, theta: arb) -> arb:
        """The sum over y >= 1 of f(y) theta^y."""
        k = sum((exponent_term(s.at(theta), s.shape) for s in self.sources), arb(0))
        return self.scale * (k if self.logarithmic else k.expm1())

    def row(self, size: int, work: Work) -> list[Value]:
        """f(0), ..., f(size - 1)."""
        sources = [s for s in self.sources if min(s.weights, default=size) < size]
        if not sources:
            return [self.f0, *[fmpq(0)] * (size - 1)]
        band = 1 + max(j for s in sources for j in s.weights if j < size)
        self._afford(sources, band, size, work)
        if self.logarithmic:
            slopes = _log_derivative(sources, band, size, work)
            row = [self.scale * x / max(y, 1) for y, x in enumerate(slopes)]
        elif len(sources) == 1:
            (only,) = sources
            mixing = None if only.shape is None else only.dense(band, work)
            row = solve(only.slopes(band, work), mixing, self.scale, size, work)
        else:
            row = solve(_log_derivative(sources, band, size, work), None, self.scale, size, work)
        # Rational zeros keep the cdf rational for as long as f0 is all of it.
        first = min(min(s.weights) for s in sources)
        row[:first] = [self.f0, *[fmpq(0)] * (first - 1)]
        return row

    def _afford(self, sources: Sequence[Source], band: int, size: int, work: Work) -> None:
        several = len(sources) > 1
        steps = 4 * math.log2(size if several else band) + 4 * len(sources)
        if several or self.logarithmic:  # a long band makes each quotient dear
            steps += 100 * len(sources) * band / max(size, 10 * _PIECE)
        stored = 6 * size + 4 * len(sources) * min(size, max(band, _PIECE))
        work.afford(size * steps, stored)
        if work.exact:
            claims = size / min(min(s.weights) for s in sources)
            per_claim = sum(map(_height, sources)) + math.log2(size)
            work.afford(size * steps / 4, stored, 64 + claims * per_claim)


def _height(source: Source) -> int:
    """About the bits that one claim from this source adds to a rational."""
    most = 1 << 16
    common = common_denominator([source.shape or fmpq(1), *source.weights.values()], most)
    return most if common is None else common.bit_length()


def _log_derivative(sources: Sequence[Source], band: int, size: int, work: Work) -> list[Value]:
    """z K'(z), the sum of shape z W' / (1 - W), or of z W' for a Poisson source."""
    length = min(size, max(_PIECE, 2 * band))
    parts = [
        quotient(
            polynomial(s.slopes(band, work), work),
            polynomial([] if s.shape is None else s.dense(band, work), work),
            length,
            work,
        )
        for s in sources
    ]
    slopes: list[Value] = []
    for _ in track(range(0, size, length), "classes"):
        slopes += padded(sum(map(next, parts), polynomial([], work)), length, work)
    return slopes[:size]
