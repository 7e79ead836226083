"""One attempt at a total: which route bounds each of its sums, and what is kept for the next."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from flint import fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import NotRational
from exactuary.certified.loop import TooCostly, Work
from exactuary.totals import listing, rows
from exactuary.totals.base import Blurred, Solver, Total
from exactuary.totals.blurring import blurred
from exactuary.totals.bounds import Bounds
from exactuary.totals.chebyshev import Chebyshev
from exactuary.totals.convolution import Convolution
from exactuary.totals.ends import Ends
from exactuary.totals.listing import Listing
from exactuary.totals.terrain import Terrain

R = TypeVar("R")
QUICK_ROWS = 6e6
"""The cost up to which rows go before the routes in binary64."""
_MOST_TERMS = 1e11
"""Beyond so many terms, their roundings in binary64 leave nothing."""
SHARED = "ladders"
BALLS = Ball(128)


@dataclass
class Attempt(Solver):
    """With an `accuracy`, it bounds sums in binary64. Without, it takes rows or lists outcomes."""

    memory: dict[object, Any] = field(default_factory=dict)
    route: Callable[[Total, Solver], Bounds] | None = None
    """In place of either."""

    def at(self, work: Work) -> "Attempt":
        return Attempt(work, inexact=self.inexact, memory=self.memory)

    def kept(self, key: object, make: Callable[[], R]) -> R:
        key, bits = (key, self.work.exact), self.work.ar.bits
        if key not in self.memory or self.memory[key][0] != bits:
            self.memory[key] = bits, make()
        found: R = self.memory[key][1]
        return found

    def terrain(self, total: Total) -> Terrain:
        if total not in self.memory:
            self.memory[total] = Terrain(total, Work(BALLS))
        found: Terrain = self.memory[total]
        return found

    def convolution(self, total: Total) -> Bounds:
        def route() -> Bounds:
            if self.route is not None:
                return self.route(total, self)
            if self.accuracy is not None:
                terrain = self.terrain(total)
                ladders = self.memory.get(SHARED, {}).setdefault(total, [])
                countless = terrain.terms > _MOST_TERMS and total.closed_moments
                return (
                    Chebyshev(total, self)
                    if countless
                    else Convolution(total, self, terrain, ladders)
                )
            budget = self.work.budget if self.work.budget != QUICK_ROWS else listing.QUICK
            with suppress(TooCostly):
                return Listing(total, self, budget)
            if total.unit is None and not self.work.exact:
                raise TooCostly("this is past the work limit")
            if total.unit is None:
                raise (
                    TooCostly("this total has too many outcomes to list in exact arithmetic")
                    if total.atomic() is total
                    else NotRational
                )
            return rows.tabulated(total, self)

        return Ends(total, self, route)

    def blurred(self, total: Total, cap: fmpq, step: fmpq) -> Blurred:
        return blurred(self.terrain(total), cap, step, self)
