"""Bounds for a compound law with a continuous severity, from laws on a lattice.

Rounding every claim down, and then up, gives totals D <= X <= U, which bound the cdf, the sf, the
quantiles and the premiums. Splitting each claim without bias gives a total M whose stop-loss
premiums are at least those of X, and at most E[N] unit max(cell) / 4 above them. That gap is of
second order in the unit. docs/bounds/claims.md has the proofs.
"""

import math
from collections.abc import Sequence
from typing import TypeGuard

from flint import arb, fmpq

from exactuary import _limits
from exactuary._errors import LimitError
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import NotRational, Value, ball, is_zero
from exactuary.certified.enclosure import Enclosure, Span
from exactuary.certified.goal import Goal
from exactuary.certified.loop import Work
from exactuary.certified.numbers import show
from exactuary.certified.points import Points
from exactuary.kernels.special.factorials import power
from exactuary.laws.claims.severity import Capped, Continuous
from exactuary.laws.counts.base import CountLaw
from exactuary.laws.lattice import LatticeLaw

TOLERANCE = fmpq(1, 100)
"""The default `rtol`."""

_MOST_CELLS = 1 << 16
_MOST_STEPS = 1 << 18
"""The unit is divided only while the severity and the amounts stay within this many steps. A count
with a greatest value has no binary64 kernel, and keeps the amounts within `_MOST_CELLS` too."""

_FIRST_CELLS = 1 << 11
"""A severity with over four times as many steps is first tried on this many."""

_ON_LATTICE = Goal(9, fmpq(1, 10**7))

_Found = dict[int, tuple[int, Enclosure]]
"""For each point, into how many parts its last lattice divided the limit, and what that gave."""


