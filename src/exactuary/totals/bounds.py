"""What is known of a total's law, and every quantity from that.

A `Bounds` gives tail probabilities and the areas under them. The quantile, the tvar and the other
quantities follow from those alone, in the same way for every route and every model.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from flint import arb, fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.values import NotRational, Value, ball, dyadic, magnitude
from exactuary.certified.enclosure import Enclosure, Span, bounds
from exactuary.certified.points import Points
from exactuary.totals.effort import Effort
from exactuary.totals.search import bracket

ZERO, ONE = fmpq(0), fmpq(1)
_ROUNDS = 60
_MOST_ATOMS = 4
_LONGEST = 1 << 19
"""The greatest binary exponent of a rational end. No input has a longer one."""


class Support(Protocol):
    """Bounds outside which a total has no probability. None leaves that side open."""

    @property
    def least(self) -> fmpq | None: ...
    @property
    def most(self) -> fmpq | None: ...
    @property
    def unit(self) -> fmpq | None:
        """Every value is a multiple of it. It is 0 if the total is, and None if none is known."""


class _Bracket(NamedTuple):
    """What a search found of a quantile, and where to look next."""

    low: fmpq | None
    high: fmpq | None
    probe: fmpq
    grid: fmpq
    blur: fmpq
    """No grid finer than this would help with the tables that it had."""
    tables: int


class Bounds(ABC):
    """A subclass is asked only about amounts within the support."""

    def __init__(self, support: Support, effort: Effort) -> None:
        self.least, self.most, self.unit = support.least, support.most, support.unit
        self.effort = effort
        self._brackets: dict[fmpq, _Bracket] = {}

    @abstractmethod
    def _tail(self, x: fmpq, side: int, closed: bool) -> Value:
        """P(side X > side x), or with >= if `closed`."""

    @abstractmethod
    def _at(self, x: fmpq) -> Value:
        """P(X = x)."""

    @abstractmethod
    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        """The integral of P(X > x) from `low` to `high`."""

    @abstractmethod
    def guess(self, level: fmpq) -> fmpq:
        """Roughly the quantile."""

    def atoms(self, low: fmpq, high: fmpq) -> Sequence[fmpq]:
        """Some amounts from `low` to `high` that may have a probability of their own."""
        return []

    def density(self, x: fmpq) -> Value:
        """Of the part of the law that has one."""
        raise InputError("pdf is for the laws of one amount, and their mixtures and layers")

    def tail(self, x: fmpq, side: int, closed: bool) -> Value:
        near, far = (self.least, self.most)[::side]
        if far is not None and (side * (x - far) > 0 or (x == far and not closed)):
            return ZERO
        if near is not None and (side * (x - near) < 0 or (x == near and closed)):
            return ONE
        return self._tail(x, side, closed)

    def sf(self, x: fmpq) -> Value:
        return self.tail(x, 1, False)

    def cdf(self, x: fmpq) -> Value:
        return self.tail(x, -1, True)

    def pmf(self, x: fmpq) -> Value:
        outside = (self.least is not None and x < self.least) or (
            self.most is not None and x > self.most
        )
        return ZERO if outside or (self.unit and (x / self.unit).q != 1) else self._at(x)

    def area(self, low: fmpq, high: fmpq | None) -> Value:
        """E[min(X, high) - min(X, low)]. Without `high`, it is the stop-loss premium."""
        if self.most is not None and (high is None or high >= self.most):
            if low >= self.most:
                return ZERO
            high = None
        if high is not None and high <= low:
            return ZERO
        if self.least is not None and low < self.least:
            sure = (self.least if high is None else min(self.least, high)) - low
            return sure + self.area(self.least, high)
        return self._area(low, high)

    def column(self, quantity: str, at: Points) -> list[Enclosure]:
        """pmf, cdf, sf or stop-loss at many amounts. The farthest comes first, for its table."""
        self.effort.work.afford(20 * len(at), len(at))
        function = {"pmf": self.pmf, "cdf": self.cdf, "sf": self.sf}.get(quantity)
        values: list[Enclosure] = [ZERO] * len(at)
        for i in sorted(range(len(at)), key=at.__getitem__, reverse=True):
            values[i] = function(at[i]) if function else self.area(at[i], None)
        return values

    def greatest(self) -> Enclosure:
        """The quantile at level 1, for a law with a bound `most`."""
        assert self.most is not None
        return Span(arb.neg_inf() if self.least is None else self.least, self.most)

    def surplus(self, x: fmpq, level: fmpq, closed: bool = True) -> Value:
        """cdf(x) - level, from the smaller tail. Unless `closed`, x itself is left out."""
        if 2 * level > 1:
            return 1 - level - self.tail(x, 1, not closed)
        return self.tail(x, -1, closed) - level

    def quantile(self, level: fmpq) -> Enclosure:
        """The least x with cdf(x) >= level, for a level below 1.

        Each round reads one value where the quantile seems to be, which builds a table there if
        there is none, and then searches on a finer grid than the round before.
        """
        effort, mark = self.effort, len(self.effort.readings)
        known = self._brackets.get(level)
        low, high = (self.least, self.most) if known is None else known[:2]
        x = self.guess(level) if known is None else known.probe
        accuracy = dyadic(arb(effort.accuracy or arb((1, -(effort.work.ar.bits or 40))))) / 32
        self.surplus(x, level)
        for _ in range(_ROUNDS):
            if low is not None and low == high:
                break
            if (
                known is not None
                and known.tables == effort.tables
                and known.grid <= max(abs(x) * accuracy, known.blur)
            ):
                break
            strides = (rough(reading.stride) for reading in effort.readings[mark:])
            with effort.search():
                known = self._search(level, known, x, min(strides, default=abs(x) / 64), accuracy)
            self._brackets[level] = known
            low, high, x = known[:3]
            del effort.readings[mark:]
            self.surplus(x, level)
        if low is not None and low == high:
            return low
        if effort.work.exact:
            raise NotRational
        return Span(arb.neg_inf() if low is None else low, arb.pos_inf() if high is None else high)

    def _middle(self, low: fmpq | None, high: fmpq | None, before: fmpq) -> fmpq:
        """Where to look next. Towards an open side, that is four times as far out."""
        if low is None or high is None:
            end, side = (low, 1) if high is None else (high, -1)
            end = before if end is None else side * max(side * end, side * before)
            return end + side * (3 * abs(end) or ONE)
        if 0 < 8 * low < high:
            return dyadic(arb(float((ball(low) * high).sqrt()))) if high < 2**1000 else 2 * low
        return (low + high) / 2

    def _search(
        self, level: fmpq, known: _Bracket | None, x: fmpq, stride: fmpq, accuracy: fmpq
    ) -> _Bracket:
        """Narrower bounds, from a search that starts at x."""
        low, high = (self.least, self.most) if known is None else known[:2]
        size, step = abs(x) or ONE, 64
        grid = (stride or size) / 256
        if known is not None and low is not None and high is not None and high - low < 64 * grid:
            # The secant's error is of second order, so the grid can close in on it as fast.
            size, width, step = abs(x) or high - low, high - low, 1
            grid = max(width * min(fmpq(1, 256), width / size), size * accuracy)
            if self.effort.accuracy is not None:  # a table's own blur is the limit here
                grid, step = min(width / 256, max(size * accuracy, width / 4096)), 8
            before, after = (ball(self.surplus(end, level)).mid() for end in (low, high))
            if before < 0 < after:
                x = low + width * dyadic(before / (before - after))
        grid = fmpq(2) ** (magnitude(grid) - 1)
        if on_lattice := bool(self.unit and grid < 4 * self.unit):
            assert self.unit is not None
            grid = self.unit
        first, last = (None if end is None else int((end / grid).ceil()) for end in (low, high))
        below, above = bracket(
            lambda k: self.surplus(k * grid, level), first, last, int((x / grid).floor()), step
        )
        if below is not None:
            found = grid * (below if on_lattice else below - 1)
            low = found if low is None else max(low, found)
        if above is not None:
            high = grid * above if high is None else min(high, grid * above)
        tables, blur, probe = self.effort.tables, grid, self._middle(low, high, x)
        if low is not None and high is not None:
            for atom in self.atoms(low, high)[:_MOST_ATOMS] if low < high else ():
                if self.surplus(atom, level) >= 0 and self.surplus(atom, level, False) < 0:
                    return _Bracket(atom, atom, atom, grid, grid, tables)
                if low < atom < high < low + stride:  # its probability may need tables of its own
                    probe = atom
            blur = grid if on_lattice else (high - low) / 16
        if abs(probe - x) > stride and ball(self.surplus(x, level)).contains(0):
            probe = x  # it is the table that needs improving, and not the aim
        return _Bracket(low, high, probe, grid, blur, tables)

    def tvar(self, level: fmpq, quantile: Enclosure) -> Enclosure:
        """g(s) = s + stop_loss(s) / (1 - level) is convex, and is least at the quantile, where it
        is the tvar. Just after s, its slope is 1 - sf(s) / (1 - level)."""
        (low, high), tail = finite_ends(quantile), 1 - level
        if low is None or high is None:
            known = high if low is None else low
            most = arb.pos_inf() if known is None else known + self.area(known, None) / tail
            return Span(arb.neg_inf() if low is None else low, most)
        if low == high:
            return low + self.area(low, None) / tail
        middle = (low + high) / 2
        value = middle + self.area(middle, None) / tail
        with self.effort.search():
            slope = ball(1 - self.sf(middle) / tail).abs_upper()
        least = ball(value - slope * (high - low) / 2).lower()
        return Span(least if least > low else low, value)

    def cte(self, quantile: Enclosure) -> Enclosure:
        """E[X given X > x] never falls as x rises, so the ends of the quantile enclose it."""

        def mean_beyond(x: fmpq) -> Value:
            if (tail := self.sf(x)) == 0:
                if low == high:
                    raise InputError("cte is not defined here: no amount is above the quantile")
                return x
            return x + self.area(x, None) / tail

        low, high = finite_ends(quantile)
        if low is not None and low == high:
            return mean_beyond(low)
        return Span(
            arb.neg_inf() if low is None else mean_beyond(low),
            arb.pos_inf() if high is None else mean_beyond(high),
        )


def at_level(law: Bounds, quantity: str, level: fmpq, known: fmpq | None = None) -> Enclosure:
    """The quantile, the tvar or the cte."""
    if level == 1 and law.most is None:
        raise InputError("this law has no greatest value, so no quantile at 1")
    quantile = law.greatest() if level == 1 else law.quantile(level) if known is None else known
    if quantity == "quantile":
        return quantile
    return law.tvar(level, quantile) if quantity == "tvar" else law.cte(quantile)


def quantities_of(law: Bounds, quantity: str, at: Points) -> list[Enclosure]:
    """For a law with a least value. The farthest point comes first, so that one row serves all."""
    if quantity in ("pmf", "cdf", "sf", "stop-loss"):
        return law.column(quantity, at)
    least, found = law.least or ZERO, dict[int, Enclosure]()
    for i in sorted(range(len(at)), key=at.__getitem__, reverse=True):
        if quantity == "limited-mean":
            found[i] = min(at[i], least) + law.area(least, at[i])
        else:
            found[i] = at_level(law, quantity, at[i])
    return [found[i] for i in range(len(at))]


def finite_ends(x: Enclosure) -> tuple[fmpq | None, fmpq | None]:
    """Rational bounds, or None for a side that is open."""
    low, high = bounds(x)
    return _outward(low, -1), _outward(high, 1)


def _outward(end: Value, side: int) -> fmpq | None:
    """An exact end, moved to that side if it is too long to write down."""
    if isinstance(end, fmpq):
        return end
    if not end.is_finite():
        return None
    if abs(size := magnitude(end)) <= _LONGEST:
        return dyadic(end)
    sign = 1 if end > 0 else -1
    if size > 0:
        return None if sign == side else sign * fmpq(2) ** _LONGEST
    return sign * fmpq(2) ** -_LONGEST if sign == side else ZERO


def rough(x: float) -> fmpq:
    """A float that only steers, as a rational. It is 0 if the float is not finite."""
    return dyadic(arb(x)) if math.isfinite(x) else ZERO


def common(a: Value, b: Value) -> Value:
    """What two enclosures of one value say together."""
    if isinstance(a, fmpq) or not ball(b).is_finite():
        return a
    if isinstance(b, fmpq) or not a.is_finite():
        return b
    assert a.overlaps(b), "two proved bounds on one value must overlap"
    return a.intersection(b)
