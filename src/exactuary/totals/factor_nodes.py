"""The one-factor model on no useful lattice: the engine bounds the loss at each node of the factor.

The loss rises with the factor. So only the nodes around an amount need bounds of their own, and the
outermost of those speak for all beyond them. docs/bounds/one-factor.md has the derivations.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import Value, ball
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import TooCostly
from exactuary.kernels.counts.one_factor_floats import Chances
from exactuary.kernels.policies.portfolio import Portfolio
from exactuary.kernels.special.normal_tails import normal_density, normal_tail
from exactuary.kernels.transform.floats import TINY, UNIT
from exactuary.totals.base import Solver
from exactuary.totals.bounds import ONE, ZERO, Bounds, Support, common, rough
from exactuary.totals.effort import Reading
from exactuary.totals.terms import Policies

_DEPTH = 21
"""The bits of the rule. The nodes grow like its root, and the engine seldom reaches more."""
_REACH = 12
_MOST_CHANCES = 2e7
_LOAN_COST = 1500


class Nodes:
    """The nodes with |z| up to about 12. The first and the last weight stand for all beyond."""

    def __init__(self, chances: Chances, unit: fmpq) -> None:
        book = self.book = chances.book
        step, self.rule = book.rule(_DEPTH)
        half = math.ceil(_REACH / float(step))
        if 2 * half * (len(book.grades) + 1000) > _MOST_CHANCES:
            raise TooCostly("this book has too many names for its correlation")
        zs = np.arange(-half, half + 1, dtype=float) * float(step)
        self._hit, self._miss, logs = chances.at(zs)
        logs = np.array(book.names, dtype=float) @ logs
        if not logs.max() < 0.005:
            raise TooCostly("binary64 has too few bits for this book")
        self.errors = [arb(1, 1.01 * x) for x in logs.tolist()]  # term: the chances | 1.01 * x
        """Each holds (a true mean at the node) / (that of its policies)."""
        self.weights = [step * normal_density(arb(z)) for z in zs.tolist()]
        self.outside = normal_tail(step * half).union(0)  # term: outside the nodes
        means, scale = chances.powers(1) @ self._hit, float(arb(unit))
        rounding = arb(1, (len(book.grades) + 4) * UNIT)
        self.means = [
            unit * (book.shift + arb(x, TINY * book.span) * error * rounding)
            for x, error in zip(means.tolist(), self.errors, strict=True)
        ]
        variances = chances.powers(2) @ (self._hit * self._miss)
        self.centres, self.spreads = scale * (book.shift + means), scale * np.sqrt(variances)
        self.shares = np.array([float(w) for w in self.weights])
        with np.errstate(all="ignore"):
            self.nothing = float(self.shares @ np.exp(book.names @ np.log(self._miss)))
        """Roughly the chance of no default. With the line above, it only steers."""
        self.policies = cache(lambda j: Policies(self._portfolio(j), unit))

    def _portfolio(self, j: int) -> Portfolio:
        """The smaller chance is taken as exact, so that both keep their relative accuracy."""
        pairs = zip(self._hit[:, j].tolist(), self._miss[:, j].tolist(), strict=True)
        chances = [
            fmpq(*p.as_integer_ratio()) if p < q else 1 - fmpq(*q.as_integer_ratio())
            for p, q in pairs
        ]
        loans = ((amount, chances[grade], count) for amount, grade, count in self.book.loans)
        return Portfolio([(self.book.shift, ONE, 1), *loans])

    def rough_tails(self, x: float) -> np.ndarray[tuple[int], np.dtype[np.float64]]:
        """At each node, from a logistic curve. It only steers."""
        deviates = np.clip((x - self.centres) / (self.spreads + TINY), -300, 300)
        return np.asarray(1 / (1 + np.exp(1.7 * deviates)))


class NodeBounds(Bounds):
    def __init__(self, support: Support, nodes: Nodes, solver: Solver) -> None:
        super().__init__(support, solver)
        self._nodes, self._solver = nodes, solver
        self._range: range | None = None
        """The nodes that were last read, which are those that a search reads."""
        self._met: set[int] = set()

    def _tail(self, x: fmpq, side: int, closed: bool) -> Value:
        limits = (ZERO, ONE)[::side]
        value = self._mean(x, lambda law: law.tail(x, side, closed), limits[0], lambda j: limits[1])
        return common(value, arb(0.5, 0.5))

    def _at(self, x: fmpq) -> Value:
        mark = len(self.effort.readings)
        if x == self.least:
            return self.tail(x, -1, True)
        mass = self.tail(x, 1, True) - self.tail(x, 1, False)
        del self.effort.readings[mark:]  # no table tells one total from its neighbours
        return common(mass, arb(0.5, 0.5))

    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        means = self._nodes.means
        limit = (lambda j: means[j] - low) if high is None else (lambda j: high - low)
        return self._mean(low, lambda law: law.area(low, high), ZERO, limit)

    def _mean(
        self, x: fmpq, read: Callable[[Bounds], Value], below: fmpq, above: Callable[[int], Value]
    ) -> Value:
        """Of a value that nears `below` steadily as z falls, and `above(j)` as z rises."""
        nodes, effort = self._nodes, self.effort
        weights, count = nodes.weights, len(nodes.weights)
        values: dict[int, arb] = {}
        readings: dict[int, list[Reading]] = {}

        def take(j: int) -> None:
            if j not in self._met:
                effort.pay(_LOAN_COST * len(nodes.book.loans))
                self._met.add(j)
            mark = len(effort.readings)
            value = ball(read(self._solver.bounds(nodes.policies(j))))
            values[j] = value * nodes.errors[j]
            readings[j] = effort.readings[mark:]
            del effort.readings[mark:]

        if effort.searching and self._range is not None:
            span = self._range
            for j in span:
                take(j)
        else:
            span = self._range = self._outward(x, take, values, below, above)
        first, last = span[0], span[-1]
        under = sum(weights[:first], nodes.outside)
        over = sum(weights[last + 1 :], nodes.outside)
        total = sum(weights[j] * values[j] for j in span)
        total += under * below + sum(weights[j] * above(j) for j in range(last + 1, count))
        total += under * (values[first] - below).union(0)  # term: the nodes below
        total += over * (values[last] - above(last)).union(0)  # term: the nodes above
        total += arb(0, 1) * (nodes.outside + TINY) * (1 + self._length)
        widths = {j: (weights[j] * values[j]).rad() for j in span}
        little = sum(widths.values()) / (4 * len(span))
        for j in span:
            if widths[j] >= little:
                effort.readings += [replace(r, width=r.width * weights[j]) for r in readings[j]]
        return total / nodes.rule  # term: the rule | / nodes.rule ->

    @property
    def _length(self) -> fmpq:
        assert self.least is not None and self.most is not None
        return self.most - self.least

    def _outward(
        self,
        x: fmpq,
        take: Callable[[int], None],
        values: dict[int, arb],
        below: fmpq,
        above: Callable[[int], Value],
    ) -> range:
        """Take nodes on each side until all beyond them matter little. It only steers."""
        nodes, tolerance = self._nodes, (self.effort.accuracy or 1e-4) / 8
        shares, tails = nodes.shares, nodes.rough_tails(float(arb(x)))
        first = last = int(np.argmax(shares * tails * (1 - tails)))
        limits = np.array([float(ball(above(j))) for j in range(len(shares))])
        take(first)
        while True:
            inside = sum(shares[j] * float(values[j]) for j in range(first, last + 1))
            rests = shares[:first].sum(), shares[last + 1 :].sum()
            size = inside + rests[0] * float(below) + shares[last + 1 :] @ limits[last + 1 :]
            gaps = values[first] - below, values[last] - above(last)
            low, high = (rest * abs(float(gap)) for rest, gap in zip(rests, gaps, strict=True))
            if not max(low, high) > tolerance * abs(size):
                return range(first, last + 1)
            first, last = (first - 1, last) if low > high else (first, last + 1)
            take(first if low > high else last)

    def guess(self, level: fmpq) -> fmpq:
        nodes = self._nodes
        low, high = float(nodes.centres[0]), float(nodes.centres[-1] + 10 * nodes.spreads.max())
        for _ in range(60):
            x = (low + high) / 2
            low, high = (
                (x, high) if nodes.shares @ nodes.rough_tails(x) > float(1 - level) else (low, x)
            )
        assert self.least is not None
        return min(max(rough(x), self.least), self.least + self._length * fmpq(63, 64))

    def quantile(self, level: fmpq) -> Enclosure:
        assert self.least is not None
        if float(level) < 1.001 * self._nodes.nothing and self.surplus(self.least, level) >= 0:
            return self.least
        return super().quantile(level)
