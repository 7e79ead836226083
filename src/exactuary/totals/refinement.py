"""The one loop that narrows bounds in binary64, by refining the tables that they were read from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from flint import arb, fmpq

from exactuary.arithmetic.values import ball
from exactuary.certified.enclosure import Enclosure, Span, bounds, meet, width
from exactuary.certified.goal import Goal
from exactuary.certified.loop import INTERVALS, TooCostly, Work
from exactuary.totals.base import Solver
from exactuary.totals.effort import Reading

Formula: TypeAlias = Callable[[Solver], Enclosure]
"""A number that follows from the bounds of some totals."""
_WORK_LIMIT = "closer bounds are past the work limit; ask for an rtol that these ones meet"
_FINEST = "the bounds no longer narrow in binary64; ask for an rtol that they meet"
_ATOM = "the probability of one exact total is bounded from above only; ask for cdf or sf"


@dataclass
class Request:
    """The best bounds so far on some numbers."""

    formula: Callable[[int], Formula]
    count: int
    work: Work
    quantity: str = ""
    best: dict[int, Enclosure] = field(default_factory=dict)
    stuck: dict[int, str] = field(default_factory=dict)
    lattice_points: float = 0.0
    _strikes: dict[int, int] = field(default_factory=dict)
    _failed: dict[int, int] = field(default_factory=dict)

    def take(self, indices: Sequence[int], values: Sequence[Enclosure]) -> None:
        found = dict(zip(indices, values, strict=True))
        for i in found.keys() & self.best.keys():
            found[i] = meet(self.best[i], found[i])
        self.best |= found

    def _evaluate(self, i: int, solver: Solver) -> list[Reading]:
        """Take in what the tables now say, and return what was read for it."""
        solver.readings, before = [], self.best.get(i)
        try:
            self.take([i], [self.formula(i)(solver)])
        except TooCostly:
            self.stuck[i] = _WORK_LIMIT
            return []
        if before is not None and solver.readings:
            better = width(self.best[i]) < width(before) * 0.8
            self._strikes[i] = 0 if better else self._strikes.get(i, 0) + 1
            if self._strikes[i] > 5:
                self.stuck[i] = _FINEST
        return solver.readings

    def refine(self, solver: Solver, exact_points: float, give_up: bool) -> None:
        """Aim at each power of ten in turn, until the request is met.

        If it may `give_up`, it does so once the lattice is longer than `exact_points`.
        """
        for places in range(2, 14):
            solver.accuracy, decade = 10.0**-places, Goal(places + 2, fmpq(1, 10**places))
            rest = [i for i in range(self.count) if i not in self.stuck]
            while rest := [i for i in rest if not self._meets(i, decade)]:
                readings = {i: self._evaluate(i, solver) for i in rest}
                self.lattice_points = solver.lattice_points
                if self._is_over(exact_points) or (give_up and self.lattice_points > exact_points):
                    return
                wide = {i: self._excess(i, decade) for i in rest if not self._meets(i, decade)}
                improved: set[object] = set()
                rest = []
                for i in sorted(wide, key=wide.__getitem__, reverse=True):
                    if i not in self.stuck and readings[i]:
                        if _improve(readings[i], 0.8 / wide[i], improved):
                            rest.append(i)
                        elif not self._retry(i, places):
                            self.stuck[i] = _WORK_LIMIT
            if self._is_over(exact_points):
                return

    def _is_over(self, exact_points: float) -> bool:
        return self.stuck.keys() >= set(self.unmet(exact_points))

    def _retry(self, i: int, places: int) -> bool:
        """A later decade may aim better, or neglect less. It gets one more chance."""
        return places - self._failed.setdefault(i, places) < 1

    def _meets(self, i: int, goal: Goal) -> bool:
        return i in self.best and goal.shown(self.best[i])

    def _excess(self, i: int, goal: Goal) -> float:
        """How many times too wide its bounds are."""
        size = (
            max(ball(end).abs_upper() for end in bounds(self.best[i])) if i in self.best else arb(1)
        )
        relative = float(width(self.best[i]) / size) if i in self.best else 1.0
        return max(1.3, (relative if relative < 1 else 1) / float(arb(goal.rtol or 1)))

    def unmet(self, exact_points: float = 0.0) -> list[int]:
        """A quantile on a lattice of up to `exact_points` is wanted exactly."""
        goal = self.work.goal
        exact = 0 < self.lattice_points <= exact_points and self.quantity == "quantile"
        shown = {i for i, x in self.best.items() if goal.shown(x) and (not exact or width(x) == 0)}
        return [i for i in range(self.count) if i not in shown]

    def results(self, inexact: bool | None) -> list[Enclosure]:
        """With a reason for each that misses the goal, unless more precision may help."""
        values = [self.best[i] for i in range(self.count)]
        for i in self.work.goal.unmet(values) if inexact is not None else ():
            reason = self.stuck.get(i, _ATOM if self.quantity == "pmf" else _FINEST)
            values[i] = Span(*bounds(values[i]), INTERVALS if inexact else reason)
        return values


def _improve(readings: Sequence[Reading], ratio: float, improved: set[object]) -> bool:
    """Refine the tables behind the widest readings, and failing that any. Each only once."""
    widest = {
        kind: max((r.width for r in readings if r.is_premium == kind), default=arb(0))
        for kind in (True, False)
    }
    ordered = sorted(
        readings, key=lambda r: (r.is_premium, float(r.width / widest[r.is_premium])), reverse=True
    )
    changed, tried = False, set()
    for reading in ordered:
        if reading.table not in tried and not (
            changed and 8 * reading.width < widest[reading.is_premium]
        ):
            tried.add(reading.table)
            if reading.table in improved or reading.improve(ratio):
                changed = True
                improved.add(reading.table)
    return changed
