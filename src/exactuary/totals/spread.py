"""Interval inputs for a parameter that spreads a count and leaves its mean alone.

Stop-loss premiums rise with the spread, so the ends give their range. A probability need not move
one way, but its logarithm cannot bend down faster than a known rate, so its values on a grid bound
it in between. docs/bounds/counts.md derives both.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Real, Value, ball, dyadic, ends, hull, magnitude
from exactuary.certified.loop import Work
from exactuary.kernels.counts.columns import Columns
from exactuary.totals.tables import Table

_CELLS = 64
"""The most cells of a grid, and their number for each factor of e in the parameter."""

_KEPT = 100_000


def is_slight(x: Real) -> bool:
    """Whether `x` is so narrow that it costs less, and loses nothing that shows, as a ball."""
    lower, upper = ends(x)
    return bool((upper - lower) * 2**200 <= lower)


class AnyOf(Columns):
    """The table of a law that is one of those that these tables cover.

    At `halfway`, the cdf of them all is exactly 1/2.
    """

    def __init__(self, tables: Sequence[Table], halfway: int | None = None) -> None:
        self._tables, self._halfway = tables, halfway

    def _column(self, name: str, ks: Sequence[int]) -> list[Any]:
        columns = [getattr(table, name)(ks) for table in self._tables]
        half = self._halfway if name in ("cdf", "sf") else None
        rows = zip(ks, *columns, strict=True)
        return [fmpq(1, 2) if k == half else reduce(hull, values) for k, *values in rows]


class Differenced(Columns):
    """Any law on 0..most between two others in the convex order, for those that hardly differ.

    sf(k) = SL(k) - SL(k + 1), and pmf(k) is the second difference of SL.
    """

    def __init__(self, first: Table, second: Table, most: int) -> None:
        self._ends, self._most = AnyOf([first, second]), most

    def _column(self, name: str, ks: Sequence[int]) -> list[Any]:
        offsets = {"stop_loss": [0], "pmf": [-1, 0, 1]}.get(name, [0, 1])
        near = sorted({k + j for k in ks for j in offsets} - {-1, self._most, self._most + 1})
        premiums = dict(zip(near, self._ends.stop_loss(near), strict=True))

        def sf(k: int) -> Value:
            return fmpq(1) if k < 0 else premiums.get(k, fmpq(0)) - premiums.get(k + 1, fmpq(0))

        if name == "pmf":
            return [sf(k - 1) - sf(k) for k in ks]
        return [
            premiums[k] if name == "stop_loss" else sf(k) if name == "sf" else 1 - sf(k) for k in ks
        ]


class Swept(Columns):
    """The table for every t from `low` to `high`, where `table(t, work)` is that for one t > 0.

    As a function of s = t^`power`, the logarithm of every probability has a second derivative of at
    least -bend(t) from t upward. The grid sets the accuracy, so one object serves every pass.
    """

    def __init__(
        self,
        table: Callable[[fmpq, Work], Table],
        low: fmpq,
        high: fmpq,
        bend: Callable[[arb], arb],
        power: int = 1,
    ) -> None:
        self._work = Work(Ball(64 + max(0, -magnitude(high / low - 1))))
        self._grid, self._bend, self._power = _grid(low, high), bend, power
        self._table = cache(lambda t: table(t, self._work))
        self._found: dict[tuple[str, int], Value] = {}

    def _column(self, name: str, ks: Sequence[int]) -> list[Any]:
        if len(self._found) > _KEPT:
            self._found.clear()
        if new := sorted({k for k in ks if (name, k) not in self._found}):
            self._work.afford(40 * len(new) * len(self._grid), len(new) * len(self._grid))
            self._found.update(zip(((name, k) for k in new), self._ranges(name, new), strict=True))
        return [self._found[name, k] for k in ks]

    def _ranges(self, name: str, ks: list[int]) -> list[Value]:
        if name == "stop_loss":
            return list(
                map(hull, *(self._at(t, name, ks) for t in (self._grid[1], self._grid[-2])))
            )
        if name == "pmf":
            return self._over_grid(name, ks)
        # The bounds are relative, so they are the closer for the smaller of the two tails.
        rough = self._at(self._grid[1], name, ks)
        large = [k for k, x in zip(ks, rough, strict=True) if ball(x).mid() > 0.5]
        small = sorted(set(ks) - set(large))
        found = dict(zip(small, self._over_grid(name, small), strict=True))
        others = self._over_grid("sf" if name == "cdf" else "cdf", large)
        with precision(4 * self._work.bits):
            found.update(zip(large, (1 - x for x in others), strict=True))
        return [found[k] for k in ks]

    def _at(self, t: fmpq, name: str, ks: list[int]) -> list[Value]:
        with precision(self._work.bits):
            return getattr(self._table(t), name)(ks) if ks else []

    def _over_grid(self, name: str, ks: list[int]) -> list[Value]:
        columns = [self._at(t, name, ks) for t in self._grid]
        with precision(self._work.bits + 32):
            points = [ball(t) ** self._power for t in self._grid]
            bends = [self._bend(ball(t)) for t in self._grid]
            logs = ([ball(x).log() for x in values] for values in zip(*columns, strict=True))
            return [_probability(*semiconvex_range(points, values, bends)) for values in logs]


def _probability(least: arb, most: arb) -> arb:
    if not (least.is_finite() and most.is_finite()):
        return arb(0).union(arb(1))
    return least.exp().union(most.min(arb(0)).exp())


def _grid(low: fmpq, high: fmpq) -> list[fmpq]:
    """Points in nearly equal ratios from `low` to `high`, and one more on each side."""
    with precision(64):
        span = ball(high / low).log()
        cells = min(_CELLS, math.ceil(_CELLS * float(span))) or 1
        inside = [low, *(low * dyadic((span * j / cells).exp()) for j in range(1, cells)), high]
    return [low * low / inside[1], *inside, high * high / inside[-2]]


def semiconvex_range(s: Sequence[arb], g: Sequence[arb], bends: Sequence[arb]) -> tuple[arb, arb]:
    """Bounds from s[1] to s[-2] on a function with the values g, and g'' >= -bends[j] past s[j].

    In each cell it lies under its chord plus a parabola, and over the chord of either neighbouring
    cell, extended, less a parabola.
    """
    lows, highs = [], []
    for j in range(1, len(s) - 2):
        width, bend = s[j + 1] - s[j], bends[j - 1]
        bulge = (bend * width * width / 2 - abs(g[j + 1] - g[j])).max(arb(0)) / 4  # term: bulge
        highs.append(g[j].max(g[j + 1]) + bulge)
        sides = []
        for near, far in ((j, j - 1), (j + 1, j + 2)):
            beside = abs(s[near] - s[far])
            sag = bend * width * (width + beside) / 2  # term: sag
            # term: slope of the neighbour | g[near] - g[far] -> 0
            sides.append(g[near].min(g[near] + (g[near] - g[far]) * width / beside - sag))
        lows.append(arb.max(*sides))
    return reduce(arb.min, lows), reduce(arb.max, highs)
