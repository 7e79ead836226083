"""Ever closer tables of a total near one amount, by the route that looks cheapest.

Floats choose the routes and their steps. Whatever they choose, the bounds hold.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, TypeAlias

from flint import arb, fmpq

from exactuary.arithmetic.values import ball, dyadic
from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform.rounded_tails import RoundedTails
from exactuary.totals import drafts, rounding, smoothing
from exactuary.totals.base import Solver
from exactuary.totals.bounds import ZERO, rough
from exactuary.totals.drafts import Added
from exactuary.totals.leaves import Bundle, Leaf, Opaque
from exactuary.totals.sampling import MOST_POINTS, Sampler
from exactuary.totals.steering import Aim, as_step
from exactuary.totals.terrain import Capped

Route: TypeAlias = rounding.Mode | Literal["smooth"]

ROUTES: tuple[Route, ...] = ("exact", "smooth", "nearest", "random")

_PILOT_POINTS = 6000
_MOST_NEAREST = 32
"""Terms up to which n half steps are fewer than the reach of n random roundings."""
_CHEAP_LATTICE = 1.5e8
"""The cost up to which a total's own lattice is taken at once."""
_LISTED_COST = 600
"""What that grows by for each listed amount, since every coarser table would read them all."""
_USUAL, _CHEAP_RUNG = 1e-4, 4e7
_BOLDEST: dict[Route, float] = {"smooth": 1 / 30}
"""The least factor on the step from one rung to the next."""
_POINT_COST = 60
_EXACT_DEPTH = 30.0
_KEPT_READINGS = 1 << 13


@dataclass
class Rung:
    """A table of the capped total, in money."""

    side: int
    step: fmpq
    tails: RoundedTails | smoothing.Smoothed
    cost: float
    depth: float
    lost: float
    """The chance that an opaque leaf is not as its points say."""
    moved: float
    """The mean size of that change."""
    shift: fmpq = ZERO
    """The total is within so many steps of the one in the table."""

    def __post_init__(self) -> None:
        """A quadrature or a search returns to the same amounts after each refinement."""
        self._above = lru_cache(_KEPT_READINGS)(self.tails.above)
        self._stop_loss = lru_cache(_KEPT_READINGS)(self.tails.stop_loss)

    def _around(self, x: fmpq, falling: Callable[[fmpq], arb]) -> arb:
        y = self.side * x / self.step
        return falling(y - self.shift).union(falling(y + self.shift)) if self.shift else falling(y)

    def is_mostly_shift(self, x: fmpq) -> bool:
        own = self._above(self.side * x / self.step, False)
        return bool(4 * own.rad() < self.tail(x, self.side, False).rad())

    def tail(self, x: fmpq, side: int, closed: bool) -> arb:
        own = self._around(x, lambda y: self._above(y, closed == (side == self.side)))
        own += arb(0, self.lost)  # term: what a rung has lost
        return own if side == self.side else 1 - own

    def premium(self, x: fmpq) -> arb:
        """E[(X - x)+] on the upper side, and E[(x - X)+] on the lower."""
        own = self.step * self._around(x, self._stop_loss)
        return own + arb(0, self.moved)  # term: what a rung's premium has lost | self.moved


