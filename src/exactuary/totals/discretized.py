"""Any total, moved onto a lattice by one of the methods of `gridded`.

docs/bounds/amounts.md derives the bounds on its sums.
"""

from contextlib import suppress
from math import comb
from operator import add, sub

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import NotRational, Value, ball
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.amounts.density import Infinite
from exactuary.kernels.amounts.discretized import EDGES
from exactuary.kernels.transform.floats import TINY, UNIT, UP, upper
from exactuary.kernels.transform.points import Points
from exactuary.recursions.cumulants import cumulants_from_moments, moments_from_cumulants
from exactuary.totals.atoms import Atoms
from exactuary.totals.attempt import Attempt
from exactuary.totals.base import Blurred, Solver, Total
from exactuary.totals.bounds import ONE, ZERO, Bounds, common
from exactuary.totals.continuous import Continuous
from exactuary.totals.gridded import Gridded, moved, shares
from exactuary.totals.layers import mapped
from exactuary.totals.mixtures import Mixture
from exactuary.totals.piecewise import Piecewise, Segment

_LISTED = 1 << 21
"""A continuous amount on at most so many steps becomes a list, which the recursions can take."""

_BLURRED = 1 << 20
"""The points on which a total with no closed form is taken into a sum."""

_READ = 30_000
"""The cost of reading one tail of the total that is moved."""


def discretized(of: Total, unit: fmpq, method: str, listed: int = _LISTED) -> Total:
    """The simplest description there is."""
    if of.unit is not None and (of.unit / unit).q == 1:
        return of
    if isinstance(of, Atoms):
        return moved(of, unit, method)
    if isinstance(of, Mixture):
        return Mixture([discretized(part, unit, method, listed) for part in of.parts], of.weights)
    found = Moved(of, unit, method)
    if (grid := found.grid) and grid.last is not None and grid.last - grid.first <= listed:
        return grid.listed()
    return found