class Bracket:
    """The continuous model of `law`, a `Compound`."""

    def __init__(self, law: LatticeLaw, frequency: CountLaw, severity: Capped) -> None:
        self._law, self._frequency, self._severity = law, frequency, severity
        self._limit = law._unit * severity.most

    def evaluate(self, quantity: str, at: Points, work: Work) -> Sequence[Enclosure]:
        """Coarser lattices if the law's own is dear, then its own, and then finer ones."""
        if quantity == "pmf":
            return [self._atom(x, work) for x in at]
        if work.exact:
            raise NotRational
        work.afford(40 * len(at), len(at))
        own, rest = self._severity.most, list(range(len(at)))
        found: _Found = {}
        cells = self._cells(own, _farthest(quantity, max(at), None))
        if cells > 4 * _FIRST_CELLS:
            self._try(quantity, at, rest, _FIRST_CELLS * own // cells, found, work)
            self._refine(quantity, at, own // 2, found, work)
            rest = [i for i in rest if _is_open(found[i][1], work.goal)]
        if rest:
            self._try(quantity, at, rest, own, found, work)
            self._refine(quantity, at, math.inf, found, work)
        return [x for _, x in found.values()]

    def _refine(self, quantity: str, at: Points, most: float, found: _Found, work: Work) -> None:
        """Try finer lattices, of up to `most` parts, where one that is in reach would do."""
        goal, own = work.goal, self._severity.most
        wanted = max(float(goal.rtol or fmpq(1, 10 ** (goal.digits + 1))), 1e-21)
        for _ in range(1 if self._law._inexact else 3):  # no unit narrows an interval
            ranges = {
                i: (parts * _refinement(quantity, x, wanted), self._finest(quantity, at[i], x))
                for i, (parts, x) in found.items()
                if _is_open(x, goal)
            }
            needs = [need for need, finest in ranges.values() if need <= min(finest, most)]
            if not needs:
                break
            need = max(needs)
            chosen = [i for i, (least, finest) in ranges.items() if least <= need <= finest]
            parts = math.ceil(need) if need < own else own * math.ceil(need / own)
            self._try(quantity, at, chosen, parts, found, work)

    def _try(
        self, quantity: str, at: Points, chosen: list[int], parts: int, found: _Found, work: Work
    ) -> None:
        before = (_farthest(quantity, at[i], found[i][1] if i in found else None) for i in chosen)
        cells = max(self._cells(parts, farthest) for farthest in before)
        spans = self._spans(quantity, at.take(chosen), self._limit / parts, cells, work)
        found |= {i: (parts, x) for i, x in zip(chosen, spans, strict=True)}

    def _cells(self, parts: int, farthest: fmpq | None) -> int:
        """The steps of severity that are needed. The cdf at x is the same for every limit above."""
        if farthest is None:
            return parts
        return max(1, min(parts, int((farthest * parts / self._limit).floor()) + 1))

    def _finest(self, quantity: str, point: fmpq, span: Span) -> float:
        """Into how many parts the limit may be divided for this point."""
        amount = span.upper if quantity in ("quantile", "tvar") else point
        steps = _MOST_STEPS if self._law._support()[1] is None else _MOST_CELLS
        reach = 1 + abs(float(ball(amount / self._law._unit)))
        own = self._severity.most
        cells = self._cells(own, _farthest(quantity, point, span))
        return own * min(_MOST_CELLS / cells, steps / reach)

    def _atom(self, x: fmpq, work: Work) -> Value:
        """The total is x with positive probability only if every claim reaches the limit."""
        claims = x / self._limit
        least, most = self._frequency._support()
        if claims.q != 1 or claims < least or (most is not None and claims > most):
            return fmpq(0)
        if claims > _limits.COUNT:
            raise LimitError(f"an amount may be at most {_limits.COUNT:,} times the limit")
        k = int(claims.p)
        chance: Value = self._frequency._table(work).pmf([k])[0]
        if k == 0 or is_zero(chance):
            return chance
        return chance * power(self._severity.at_limit(work), k, work)

    def _ends(
        self, method: str, unit: fmpq, cells: int, quantity: str, at: Points
    ) -> list[tuple[Value, Value]]:
        """By the law that `method` makes, capped at `cells` units. The latest laws are kept."""
        key = method, unit, cells
        kept: dict[object, LatticeLaw] = vars(self._law).setdefault("_lattices", {})
        if key not in kept:
            if len(kept) >= 6:
                del kept[next(iter(kept))]
            changes = {"discretize": method, "limit": cells * unit}
            severity = self._law._keys.severity.model_copy(update=changes)
            kept[key] = type(self._law)(self._frequency, severity, unit)
        return [result._ends for result in kept[key]._certify(quantity, at, _ON_LATTICE)]

    def _spans(
        self, quantity: str, at: Points, unit: fmpq, cells: int, work: Work
    ) -> list[Enclosure]:
        is_premium = quantity in ("stop-loss", "tvar")
        lesser = self._ends("down", unit, cells, quantity, at)
        greater = self._ends("unbiased" if is_premium else "up", unit, cells, quantity, at)
        if quantity == "cdf":
            lesser, greater = greater, lesser
        reason = (
            f"the lattice laws on a unit of {show(unit)} are this far apart;"
            f" use a smaller unit{', narrower intervals' * self._law._inexact} or a wider rtol"
        )
        gap = self._convex_gap(unit, work) if is_premium else None
        spans: list[Enclosure] = []
        for x, (lower, _), (least, upper) in zip(at, lesser, greater, strict=True):
            if gap is not None:
                closer = ball(least - (gap if quantity == "stop-loss" else gap / (1 - x))).lower()
                lower = closer if closer > lower else lower
            known = self._known(quantity, x, work)
            spans.append(Span(lower, upper, reason) if known is None else known)
        return spans

    def _known(self, quantity: str, x: fmpq, work: Work) -> Value | None:
        """The values that need no lattice: X is 0 only if there is no claim, and never less."""
        if quantity == "stop-loss" and x <= 0:
            return self._law._cumulants(1, work)[0] - x
        if quantity in ("cdf", "sf") and x == 0:
            none = self._atom(x, work)
            return none if quantity == "cdf" else 1 - none
        if quantity in ("quantile", "tvar") and x <= self._atom(fmpq(0), work):
            return fmpq(0) if quantity == "quantile" else self._law._cumulants(1, work)[0] / (1 - x)
        return None

    def _convex_gap(self, unit: fmpq, work: Work) -> arb:
        """E[N] unit max(cell) / 4, over the cells below the limit."""
        coarse = Work(Ball(64))
        with coarse.ar.active():
            cells = Continuous(self._law._keys.severity, unit, "down").values(coarse)[:-1]
            greatest = max(ball(cell).abs_upper() for cell in cells)
        finite = all(ball(cell).is_finite() for cell in cells)
        mean = self._frequency._lattice_cumulants(1, work)[0]
        return (greatest if finite else arb(1)) * mean * unit / 4


def _is_open(x: Enclosure, goal: Goal) -> TypeGuard[Span]:
    return isinstance(x, Span) and not goal.met(x)


def _farthest(quantity: str, point: fmpq, before: Enclosure | None) -> fmpq | None:
    """An amount such that the cdf up to it settles the answer, if one is known."""
    if quantity == "quantile" and isinstance(before, Span):
        return before.upper if isinstance(before.upper, fmpq) else None
    return point if quantity in ("cdf", "sf") else None


def _refinement(quantity: str, span: Span, wanted: float) -> float:
    """About how many times finer the unit must be. Gaps shrink with it, or with its square."""
    lower, upper = ball(span.lower), ball(span.upper)
    if not (lower > 0 and upper.is_finite()):
        return 4.0
    ratio = 1.25 * float((upper / lower).log()) / wanted
    return max(2.0, math.sqrt(abs(ratio)) if quantity in ("stop-loss", "tvar") else ratio)
