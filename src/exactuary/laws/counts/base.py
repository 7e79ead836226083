"""What the laws of a count share, and what a compound law needs of its frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, TypeAlias

from pydantic import PlainValidator

from exactuary._errors import InputError
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Interval, Value, ends
from exactuary.certified.loop import Work
from exactuary.laws.base import MODELS, from_dict
from exactuary.laws.keys import has_interval
from exactuary.laws.lattice import LatticeLaw
from exactuary.laws.monotone import Between, hull
from exactuary.laws.rows import Table


@dataclass(frozen=True)
class PanjerClass:
    """p_k = (a + b / k) p_(k-1) for k >= 2, and also for k = 1 unless the law is `modified`."""

    a: Any
    b: Any
    p0: Any
    p1: Any
    modified: bool


class CountLaw(LatticeLaw):
    """A law on 0, 1, 2, ..."""

    _monotone: ClassVar[tuple[tuple[str, ...], tuple[str, ...]]] = (), ()
    """The keys with which every P(X > k) rises, and those with which it falls."""

    def _tuned_table(self, work: Work) -> Table:
        table = self._table(work)
        if work.exact or self._extremes is None:
            return table
        low, high = self._extremes
        return Between(low._table(work), high._table(work), table.pmf)

    def _mean_in(self, work: Work) -> Callable[[], Value]:
        if work.exact or self._extremes is None:
            return super()._mean_in(work)
        low, high = (LatticeLaw._mean_in(law, work) for law in self._extremes)
        return lambda: hull(low(), high())

    @cached_property
    def _extremes(self) -> "tuple[CountLaw, CountLaw] | None":
        """The least and the greatest law that the intervals among those keys allow."""
        rising, falling = self._monotone
        keys = vars(self._keys)
        if not any(has_interval(keys.get(name)) for name in (*rising, *falling)):
            return None

        def at_end(side: int) -> CountLaw:
            sides = dict.fromkeys(rising, side) | dict.fromkeys(falling, 1 - side)
            moved = {name: _end(keys[name], sides[name]) for name in sides.keys() & keys}
            return type(self)(**keys | moved)

        try:
            return at_end(0), at_end(1)
        except InputError:  # a law that is always 0 cannot be modified at zero
            return None

    def _row(self, size: int, work: Work) -> list[Value]:
        """A law supplies this or `_table`, and has the other from it."""
        work.afford(size, size)
        return self._table(work).pmf(range(size))

    def _pgf(self, z: Value, work: Work) -> Value:
        """E[z^N] for z >= 0. Where the series diverges, a ball that is not finite."""
        most = self._support()[1]
        assert most is not None, "a law with no greatest value has its own generating function"
        work.afford(most + 1)
        total: Value = work.ar(0)
        for probability in reversed(self._row(most + 1, work)[: most + 1]):
            total = total * z + probability
        return total

    def _panjer_class(self, ar: Arithmetic[Any]) -> PanjerClass | None:
        """The coefficients in `ar`, if the law is in the (a, b, 0) or the (a, b, 1) class."""
        return None


def _end(value: object, side: int) -> object:
    if isinstance(value, tuple):
        return [_end(entry, side) for entry in value]
    return ends(value)[side] if isinstance(value, Interval) else value


def _count_law(value: object) -> CountLaw:
    name = value.get("model") if isinstance(value, dict) else getattr(value, "model", None)
    if isinstance(name, str) and not issubclass(MODELS.get(name, CountLaw), CountLaw):
        raise InputError(f"needs the law of a count, not {name}")  # before any nesting is read
    law = from_dict(value)
    if not isinstance(law, CountLaw):
        raise InputError(f"needs the law of a count, not {law.model}")
    return law


AnyCountLaw: TypeAlias = Annotated[CountLaw, PlainValidator(_count_law)]
"""The type of a key that holds a count model: a table of keys, or the law itself."""
