"""The one-factor model's probabilities and tails in binary64, with proved errors.

At each node the names are added one by one, with no negative term, so every value keeps its
relative accuracy down to about 1e-260. docs/bounds/one-factor.md has the derivations.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Real, Value, ends
from exactuary.certified.loop import TooCostly, Work
from exactuary.certified.progress import track
from exactuary.kernels.counts.columns import Columns
from exactuary.kernels.counts.one_factor import Book
from exactuary.kernels.special.normal_floats import LAST, both_tails
from exactuary.kernels.special.normal_tails import normal_density, normal_quantile, normal_tail
from exactuary.kernels.transform.floats import TINY, UNIT, UP, Floats

_CACHED = 1 << 15
"""Floats in the rows of the nodes that are worked on together."""


class Chances:
    """Each grade's probability of default at any Z. No pd is an interval.

    Over an interval of rho it is the least (`side` 0) or the greatest (1) at each Z.
    """

    def __init__(self, book: Book, side: int = 0) -> None:
        self.book, self._pick = book, np.max if side else np.min
        corners = 3 if any(not isinstance(rho, fmpq) for _, rho in book.grades) else 1
        lines = []
        with precision(80):
            for pd, rho in book.grades:
                assert isinstance(pd, fmpq)
                threshold = normal_quantile(pd)
                lines.append([(float(threshold * x), float(y)) for x, y in _corners(rho, corners)])
        self._a, self._b = np.array(lines).reshape(-1, corners, 2).T[..., None]

    def at(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Default and survival by grade and node, and bounds on their errors' logarithms."""
        moves = self._b * z
        drift = 4 * UNIT * (np.abs(self._a) + np.abs(moves)).max(axis=0)  # term: a + b z
        return both_tails(self._pick(self._a + moves, axis=0), drift)

    def powers(self, order: int) -> Floats:
        """For each grade, the sum of its amounts to this power, with one rounding."""
        sums = [0] * len(self.book.grades)
        for amount, grade, count in self.book.loans:
            sums[grade] += count * amount**order
        return np.array(sums, dtype=np.float64)

    def far_quantile(self, tail: float) -> int:
        """A little above the loss that is exceeded with this probability. It only steers."""
        hit, miss, _ = self.at(np.array([0.3 - NormalDist().inv_cdf(min(max(tail, 1e-200), 0.5))]))
        mean, variance = self.powers(1) @ hit, self.powers(2) @ (hit * miss)
        return int(mean[0] + 4 * math.sqrt(variance[0])) + self.book.loans[-1][0]


def _corners(rho: Real, count: int) -> list[tuple[arb, arb]]:
    """(1, sqrt(rho)) / sqrt(1 - rho) lies on a hyperbola, so between its two ends and the point
    where their tangents meet."""
    (s, c), (t, d) = ((arb(x).sqrt(), arb(1 - x).sqrt()) for x in ends(rho))
    y = (s + t) / (c + d)
    # term: the tangents' corner | (c + y * s, y) -> (1 / c, s / c)
    return [(1 / c, s / c), (1 / d, t / d), (c + y * s, y)][:count]