class Moved(Total):
    """It has too many steps to list, or its probabilities need the engine."""

    unit: fmpq

    def __init__(self, of: Total, unit: fmpq, method: str) -> None:
        self.of, self.unit, self.method, self.edge = of, unit, method, EDGES[method]
        self.grid = Gridded(of, unit, method) if isinstance(of, Continuous) else None
        first = None if of.least is None else shares(of.least / unit, method)[0][0]
        last = None if of.most is None else shares(of.most / unit, method)[-1][0]
        if self.grid is not None:  # an end of a density has no probability
            first, last = self.grid.first, self.grid.last
        self.least, self.most = (None if k is None else k * unit for k in (first, last))
        self.closed = of.closed
        self.closed_moments = self.grid is not None or (of.closed and of.most is not None)

    def bounds(self, solver: Solver) -> "_Moved":
        return _Moved(self, solver)

    def mapped(self, function: Piecewise) -> Total | None:
        """A function that ends flat, such as a limit, needs only the steps up to there."""
        last = function.segments[-1]
        top = last.low if last.high is None and last.slope == 0 else last.high
        if self.grid is None or top is None:
            return None
        cap = self.unit * ((top / self.unit).floor() + 1)
        found = discretized(mapped(self.of, _cap_at(cap)), self.unit, self.method)
        return found.mapped(function) if isinstance(found, Atoms) else None

    def chance(self, function: Piecewise, work: Work) -> Value | None:
        if not self.closed:
            return None
        sf = self.bounds(Attempt(work)).sf
        ranges = (
            (ONE if s.low is None else sf(s.low), ZERO if s.high is None else sf(s.high))
            for s in function
        )
        return sum((start - stop for start, stop in ranges), ZERO)

    def row(self, size: int, work: Work) -> list[Value]:
        assert self.least is not None
        start = min(0, int((self.least / self.unit).p))
        if self.grid is not None:
            return self.grid.values(start, start + size, work)
        work.afford(size * 400, size)
        law = self.bounds(Attempt(work))
        return [law.pmf(k * self.unit) for k in reversed(range(start, start + size))][::-1]

    def cumulants(self, order: int, solver: Solver) -> list[Value]:
        if self.edge is None and order == 1:
            return self.of.cumulants(1, solver)
        if self.least is None:
            raise TooCostly("the moments of a discretized law need it to have a least value")
        start, near = int((self.least / self.unit).p), None
        if self.grid is not None:
            moments = self.grid.sums(order, start, None, solver.work)[1:]
        elif (near := self._near(order, solver)) and _is_narrow(near[-1], solver):
            return list(near)
        else:
            sums = self.bounds(solver).sums(order, start)
            moments = [start**j + x for j, x in enumerate(sums, 1)]
        cumulants = cumulants_from_moments(solver.work.ar, moments)
        found = [self.unit**k * x for k, x in enumerate(cumulants, 1)]
        return list(map(common, found, near)) if near else found

    def _near(self, order: int, solver: Solver) -> list[arb] | None:
        """The mean and the variance, from those of the total. The move has an sd of at most half a
        step, which serves alone if the steps are many."""
        if order > 2 or not solver.accuracy:
            return None
        mean, *variance = map(ball, self.of.cumulants(order, solver))
        move = arb(0) if self.edge is None else arb(fmpq(1, 2) - self.edge, 0.5)  # term: the move
        sds = (x.nonnegative_part().sqrt() + arb(0, self.unit / 2) for x in variance)
        return [mean + move * self.unit, *(sd * sd for sd in sds)]

    def blurred(self, cap: fmpq, step: fmpq, solver: Solver) -> Blurred:
        top, unit = self.unit * ((cap / self.unit).ceil() + 1), float(arb(self.unit))
        if self.grid is not None:
            own, moved_by = self.mapped(_cap_at(cap)), 0.0
            if not isinstance(own, Atoms):  # too many steps, so the amount itself takes their place
                coarse = max(step / 32, 2 * (cap - self.grid.first * self.unit) / _LISTED)
                own = discretized(mapped(self.of, _cap_at(cap)), coarse, "rounding")
                moved_by = upper(coarse / 2 + self.unit)  # term: a coarser lattice
            assert isinstance(own, Atoms)
            values, drift, masses, errors = own.points
            # Each error stays with its point. As `lost`, a tilt would weigh it as if at the cap.
            return Blurred(Points(values, (drift + moved_by) * UP, masses, errors), 0.0)
        # An error in the amounts turns into one in the probabilities, which no later step removes.
        step = min(step, max(abs(top), self.unit) / _BLURRED)
        (values, drift, masses, errors), lost = solver.blurred(self.of, top, step)
        drift += 8 * UNIT * (float(np.abs(values).max()) + unit)
        if 16 * drift > unit:
            drift += unit * UP  # term: a step of the lattice
        else:
            whole = np.floor(values / unit)
            part = values / unit - whole
            if self.edge is None:  # the shares change by no more than the place does
                lost += 2 * drift / unit * float(masses.sum())  # term: blurred shares
                whole, masses = (
                    np.append(whole, whole + 1),
                    np.append(1 - part, part) * np.tile(masses, 2),
                )
            else:
                edge = float(arb(self.edge))
                near = np.abs((part - edge + 0.5) % 1 - 0.5) <= drift / unit * UP
                near &= values < float(arb(top)) - unit / 4  # the others end at the cap either way
                lost += 2 * float(masses[near].sum())  # term: points near an edge
                whole += part >= edge
            values, errors = whole * unit, np.zeros(len(whole))
            drift = 8 * UNIT * float(np.abs(values).max()) + TINY
        values = np.minimum(values, float(arb(cap)))
        return Blurred(Points(values, drift * UP, masses, errors), (lost + 4 * UNIT) * UP)


def _is_narrow(x: arb, solver: Solver) -> bool:
    return bool(2 * x.rad() < abs(x) * (solver.accuracy or 0))


def _cap_at(cap: fmpq) -> Piecewise:
    return Piecewise.of([Segment(None, cap, ONE, ZERO), Segment(cap, None, ZERO, cap)])


