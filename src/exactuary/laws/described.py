"""A law that is keys, checks and a description. The engine gives every quantity from that."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

from flint import fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Interval, Value, ball, ends, hull
from exactuary.certified.array import ResultArray
from exactuary.certified.enclosure import Enclosure, FloatBlock
from exactuary.certified.loop import Work, cheaply
from exactuary.certified.numbers import parse_rational
from exactuary.certified.points import Points
from exactuary.kernels.amounts.density import Infinite
from exactuary.laws.base import Law, Options
from exactuary.laws.defaults import DEFAULT_RTOL
from exactuary.laws.keys import Keys, has_interval
from exactuary.laws.quantities import MOMENTS
from exactuary.laws.request import Plan
from exactuary.totals.base import Total
from exactuary.totals.lattice import Lattice
from exactuary.totals.monotone import spanning
from exactuary.totals.placing import lattice_of, lattice_points

if TYPE_CHECKING:
    from exactuary.totals.engine import Engine

_DEFAULT_POINTS = 200_000
_DIGITS_POINTS = 100_000
"""About the lattice points up to which a new law gives 15 digits by default."""

_RISING = ("sf", "quantile", "limited-mean", "stop-loss", "tvar")
"""With the cdf, the quantities that a greater law moves one way."""


class DescribedLaw(Law):
    """A subclass gives `_describe`."""

    _monotone: ClassVar[tuple[tuple[str, ...], tuple[str, ...]]] = (), ()
    """The keys with which every P(X > x) rises, and those with which it falls. They may stand in
    the records of a list. A key that holds a law rises with that law."""

    def _describe(self) -> Total:
        raise NotImplementedError

    @cached_property
    def _total(self) -> Total:
        return self._describe()

    @cached_property
    def _engine(self) -> "Engine":
        from exactuary.totals.engine import Engine  # a count has no need of it

        return Engine(self._total, self._inexact, self._default_rtol("cdf") is None)

    def _bounded(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        """`_evaluate`, for all values in the intervals at once."""
        return self._engine.evaluate(quantity, at, work)

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        """Where a quantity is monotone in the intervals, two laws give its whole range."""
        ordered = quantity in (*_RISING, "cdf") and not work.exact and plan.method is None
        convex = quantity in ("stop-loss", "tvar")
        corners = ordered and (self._convex_extremes if convex else self._extremes)
        if not corners:
            return self._bounded(quantity, at, work, plan)
        if quantity == "quantile" and any(x == 1 for x in at) and self._total.most is None:
            raise InputError("this law has no greatest value, so no quantile at 1")
        low, high = (cheaply(partial(x._evaluate, quantity, at, plan=plan), work) for x in corners)
        if quantity == "cdf":
            low, high = high, low
        return [spanning(a, b, work.goal) for a, b in zip(low, high, strict=True)]

    def _estimate(self, quantity: str, at: Points, rtol: float) -> FloatBlock | None:
        return self._engine.estimate(quantity, at, rtol)

    def _cumulants(self, order: int, work: Work) -> list[Value]:
        if order == 1 and not work.exact and (corners := self._convex_extremes):
            low, high = (law._cumulants(1, work)[0] for law in corners)
            return [hull(low, high)]
        return self._engine.cumulants(order, work)

    def _default_rtol(self, quantity: str) -> fmpq | None:
        total = self._total
        if total.closed or (quantity in MOMENTS and total.closed_moments) or self._is_small:
            return None
        listed = quantity == "pmf" and total.unit is None and total.atomic() is not None
        return None if listed else DEFAULT_RTOL

    def _encloses(self, quantity: str) -> bool:
        total = self._total
        return not (total.closed_moments if quantity in MOMENTS else total.closed)

    @cached_property
    def _is_small(self) -> bool:
        """Whether the law lies on a lattice that is short enough for rows."""
        return lattice_points(self._total) < _DIGITS_POINTS

    def summary(self, **options: Unpack[Options]) -> ResultArray:
        """The figures that suit this model. One that is infinite is left out, with a note."""
        with nullcontext() if options.get("rtol") else self._engine.sharing():
            return super().summary(**options)

    def _guard_bits(self, quantity: str, at: Points | None, plan: Plan) -> int:
        return 32 if quantity in MOMENTS else 48

    def _grid(self) -> Lattice | None:
        """The lattice for the default points."""
        total = self._total
        return None if total.unit is None or total.least is None else lattice_of(total)

    def _default_points(self, quantity: str) -> tuple[object, str | None]:
        if self._quantities[quantity].at != "amount" or (grid := self._grid()) is None:
            return super()._default_points(quantity)
        last, note = grid.last, None
        too_many = InputError(
            f"this law spreads over more than {_DEFAULT_POINTS:,} amounts; choose some with --at"
        )
        if last is None or last >= _DEFAULT_POINTS:
            if self._is_spread(grid):
                raise too_many
            far = parse_rational(self.quantile("0.999999", rtol="1e-6").lower)
            last = int((far / grid.unit).ceil()) - grid.origin
            note = "the amounts stop at the 99.9999% quantile; give others with --at"
        if last >= _DEFAULT_POINTS:
            raise too_many
        return [grid.amount(k) for k in range(last + 1)], note

    def _is_spread(self, grid: Lattice) -> bool:
        """Whether it is plain that the default points would be too many."""
        with (ar := Ball(128)).active():
            try:
                mean, variance = map(ball, self._cumulants(2, Work(ar)))
            except Infinite:
                return False
            return bool(mean - variance.sqrt() >= grid.amount(_DEFAULT_POINTS))  # by Cantelli

    # Interval inputs.

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object] | None:
        """The keys that differ in the least law (`side` 0) or the greatest, if any do.

        That is in the usual stochastic order, or if `convex` in that of stop-loss premiums.
        """
        rising, falling = self._monotone
        sides = dict.fromkeys(rising, side) | dict.fromkeys(falling, 1 - side)
        keys = vars(self._keys).items()
        moved = {name: _moved(x, sides.get(name), sides, convex) for name, x in keys}
        return {name: moved[name] for name, x in keys if moved[name] is not x} or None

    def _with(self, keys: Mapping[str, object]) -> Self:
        """The same law with other values for some keys."""
        given = {name: getattr(self._keys, name) for name in self._keys.model_fields_set}
        return type(self)(**{**given, **keys})

    def _corners(self, convex: bool) -> tuple[Self, Self] | None:
        low, high = (self._end_keys(side, convex) if self._inexact else None for side in (0, 1))
        return None if low is None or high is None else (self._with(low), self._with(high))

    @cached_property
    def _extremes(self) -> tuple[Self, Self] | None:
        """The least and the greatest law that the intervals allow. Other intervals stay in them."""
        return self._corners(convex=False)

    @cached_property
    def _convex_extremes(self) -> tuple[Self, Self] | None:
        """The laws with the least and the greatest stop-loss premiums, and so tvar."""
        return self._corners(convex=True)

    def _at_end(self, side: int, convex: bool) -> Self:
        corners = self._convex_extremes if convex else self._extremes
        return self if corners is None else corners[side]


def _moved(value: Any, side: int | None, sides: Mapping[str, int], convex: bool) -> Any:
    """With its intervals at one end, or the very same object if none moves."""
    if not has_interval(value):
        return value
    if isinstance(value, Keys):
        fields = {name: getattr(value, name) for name in value.model_fields_set}
        moved = {name: _moved(x, sides.get(name), sides, convex) for name, x in fields.items()}
        return value if all(moved[name] is x for name, x in fields.items()) else moved
    if isinstance(value, tuple | Mapping):
        before = value if isinstance(value, Mapping) else dict(enumerate(value))
        after = {key: _moved(x, side, sides, convex) for key, x in before.items()}
        if all(after[key] is x for key, x in before.items()):
            return value
        return after if isinstance(value, Mapping) else list(after.values())
    at_end: Callable[[int, bool], Any] | None = getattr(value, "_at_end", None)
    if side is not None and isinstance(value, Interval):
        return ends(value)[side]
    return value if side is None or at_end is None else at_end(side, convex)
