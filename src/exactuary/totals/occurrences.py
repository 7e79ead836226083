"""The generating function P of any total on the whole numbers, and the chance of at least one hit.

If each of N claims is a hit with probability s, there is one with probability G(s) = 1 - P(1 - s).
G rises from 0 and is concave. docs/bounds/nonlife.md has the derivations.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

from flint import arb, fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Value, ball
from exactuary.certified.enclosure import bounds
from exactuary.certified.loop import Work, cheaply
from exactuary.kernels.transform.discs import Discs
from exactuary.totals.atoms import Atoms
from exactuary.totals.attempt import Attempt
from exactuary.totals.base import Total
from exactuary.totals.bounds import ONE, ZERO, common
from exactuary.totals.counted import random_sum
from exactuary.totals.counts import Count
from exactuary.totals.mixtures import Mixture
from exactuary.totals.sums import RandomSum, Sum

_Function: TypeAlias = Callable[[Any], Any]

_ONE_CLAIM = Atoms.constant(ONE)


def _composed(node: Total, of_count: Callable[[Count], _Function], work: Work) -> _Function:
    """P for a random sum of `_ONE_CLAIM`, from that of each count in it."""
    if isinstance(node, RandomSum):
        outer, inner = of_count(node.count), _composed(node.part, of_count, work)
        return lambda z: outer(inner(z))
    if not isinstance(node, Sum | Mixture):
        return (lambda z: z) if node is _ONE_CLAIM else (lambda z: z * 0 + 1)
    first, *rest = (_composed(part, of_count, work) for part in node.parts)
    if isinstance(node, Sum):
        return lambda z: math.prod((part(z) for part in rest), start=first(z))
    weight, *others = node.weights(work)
    return lambda z: sum(
        (part(z) * w for part, w in zip(rest, others, strict=True)), first(z) * weight
    )


class Occurrences:
    """For one pass. In balls it takes twice the bits, since 1 - P(1 - s) cancels."""

    def __init__(self, number: Total, work: Work) -> None:
        self._node, self._work = random_sum(number, _ONE_CLAIM), work
        self._fine = work if work.exact else Work(Ball(2 * work.bits + 32), budget=work.budget)

    def _exactly(self, z: Value, work: Work) -> Value:
        value: Value = _composed(self._node, lambda n: lambda y: n.pgf(y, work), work)(z)
        return value

    @cached_property
    def _in_balls(self) -> _Function:
        return _composed(self._node, lambda count: count.generating(self._fine).pgf, self._fine)

    @cached_property
    def _moments(self) -> tuple[arb, arb]:
        """E[N] and E[N (N - 1) / 2]."""
        with self._fine.ar.active():
            mean, variance = map(ball, self._node.cumulants(2, Attempt(self._fine)))
            return mean, (variance + mean * (mean - 1)) / 2

    @property
    def mean(self) -> arb:
        return self._moments[0]

    @cached_property
    def none(self) -> Value:
        """P(0), as a rational if it is a short one."""
        return cheaply(lambda work: self._exactly(ZERO, work), self._work)

    def on_discs(self, z: Discs) -> Discs:
        work = self._work
        function = _composed(self._node, lambda count: count.generating(work).tilted(arb(1)), work)
        found: Discs = function(z)
        return found

    def every(self, chance: Value) -> Value:
        """P(chance): that every claim is a hit."""
        if chance == 0 or chance == 1:
            return self.none if chance == 0 else ONE
        if self._work.exact:
            return self._exactly(chance, self._work)
        return self._rising(self._in_balls, chance)

    def some(self, chance: Value) -> Value:
        """G(chance)."""
        if chance == 0 or chance == 1 or self._work.exact:
            return 1 - self.every(1 - chance)
        return self._rising(self._some, chance)

    def _some(self, s: arb) -> Value:
        """Bonferroni's inequalities keep the accuracy of a very small s."""
        mean, pairs = self._moments
        doubt = (pairs * s * s).union(arb(0))  # term: two hits
        return common(1 - self._in_balls(1 - s), mean * s - doubt)

    def _rising(self, function: _Function, x: Value) -> arb:
        """A wide ball is taken at its ends."""
        with self._fine.ar.active():
            if isinstance(x, fmpq) or x.rel_accuracy_bits() > 40:
                return ball(function(ball(x)))
            low, high = (ball(function(clipped(end))) for end in bounds(x))
            return low.union(high)


def clipped(end: Value) -> arb:
    """An exact bound on a probability, brought within 0 and 1."""
    return arb(0) if end < 0 else arb(1) if end > 1 else ball(end)