class _Moved(Bounds):
    unit: fmpq

    def __init__(self, total: Moved, solver: Solver) -> None:
        super().__init__(total, solver)
        self._total, self._solver, self._inner = total, solver, solver.bounds(total.of)
        self._last: tuple[int, int | None, list[Value]] = 0, None, []

    def _beyond(self, k: int, side: int) -> Value:
        """The probability of more than k steps for side 1, and of at most k for side -1."""
        edge, unit = self._total.edge, self.unit
        if edge is None:
            above = self._inner.area(k * unit, (k + 1) * unit) / unit
            return above if side > 0 else 1 - above
        return self._inner.tail((k + edge) * unit, side, (edge != 0) == (side > 0))

    def _tail(self, x: fmpq, side: int, closed: bool) -> Value:
        place = x / self.unit
        return self._beyond(int(place.ceil() - 1 if closed == (side > 0) else place.floor()), side)

    def _at(self, x: fmpq) -> Value:
        k = int((x / self.unit).p)
        if self._total.grid is not None:
            return self._total.grid.values(k, k + 1, self.effort.work)[0]
        above = self._beyond(k, 1)
        if ball(above) < 0.5:
            return self._beyond(k - 1, 1) - above
        return self._beyond(k, -1) - self._beyond(k - 1, -1)

    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        unit, grid = self.unit, self._total.grid
        start = int((low / unit).ceil())
        stop = None if high is None else int((high / unit).floor())
        if high is not None and stop is not None and stop < start:
            return (high - low) * self.sf(low)
        area = (start * unit - low) * self.sf(low) if start * unit != low else ZERO
        if high is not None and stop is not None and stop * unit != high:
            area += (high - stop * unit) * self.sf(high)
        if self._total.edge is None:  # at a step, the split keeps the stop-loss premium
            return area + self._inner.area(start * unit, None if stop is None else stop * unit)
        if grid is None:
            return area + unit * self.sums(1, start, stop)[0]
        mass, mean = self._grid_sums(grid, start + 1, None if stop is None else stop + 1)
        area += unit * (mean - start * mass)
        return area if stop is None else area + unit * (stop - start) * self.sf(stop * unit)

    def _grid_sums(self, grid: Gridded, start: int, stop: int | None) -> list[Value]:
        """Of order 0 and 1. Neighbouring requests share one end, and the farthest is first."""
        work, (low, high, last) = self.effort.work, self._last
        if last and stop == high and start <= low:
            found = list(map(add, last, grid.sums(1, start, low, work)))
        elif (
            last
            and start == low
            and stop
            and high
            and stop <= high < 2 * stop
            and not self._solver.inexact
        ):
            found = list(map(sub, last, grid.sums(1, stop, high, work)))
        else:
            found = grid.sums(1, start, stop, work)
        self._last = start, stop, found
        return found

    def sums(self, order: int, start: int, stop: int | None = None) -> list[Value]:
        """Of ((k + 1)^j - k^j) P(more than k steps) over these steps, for j = 1..order."""
        effort, unit = self.effort, self.unit
        if self.most is not None:
            last = int((self.most / unit).p)
            stop = last if stop is None else min(stop, last)
        totals: list[Value] = [ZERO] * order
        done, count = start, 16
        while True:
            end = done + count if stop is None else min(done + count, stop)
            effort.pay(_READ * (end - done))
            for k in reversed(range(done, end)):
                above = self._beyond(k, 1)
                totals = [x + ((k + 1) ** j - k**j) * above for j, x in enumerate(totals, 1)]
            if end == stop:
                return totals
            done, count = end, max(16, (end - start) // 3)
            if stop is None and effort.work.exact:
                raise NotRational
            if done > 0 and not effort.work.exact:
                pairs = list(zip(totals, self._rest(order, done, stop), strict=True))
                small = arb(
                    effort.accuracy / 8 if effort.accuracy else arb((1, 16 - effort.work.bits))
                )
                enough = all(b.rad() <= ball(a).rad().max(small * abs(a + b)) for a, b in pairs)
                if enough or 2 * effort.spent + _READ * count > effort.work.budget:
                    return [a + b for a, b in pairs]

    def _rest(self, order: int, start: int, stop: int | None) -> list[arb]:
        """The same sums from a start above 0. They rise with the amount, which moves by a step."""
        if order > 1 and not self._total.closed:
            return [*self._rest(1, start, stop), *self._markov(order, start)]
        rows, unit = [], self.unit
        for move in (-1, 1):  # term: the steps beyond | (-1, 1) -> (0, 0)
            low, high = (start + move) * unit, None if stop is None else (stop + move) * unit
            moments = [self._inner.area(low, high)]
            if order > 1:
                excess = mapped(self._total.of, Piecewise.band(low, high))
                moments = moments_from_cumulants(
                    self.effort.work.ar, excess.cumulants(order, self._solver)
                )
            scaled = list(enumerate((m / unit**i for i, m in enumerate(moments, 1)), 1))
            rows.append(
                [
                    sum((comb(j, i) * start ** (j - i) * m for i, m in scaled[:j]), arb(0))
                    for j in range(1, order + 1)
                ]
            )
        return [ball(a).union(ball(b)) for a, b in zip(*rows, strict=True)]

    def _markov(self, order: int, start: int) -> list[arb]:
        """From order 2, by the moments of the total, where those of its layers would be slow."""
        best = [arb.pos_inf()] * (order - 1)
        with suppress(Infinite, TooCostly):
            for top in (order + order % 2 + more for more in (2, 4, 8, 16, 32)):
                cumulants = self._total.of.cumulants(top, self._solver)
                moment = moments_from_cumulants(
                    self.effort.work.ar, [cumulants[0] + self.unit, *cumulants[1:]]
                )[-1]
                share = ball(moment / (start * self.unit) ** top)  # term: Markov's bound
                best = [x.min(share.abs_upper() * start**j) for j, x in enumerate(best, 2)]
        return [x.union(arb(0)) for x in best]

    def density(self, x: fmpq) -> Value:
        return ZERO

    def guess(self, level: fmpq) -> fmpq:
        return self.unit * (self._inner.guess(level) / self.unit).ceil()
