"""Where to cap the leaves of a total, so that the amounts near one place hardly change."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from flint import arb, fmpq

from exactuary.arithmetic.values import magnitude
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.transform.floats import upper
from exactuary.totals import drafts
from exactuary.totals.base import Solver, Total
from exactuary.totals.bounds import ONE
from exactuary.totals.drafts import Draft, Mixed
from exactuary.totals.leaves import Bundle, Leaf, Opaque
from exactuary.totals.steering import Compass, as_step

_NEGLIGIBLE = 45.0
"""Minus the logarithm of the chance, relative to a tail, with which a leaf may exceed the cap."""
_HIGHEST = 3000
"""The place of the highest cap."""
_RANGE = 2.0**760
"""Beyond it and its reciprocal, amounts leave no room for their tilts and their errors."""


class Capped(NamedTuple):
    """A draft with its leaves cut off at `cap`. One exceeds it with a chance of at most `escape`.

    Some are cut off sooner. That changes the total with a chance of at most `lost`, and by at most
    `moved` on average.
    """

    cap: fmpq
    node: Draft
    escape: float
    lost: float
    moved: float
    compass: Compass


class Terrain:
    """What is kept of a total between requests: its draft, and a compass for each cap."""

    def __init__(self, total: Total, work: Work) -> None:
        self.unit, self.node = total.unit, drafts.draft(total, work)
        self.debt = drafts.debt(self.node)
        each = (n * (x.copies if isinstance(x, Bundle) else 1) for n, x in drafts.leaves(self.node))
        self.terms = float(sum(each, arb(0)))
        """About how many are added up."""
        self.is_opaque = any(isinstance(x, Opaque) for _, x in drafts.leaves(self.node))
        self._capped: dict[tuple[fmpq, float], Capped] = {}
        self._escapes: dict[int, float] = {}

    def _cap(self, place: int) -> fmpq:
        """Caps go up by factors of about 2^(1/4)."""
        cap = as_step(2 ** (place % 4 / 4)) * fmpq(2) ** (place // 4)
        return self.unit * (cap / self.unit).ceil() if self.unit else cap

    def _escape(self, place: int) -> float:
        if place not in self._escapes:
            self._escapes[place] = drafts.escape(self.node, self._cap(place))
        return self._escapes[place]

    def unlikely(self, depth: float, highest: int = _HIGHEST) -> int:
        """The least place, up to `highest`, that a leaf exceeds with a chance of e^-depth."""
        return _least_place(self._escape, depth, highest)

    def at(self, place: int, solver: Solver, depth: float = _NEGLIGIBLE) -> Capped:
        """A leaf that exceeds a lower cap with a chance of e^-depth gets that."""
        cap = self._cap(place)
        if (cap, depth) not in self._capped:
            node, lost, moved = _trimmed(self.node, cap, math.exp(-min(depth, 600)))
            size = float(arb(cap))
            for _, leaf in drafts.leaves(node):
                own = float(leaf.bank.sizes[-1]) if isinstance(leaf, Bundle) else 0.0
                size = max(size, own or abs(float(arb(leaf.least))))
            if not 1 / _RANGE < size < _RANGE:
                raise TooCostly("these amounts are beyond the range of binary64")
            sketch = drafts.resolved(node, as_step(size / 200), replace(solver, accuracy=1e-4))[0]
            compass = Compass(sketch, size)
            self._capped[cap, depth] = Capped(cap, node, self._escape(place), lost, moved, compass)
        return self._capped[cap, depth]

    def near(self, x: fmpq, solver: Solver, relative: bool = True) -> Capped:
        """With a cap that changes nothing up to x, or a lower one that hardly ever binds.

        If `relative`, that is against the tail at x.
        """
        if not abs(float(arb(x))) < _RANGE:
            raise TooCostly("this amount is beyond the range of binary64")
        highest = _HIGHEST
        if self.debt is not None and x + self.debt > 0:
            highest = math.ceil(4 * float(arb((x + self.debt) * fmpq(9, 8)).log()) / math.log(2))
        depth = _NEGLIGIBLE if relative else _NEGLIGIBLE - 15
        while True:
            place = self.unlikely(depth, highest)
            found = self.at(place, solver, depth)
            if not relative or (not found.lost and (place == highest or not found.escape)):
                return found
            if depth > 600 or _NEGLIGIBLE - 15 + found.compass.depth(float(arb(x))) <= depth:
                return found
            depth *= 2

    def around(self, level: fmpq, solver: Solver) -> Capped:
        """With caps near the greatest amounts that make up a total at this level."""
        depth = 0.3 - float(arb(1 - level).log()) if 2 * level > 1 else 0.7
        leaves = list(drafts.leaves(self.node))
        vague = [x for _, x in leaves if isinstance(x, Opaque) and x.chance(ONE) is None]
        if not vague:
            place = self.unlikely(depth)
        else:
            rest = Mixed([(times, leaf) for times, leaf in leaves if leaf not in vague])
            place = _least_place(lambda k: drafts.escape(rest, self._cap(k)), depth, _HIGHEST)
            guesses = (solver.bounds(x.total).guess(max(level, fmpq(99, 100))) for x in vague)
            place = max(place, 4 * magnitude(max(map(abs, guesses)) or ONE) + 8)
        if place == _HIGHEST:
            raise TooCostly("this quantile is beyond the range of binary64")
        return self.at(place, solver, depth if vague else _NEGLIGIBLE)


def _least_place(escape: Callable[[int], float], depth: float, highest: int) -> int:
    low, high, chance = -_HIGHEST, highest, math.exp(-min(depth, 600))
    if escape(high) > chance:
        return high
    for stride in (8, 32, 128):
        if escape(high - stride) > chance:
            low = high - stride
            break
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if escape(middle) > chance else (low, middle)
    return high


def _trimmed(node: Draft, cap: fmpq, chance: float) -> tuple[Draft, float, float]:
    """The capped draft, and what it changes to cut off sooner each density that is this unlikely
    to come near the cap. It would otherwise be laid out over the range of the largest leaf."""
    leaves, lost, moved = list(drafts.leaves(node)), arb(0), arb(0)
    caps: dict[object, fmpq] = {}
    for times, leaf in leaves if len(leaves) > 1 else ():
        if isinstance(leaf, Leaf) and leaf.stretches:
            own = cap
            while own > cap / 2**60 and times * leaf.beyond(own / 2) < chance:
                own /= 2
            if own < cap:
                caps[leaf] = own
                lost += times * leaf.beyond(own)  # term: a leaf beyond its own cap
                moved += times * leaf.area(own, cap)  # term: what a leaf's own cap takes off
    return drafts.capped(node, cap, caps), *((upper(lost), upper(moved)) if caps else (0.0, 0.0))