@dataclass(eq=False)
class Ladder:
    """The tables of one capped draft, for one aim."""

    capped: Capped
    aim: Aim
    room: float
    """The loss that its aim was allowed."""
    unit: fmpq | None
    solver: Solver
    rungs: dict[Route, Rung] = field(default_factory=dict)
    open: set[Route] = field(default_factory=lambda: set(ROUTES))
    """The routes that may have more to give."""
    _order: float = 2.0
    """The power of the step with which the error of smoothing was last seen to fall."""

    _last: tuple[Route, float, float] | None = None
    """The route that was refined last, its width before that, and the factor on its step."""
    _lulls: int = 0
    """How many times in a row that has hardly helped."""

    def __post_init__(self) -> None:
        self.cap, self.node, self.escape = self.capped[:3]
        lattice = rounding.fixed_cost(self.node)
        self._fixed: dict[Route, float] = {"smooth": smoothing.fixed_cost(self.node)}
        self._fixed |= {"random": lattice, "nearest": lattice, "exact": lattice}
        parts = self.node.parts if isinstance(self.node, Added) else [self.node]
        finite = [
            x.copies
            if isinstance(x, Bundle)
            else 1
            if isinstance(x, Leaf) and not x.stretches
            else math.inf
            for x in parts
        ]
        bundles = [x.copies for x in parts if isinstance(x, Bundle)]
        self._bundled = sum(bundles) if len(bundles) == len(parts) else 1
        draws = [(float(ball(n)), isinstance(x, Opaque)) for n, x in drafts.leaves(self.node)]
        self._opaque = any(opaque for _, opaque in draws)
        blurs = max(1.0, sum(n for n, opaque in draws if opaque))
        self._leeway = max(1.0, math.sqrt(min(sum(n for n, _ in draws), 1e9)) / blurs)
        """The blur of an opaque leaf, in steps, that is small against the margin of rounding."""
        self._few = sum(finite) <= _MOST_NEAREST

    @property
    def _depth(self) -> float:
        return 11 - math.log(self.solver.accuracy or 1e-9)

    @property
    def lattice_points(self) -> float:
        """About the length of a table on the total's own lattice."""
        if not self.unit:
            return math.inf
        return float(arb(self.aim.period(_EXACT_DEPTH)[0]) / self.unit)

    def _exact_cost(self) -> float:
        leaves = sum(1 for _ in drafts.leaves(self.node))
        if not self.lattice_points < MOST_POINTS or "exact" not in self.open:
            return math.inf
        return self._fixed["exact"] + _POINT_COST * (1 + leaves) / 2 * self.lattice_points

    def _routes(self, is_premium: bool) -> list[Route]:
        lattice: Route = "nearest" if self._few and not is_premium else "random"
        routes: list[Route] = ["smooth", lattice]
        return [r for r in routes if r in self.open and self._fixed[r] < math.inf]

    def start(self, is_premium: bool) -> None:
        """A first table, at little cost. It raises `TooCostly` if there can be none."""
        leaves = (leaf for _, leaf in drafts.leaves(self.node) if isinstance(leaf, Leaf))
        listed = sum(len(points.values) for leaf in leaves for points in leaf.points)
        if (
            self._exact_cost() < _CHEAP_LATTICE + _LISTED_COST * listed
            and self._fixed["exact"] < 10 * self._fixed["smooth"]
            and self._build("exact")
        ):
            return
        for route in sorted(
            self._routes(is_premium), key=lambda r: self._fixed[r] * (1 if r == "smooth" else 8)
        ):
            if self._pilot(route):
                return
        if not (self._exact_cost() < math.inf and self._build("exact")):
            raise TooCostly("this is past the work limit")

    def _pilot(self, route: Route) -> bool:
        """Smoothing a bundle lays out no lattice, and the more terms, the finer it can start.

        Claims far below the step gain variance by rounding, and the tilt may then have no bound.
        """
        points = _PILOT_POINTS * (min(math.sqrt(self._bundled), 300) if route == "smooth" else 1)
        points /= 6 if self._opaque else 1  # such a leaf has a far finer lattice of its own
        size = min(self.aim.period(self._depth)[0] / points, 0.25 / abs(self.aim.theta))
        if built := self._build(route, size) or self._build(route, size / 50):
            self.open.add(route)
        return built

    def _build(self, route: Route, size: float = 0.0) -> bool:
        solver, depth = self.solver, self._depth
        before = solver.spent
        try:
            if self._fixed[route] > solver.work.budget - solver.spent:
                raise TooCostly("this is past the work limit")
            if route == "exact":
                assert self.unit is not None
                step, depth = self.unit, max(depth, _EXACT_DEPTH - self.aim.loss)
            else:
                step = as_step(size)
            sampler = Sampler.of(
                self.aim.theta, step, depth + self.aim.loss, solver, route == "exact"
            )
            blur = step * as_step(self._leeway) if route == "random" else step
            node, lost, moved = drafts.resolved(self.node, blur, solver)
            lost += self.capped.lost  # term: the leaves' own caps
            moved += self.capped.moved  # term: the leaves' own caps in a premium
            shift = ZERO
            tails: RoundedTails | smoothing.Smoothed
            if route == "smooth":
                solver.pay(self._fixed[route])
                if self._opaque:
                    node, drift = drafts.steadied(node)
                    shift = dyadic(arb(drift)) / step  # term: the shift of a rung
                tails = smoothing.smoothed(node, sampler, *self.aim.period(depth), self.aim.x)
            else:
                tails = RoundedTails(rounding.rounded(node, sampler, route))
        except TooCostly:
            self.open.discard(route)
            return False
        rung = Rung(sampler.side, step, tails, solver.spent - before, depth, lost, moved, shift)
        last = self.rungs.get(route)
        blunt = last and shift > 1 and shift * step > last.shift * last.step * fmpq(7, 10)
        if blunt and rung.is_mostly_shift(rough(self.aim.x)):
            self.open &= {"exact"}  # an opaque leaf gets no sharper, and its blur is what is left
        self.rungs[route] = rung
        solver.tables += 1
        return True

    def improve(self, widths: dict[Route, float], is_premium: bool, ratio: float) -> bool:
        """Aim at `ratio` times the least of these widths, which the rungs gave for one value."""
        if "exact" in self.rungs:
            deeper = self._depth > self.rungs["exact"].depth + 1 and "exact" in self.open
            return deeper and self._build("exact")
        if self.solver.inexact and self._last is not None:
            route, before, shrink = self._last
            if shrink < 0.2 and widths.get(route, 0) > 0.9 * before:  # the intervals hold it back
                self.open.discard(route)
        left, target = self.solver.work.budget - self.solver.spent, ratio * min(widths.values())
        plans = {r: self._plan(r, widths, target, is_premium) for r in self._routes(is_premium)}
        if (
            ahead := _USUAL / (self.solver.accuracy or 1)
        ) < 0.5:  # a cheap rung may as well meet that
            further = {r: self._plan(r, widths, target * ahead, is_premium) for r in plans}
            plans = (
                further if min(further.values(), default=(math.inf,))[0] < _CHEAP_RUNG else plans
            )
        tried = {route: plan for route, plan in plans.items() if route in self.rungs}
        least = min((cost for cost, _ in tried.values()), default=math.inf)
        exact = self._exact_cost()
        if self._last is not None:  # next to an atom, a finer step is long of no use
            self._lulls = self._lulls + 1 if widths[self._last[0]] > 0.8 * self._last[1] else 0
        worth = max(3 * least, _CHEAP_LATTICE) if self._lulls < 2 else math.inf
        if exact < min(0.8 * left, worth) and self._build("exact"):
            return True
        for route in plans.keys() - tried.keys():
            if 4 * self._fixed[route] + 1e7 < least and self._pilot(route):
                return True
        for route in sorted(tried, key=lambda route: tried[route][0]):
            rung = self.rungs[route]
            shrink = planned = max(tried[route][1], _BOLDEST.get(route, 1 / 1000))
            growing = max(rung.cost - self._fixed[route], 1.0)
            points = self.aim.period(self._depth)[0] / float(arb(rung.step))
            if growing / shrink + self._fixed[route] > 0.8 * left:
                shrink = growing / max(0.4 * left - self._fixed[route], 1.0)
            if growing > 10 * points:  # then there are arrays of that length
                shrink = max(shrink, min(points / (0.8 * MOST_POINTS), 0.7))
            hoped = widths[route] * shrink ** (1 if self._opaque else 2)
            useful = shrink <= 0.75 and (shrink <= planned or hoped < min(widths.values()))
            if not (useful and self._build(route, float(arb(rung.step)) * shrink)):
                self.open.discard(route)
                continue
            self._last = route, widths[route], shrink
            return True
        return False

    def _plan(
        self, route: Route, widths: dict[Route, float], target: float, is_premium: bool
    ) -> tuple[float, float]:
        """The cost of meeting the target, and the factor on the step."""
        if route not in self.rungs:
            return math.inf, 1.0
        order = 1.0 + (is_premium and route == "random" and not self._opaque)
        if route == "smooth" and not self._opaque:
            if self._last and self._last[0] == route and 0 < widths[route] < math.inf:
                seen = math.log(widths[route] / self._last[1]) / math.log(self._last[2])
                self._order, self._last = min(max(0.9 * seen, 0.3), 3.0), None
            order = self._order
        gain = max(target / widths[route], 1e-12)
        shrink = min(gain ** (1 / order), 0.6)
        fixed = self._fixed[route]
        growing = max(self.rungs[route].cost - fixed, 1.0)
        shrink = min(shrink, max(2 * growing / fixed, 0.1))  # use what the fixed cost has paid for
        return fixed + growing / shrink, max(shrink, min(0.8 * gain, 0.1))  # a lull may soon end
