"""Compound laws whose count has a greatest value, by powers of the severity's polynomial.

Panjer's recursion is unstable for a binomial count. These products have no negative term.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb

from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work
from exactuary.kernels.claims.divisible import evaluator
from exactuary.kernels.polynomials.products import compose, power


def _function(coefficients: Sequence[Value]) -> Callable[[arb], arb]:
    return evaluator(dict(enumerate(coefficients)))


@dataclass(frozen=True)
class Power:
    """Beyond z^0, the generating function is scale base(z)^n. P(X = 0) is f0."""

    base: Sequence[Value]
    n: int
    f0: Value
    scale: Value

    def row(self, size: int, work: Work) -> list[Value]:
        """f(0), ..., f(size - 1)."""
        return [self.f0, *(self.scale * x for x in power(self.base, self.n, size, work)[1:])]

    def growth(self, theta: arb) -> arb:
        """The sum over y >= 1 of f(y) theta^y."""
        return self.scale * (self._base(theta) ** self.n - self._base(arb(0)) ** self.n)

    @cached_property
    def _base(self) -> Callable[[arb], arb]:
        return _function(self.base)


@dataclass(frozen=True)
class Composition:
    """The generating function is the sum of counts[k] severity(z)^k."""

    counts: Sequence[Value]
    severity: Sequence[Value]

    def row(self, size: int, work: Work) -> list[Value]:
        """f(0), ..., f(size - 1)."""
        return compose(self.counts, self.severity, size, work)

    def growth(self, theta: arb) -> arb:
        """The sum over y >= 1 of f(y) theta^y."""
        outer, inner = self._functions
        return outer(inner(theta)) - outer(inner(arb(0)))

    @cached_property
    def _functions(self) -> tuple[Callable[[arb], arb], Callable[[arb], arb]]:
        return _function(self.counts), _function(self.severity)
