"""Bounds on a sum or a random sum from tables in binary64, with the ladders that refine them."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial

from flint import arb, fmpq

from exactuary.arithmetic.values import NotRational, Value, ball
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.amounts.density import Infinite
from exactuary.totals import drafts
from exactuary.totals.atoms import NOTHING
from exactuary.totals.base import Solver, Total
from exactuary.totals.bounds import ONE, ZERO, Bounds, common, rough
from exactuary.totals.effort import Reading
from exactuary.totals.heavy_atoms import (
    layer_atoms,
    layer_mass,
    least_chance,
    least_mass,
    likely_amounts,
)
from exactuary.totals.ladders import Ladder, Rung
from exactuary.totals.leaves import Bundle, Opaque
from exactuary.totals.placing import lattice_of
from exactuary.totals.sampling import MOST_POINTS
from exactuary.totals.series import first_probabilities
from exactuary.totals.terrain import Terrain

_ATOM_WORK = 2e7
_READ_COST = 50_000
_FINE = 100_000
"""Lattice points up to an amount, from which its own atom is worth a search."""


class Convolution(Bounds):
    """A value is what all the tables that serve its amount say together."""

    def __init__(
        self, total: Total, solver: Solver, terrain: Terrain, ladders: list[Ladder]
    ) -> None:
        super().__init__(total, solver)
        self._total, self._solver, self._terrain = total, solver, terrain
        self._ladders = ladders
        for ladder in ladders:  # those of an earlier request
            ladder.solver = solver
        self._remote: set[fmpq] = set()
        """Amounts that can have no table of their own. The nearest ones still bound their tails."""
        self._masses: dict[fmpq, Value | None] = {}
        self._sizes: dict[tuple[Ladder, bool], arb] = {}
        """The first value that each gave. It is the unit of its widths, so that they compare."""
        self._leaf_area = cache(lambda leaf, low, high: leaf.area(low, high))

    def _is_exact(self, ladder: Ladder, x: fmpq) -> bool:
        """Whether the cap changes nothing up to x."""
        debt = self._terrain.debt
        return not ladder.escape or (debt is not None and x + debt < ladder.cap)

    def _serving(self, x: fmpq, side: int, is_premium: bool) -> list[Ladder]:
        """One that suits the amount, which is started if need be. A search takes the nearest."""
        place, room = float(arb(x)), max(1.5, math.log((self.effort.accuracy or 1) * 1e9))

        def distance(ladder: Ladder) -> float:
            low, high = ladder.aim.serves[side]
            if not self._is_exact(ladder, x * fmpq(33, 32)) and ladder.escape > 1e-15:
                return abs(place - ladder.aim.x) + 1e-300
            return 0.0 if low <= place <= high else abs(place - ladder.aim.x) + 1e-300

        ladders = sorted(self._ladders, key=distance)
        for ladder in ladders:
            accurate = self.effort.searching or ladder.aim.loss < room + 1 or ladder.room <= room
            if accurate and not distance(ladder):
                return [ladder]
        if self.effort.searching or x in self._remote:
            return ladders[:3]
        try:
            return [self._started(x, side, is_premium, room)]
        except TooCostly:
            if not ladders:
                raise
        self._remote.add(x)
        return ladders[:3]

    def _started(self, x: fmpq, side: int, is_premium: bool, room: float) -> Ladder:
        capped, place = self._terrain.near(x, self._solver), float(arb(x))
        self.effort.pay(40 * _READ_COST)
        ladder = Ladder(
            capped, capped.compass.aim(place, side, room), room, self.unit, self._solver
        )
        ladder.start(is_premium)
        self._ladders.append(ladder)
        self.effort.lattice_points = max(self.effort.lattice_points, ladder.lattice_points)
        return ladder

    def _read(
        self, x: fmpq, side: int, is_premium: bool, read: Callable[[Ladder, Rung], arb]
    ) -> Value:
        best: Value = arb.nan()
        for ladder in self._serving(x, side, is_premium):
            values = {route: read(ladder, rung) for route, rung in ladder.rungs.items()}
            self.effort.spent += _READ_COST * len(values)
            for value in values.values():
                best = common(best, value)
            if not self.effort.searching:
                if (size := ball(best).abs_upper()).is_finite() and size > 0:
                    size = self._sizes.setdefault((ladder, is_premium), size)
                widths = {route: _share(value.rad() / size) for route, value in values.items()}
                improve = partial(ladder.improve, widths, is_premium)
                self.effort.readings.append(
                    Reading(ladder, is_premium, ball(best).rad(), ladder.aim.stride, improve)
                )
        if x in self._remote:  # untilted that far, an end could be too small to write
            best += arb(0, arb((1, -(1 << 40))))
        return best

    def _tail(self, x: fmpq, side: int, closed: bool) -> Value:
        """On a lattice, the tail is read half way between two points."""
        if x == self.least and (mass := self._at_least()) is not None:
            return mass if side < 0 else 1 - mass
        whole = None if self.unit else self._mass(x, _ATOM_WORK)
        mass = self._heavy(x) if whole is None else whole
        own, other = (self._between(x, side, end) for end in (closed, not closed))

        def uncapped(ladder: Ladder, rung: Rung, y: fmpq, shut: bool) -> arb:
            value = rung.tail(y, side, shut)
            if self._is_exact(ladder, y):
                return value
            return value.union(value + side * arb(ladder.escape))  # term: the cap | ladder.escape

        def read(ladder: Ladder, rung: Rung) -> arb:
            value = uncapped(ladder, rung, own, closed)
            if mass == 0:
                return value
            # The tails with the atom and without it differ by its probability.
            twin = uncapped(ladder, rung, other, not closed) + (mass if closed else -mass)
            if whole is None:  # the atom may be heavier still
                twin = twin.union(value.upper() if closed else value.lower())
            return ball(common(value, twin))

        return _probability(self._read(own, side, False, read))

    def _at_least(self) -> Value | None:
        """P(X = least), where a layer among the parts would blur it."""
        if self.least is not None and self._terrain.is_opaque:
            with suppress(TooCostly):
                return _probability(least_chance(self._total, self._solver))
        return None

    def quantile(self, level: fmpq) -> Enclosure:
        mark, mass = len(self.effort.readings), self._at_least()
        if mass is None or mass < level:  # the parts' tables need no refining
            del self.effort.readings[mark:]
        elif mass >= level:
            assert self.least is not None
            return self.least
        return super().quantile(level)

    def _between(self, x: fmpq, side: int, closed: bool) -> fmpq:
        if not self.unit:
            return x
        k = (x / self.unit).ceil() - 1 if closed == (side > 0) else (x / self.unit).floor()
        return self.unit * (k + fmpq(1, 2))

    def _heavy(self, x: fmpq) -> Value:
        """At most P(X = x)."""
        if not self.unit:
            return layer_mass(self._total, x, self._solver)
        if self.effort.searching or x < _FINE * self.unit:
            return ZERO
        if x not in self._masses:
            self._masses[x] = None
            with suppress(TooCostly, NotRational):
                work = Work(self.effort.work.ar, budget=_ATOM_WORK)
                self._masses[x] = least_mass(self._total, self._likely, x, work)
        return self._masses[x] or ZERO

    @cached_property
    def _likely(self) -> list[fmpq]:
        return likely_amounts(self._total)

    @cached_property
    def _atomic(self) -> Total | None:
        return self._total.atomic()

    def _mass(self, x: fmpq, budget: float) -> Value | None:
        """P(X = x) from the atoms alone, if they lie on a lattice that can be afforded."""
        atomic = self._atomic
        if atomic is None or atomic is NOTHING or atomic.unit is None:
            return ZERO if atomic is NOTHING else None
        if x and (not atomic.unit or (x / atomic.unit).q != 1):
            return ZERO
        if self._masses.get(x) is None:
            with suppress(TooCostly, NotRational):
                lattice = lattice_of(atomic)
                k = int(((x - lattice.amount(0)) / lattice.unit).floor())
                work = Work(self.effort.work.ar, budget=budget)
                self._masses[x] = ZERO if k < 0 else first_probabilities(atomic, k + 1, work)[k]
        return self._masses.get(x)

    def _at(self, x: fmpq) -> Value:
        if x == self.least and (mass := self._at_least()) is not None:
            return mass
        if not self.unit and (mass := self._mass(x, self.effort.work.budget)) is not None:
            return mass
        mark = len(self.effort.readings)
        side = 1 if float(arb(x)) > self._terrain.near(x, self._solver).compass.mean else -1
        mass = self.tail(x, side, True) - self.tail(x, side, False)
        if not self.unit or self.effort.lattice_points > MOST_POINTS:  # no table tells it from 0
            del self.effort.readings[mark:]
        return _probability(mass)

    def atoms(self, low: fmpq, high: fmpq) -> list[fmpq]:
        unit = None if self._atomic is None or self._atomic is NOTHING else self._atomic.unit
        if unit is None:
            return [x for x in layer_atoms(self._total) if low <= x <= high]
        first, last = (int((low / unit).ceil()), int((high / unit).floor())) if unit else (0, 0)
        found = [unit * k for k in range(first, last + 1)] if last < first + 2 else []
        return [x for x in found if low <= x <= high]

    def _leaves_area(self, low: fmpq | None, high: fmpq | None) -> Value:
        """What the leaves add to the mean when their cap goes from `low` to `high`. With no `low`,
        it is the whole mean."""
        if low is not None and high is not None and low >= high:
            return ZERO if low == high else -self._leaves_area(high, low)
        areas: Value = ZERO
        for times, leaf in drafts.leaves(self._terrain.node):
            if isinstance(leaf, Bundle):
                areas += times * leaf.bank.mean if low is None else 0
                continue
            area = (
                self._solver.bounds(leaf.total).area
                if isinstance(leaf, Opaque)
                else partial(self._leaf_area, leaf)
            )
            if low is not None:
                areas += times * area(low, high)
            else:  # a leaf may be a part of a law, so its least value is weighted by its mass
                start = min(leaf.least, ZERO)
                areas += times * (area(start, high) - (area(2 * start, start) if start else 0))
        return areas

    def _excess(self, x: fmpq, top: fmpq | None) -> Value:
        """The mean with the leaves capped at `top`, less E[min(X, x)]."""
        known: dict[tuple[fmpq | None, fmpq | None], Value] = {}

        def area(low: fmpq | None, high: fmpq | None) -> Value:
            if (low, high) not in known:
                known[low, high] = self._leaves_area(low, high)
            return known[low, high]

        def read(ladder: Ladder, rung: Rung) -> arb:
            rest = area(ladder.cap, top) if rung.side > 0 else area(None, top) - x
            value = rung.premium(x) + rest
            if self._is_exact(ladder, x):
                return value
            debt = self._terrain.debt  # a cap may take the total below its least value
            gain = arb.pos_inf() if debt is None else max(x + debt, ZERO) * arb(ladder.escape)
            with suppress(Infinite):
                gain = gain.min(ball(area(ladder.cap, None)).abs_upper())
            return value.union(value - gain)  # term: the cap in a premium | gain

        return self._read(x, 1, True, read)

    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        """Any cap serves as `top`, since it cancels. A low one keeps both terms small."""
        top = None
        if high is not None:
            top = (
                self._serving(high, 1, True)[0].cap
                if self._ladders or not self.effort.searching
                else ONE
            )
        beyond = ZERO if high is None else self._excess(high, top)
        if low == self.least:
            return self._leaves_area(None, top) - low - beyond
        return self._excess(low, top) - beyond

    def guess(self, level: fmpq) -> fmpq:
        side = 1 if 2 * level > 1 else -1
        log_tail = float(arb(min(level, 1 - level)).log())
        x = rough(self._terrain.around(level, self._solver).compass.amount(side, log_tail))
        x = x if self.least is None else max(x, self.least + abs(x - self.least) / 64)
        return x if self.most is None else min(x, self.most - abs(self.most - x) / 64)


def _share(x: arb) -> float:
    return min(max(float(x), 1e-30), 1e30) if x.is_finite() else 1e30


def _probability(x: Value) -> Value:
    return common(x, arb(0.5, 0.5))