def float_steps(book: Book, size: int, depth: int) -> float:
    """About how many steps of Python-level arithmetic a `FloatRow` is worth."""
    entries, reach = 0.0, 1
    for amount, _, count in book.loans:
        entries += count * (min(size, reach + amount * count // 2) + 2000 * min(1, size / _CACHED))
        reach += amount * count
    return (entries + 100 * len(book.grades) + 4 * size) * book.nodes(depth) / 100


class FloatRow(Columns):
    """A `Table` of the loss from the first `size` probabilities of the sum.

    Beyond them it only has bounds. Its entries are those probabilities, P(sum >= size), and
    E[(sum - size)+].
    """

    def __init__(self, chances: Chances, size: int, depth: int, work: Work) -> None:
        book = self._book = chances.book
        self._chances, self.size, self.depth = chances, size, depth
        work.afford(float_steps(book, size, depth), size)
        self._possible = np.append(_possible(book, size), [size <= book.span, size < book.span])
        with precision(80):
            self._step, rule = book.rule(depth)
            self._values, self._errors = np.zeros((2, size + 2))
            outside = self._sum_nodes()
        self._errors += outside  # term: outside the nodes
        aliasing = float(rule.rad() / (1 - rule.rad()))  # term: the rule
        self._errors += (self._values + self._errors) * aliasing
        self._errors += TINY * np.append(
            np.ones(size + 1), book.span
        )  # term: underflow | TINY -> 0
        self._errors *= UP * self._possible

    def _sum_nodes(self) -> Floats:
        """Add nodes on both sides while they matter, and bound the sum of all the others."""
        step, small = float(self._step), 2.0**-self.depth
        reach, outside = {1: -1, -1: 0}, {}
        more, sides, nodes = math.ceil(math.sqrt(1.4 * self.depth) / step), [1, -1], 0
        while sides:
            for side in sides:
                edge = self._add(side * step * (reach[side] + 1 + np.arange(more, dtype=float)))
                reach[side], nodes = reach[side] + more, nodes + more
                tail = float(normal_tail(self._step * reach[side]).abs_upper())
                outside[side] = tail * self._beyond(side, edge) * self._possible
            enough = np.maximum(small * self._values, TINY)
            sides = [s for s in sides if (outside[s] > enough).any() and reach[s] * step < LAST - 2]
            more = math.ceil(2 / step)
        self._errors += (nodes + 4) * UNIT * self._values  # term: the sum over the nodes
        return np.asarray(outside[1] + outside[-1])

    def _beyond(self, side: int, edge: Floats) -> Floats:
        """The loss rises with Z, so these bound the entries at every Z further out on this side."""
        if side > 0:
            # term: above the nodes | np.cumsum(edge[:-2])
            # term: the tail above the nodes | [1.0, self._book.span]
            return np.append(np.cumsum(edge[:-2]), [1.0, self._book.span])
        return np.append(np.cumsum(edge[-2::-1])[::-1], edge[-1])  # term: below the nodes

    def _add(self, zs: Floats) -> Floats:
        """Add these nodes to the sums, and give upper bounds on the entries at the last."""
        book, together = self._book, max(1, _CACHED // self.size)
        names = np.array(book.names, dtype=np.float64)
        roundings = 2 * sum(book.names) + min(self.size, book.loans[-1][0]) + 8
        for start in track(range(0, len(zs), together), "factor"):
            z = zs[start : start + together]
            hit, miss, logs = self._chances.at(z)
            logs = names @ logs  # term: the chances of default
            logs += roundings * UNIT  # term: the recursion
            if not logs.max() < 0.005:
                raise TooCostly("binary64 has too few bits for this book")
            shares = 1.01 * logs
            rows = self._given(hit[..., None], miss[..., None])
            weights = np.array([float(self._step * normal_density(arb(x))) for x in z.tolist()])
            self._values += weights @ rows
            self._errors += (weights * shares) @ rows
        return np.asarray(rows[-1] * (1 + shares[-1]))

    def _given(self, hit: Floats, miss: Floats) -> Floats:
        """The entries at each node."""
        size, reach = self.size, 1
        rows = np.zeros((hit.shape[1], size + 2), order="F" if size < 1000 else "C")  # for speed
        rows[:, 0] = 1
        over, excess, spare = rows[:, size], rows[:, size + 1], np.empty_like(rows)
        for amount, grade, count in self._book.loans:
            p, q, kept = hit[grade], miss[grade], max(0, size - amount)
            for _ in range(count):
                moved = np.multiply(rows[:, :reach], p, out=spare[:, :reach])
                rows[:, :reach] *= q
                if reach > kept:
                    lengths = np.arange(reach - kept) + float(kept + amount - size)
                    excess += amount * p[:, 0] * over + moved[:, kept:] @ lengths
                    over += moved[:, kept:].sum(axis=1)
                rows[:, amount : amount + min(reach, kept)] += moved[:, :kept]
                reach = min(size, reach + amount)
        return rows

    def masses(self) -> tuple[Floats, float]:
        """The probabilities, with that of all the rest after them, and the sum of their errors."""
        return self._values[:-1], float(self._errors[:-1].sum()) * UP

    @cached_property
    def _sums(self) -> dict[str, Floats]:
        """Values over errors. A running sum rounds each of its terms at most `size` times."""

        def summed(terms: Floats) -> Floats:
            values, errors = np.cumsum(terms, axis=1)
            errors += (self.size + 2) * UNIT * values  # term: running sums
            return np.array([values, errors * UP])

        entries = np.array([self._values, self._errors])
        sf = summed(entries[:, -2:0:-1])
        premiums = summed(np.hstack([entries[:, -1:], sf]))[:, :0:-1]
        pmf = entries[:, :-2]
        return {"pmf": pmf, "cdf": summed(pmf), "sf": sf[:, ::-1], "stop_loss": premiums}

    def _column(self, name: str, ks: Sequence[int]) -> list[Value]:
        shift = self._book.shift
        last = shift + self.size - 1
        values, errors = self._sums[name][:, [min(k, last) - shift for k in ks]]
        found: list[Value] = list(map(arb, values.tolist(), errors.tolist()))
        for i, k in enumerate(ks):
            if k > last:
                bound = self._column("sf", [last])[0] if name == "pmf" else found[i]
                found[i] = arb(int(name == "cdf")).union(bound)
        return found


def _possible(book: Book, size: int) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    """Whether some set of defaults sums to each k below `size`."""
    possible = np.zeros(size, dtype=bool)
    possible[0] = True
    for amount, _, count in book.loans:
        for _ in range(min(count, size // amount)):
            possible[amount:] |= possible[:-amount].copy()
    return possible
