"""A total: a description of a law of money, made from a few operations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias, TypeVar

from flint import fmpq

from exactuary.arithmetic.values import Real, Value
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.transform.points import Points
from exactuary.totals.bounds import Bounds
from exactuary.totals.effort import Effort
from exactuary.totals.piecewise import Piecewise

R = TypeVar("R")

Lazy: TypeAlias = Callable[[Work], Value]
"""A number of the model in the arithmetic of a pass. In balls, it may still be a rational."""

_LONGEST_UNIT = 1_000_000
"""Bits up to which a common divisor is kept."""


class End(NamedTuple):
    """The least value of a total, or its greatest. No other value is nearer to it than `gap`."""

    value: Value
    probability: Value
    gap: fmpq


class Blurred(NamedTuple):
    """Except with the probability `lost`, the total can be taken to be these points. An answer
    from `Solver.blurred` has no errors in its probabilities."""

    points: Points
    lost: float


class Total(ABC):
    """A description holds numbers as they were entered, and serves at any precision."""

    least: fmpq | None
    most: fmpq | None
    """Bounds outside which there is no probability. None leaves that side open."""
    unit: fmpq | None = None
    """Every value is a multiple of it. It is 0 if the total is, and None if none is known."""
    closed = True
    """Whether every quantity has a closed form, and so needs precision and no refinement."""
    closed_moments = True

    @abstractmethod
    def bounds(self, solver: "Solver") -> Bounds:
        """Ask the solver for those of any part."""

    @abstractmethod
    def cumulants(self, order: int, solver: "Solver") -> list[Value]:
        """Cumulants 1..order. It raises `Infinite` if one is."""

    def scaled(self, factor: fmpq) -> "Total | None":
        """The total times a number above 0, if that has a description of the same kind."""
        return self.mapped(Piecewise.linear(factor))

    def mapped(self, function: Piecewise) -> "Total | None":
        """The same for any function. Use `layers.mapped`, which always has an answer."""
        return None

    def chance(self, function: Piecewise, work: Work) -> Value | None:
        """The probability of the function's domain, if it has a closed form."""
        return None

    def end(self, side: int, work: Work) -> End | None:
        """The greatest value for side 1, and the least for side -1, if it is known."""
        return None

    def atomic(self) -> "Total | None":
        """The part of the law that is made of atoms, if it is known. It may sum to less than 1."""
        return None if self.unit is None else self

    def row(self, size: int, work: Work) -> list[Value]:
        """The probabilities of 0, unit, 2 unit, ..., for a total of a new kind that is not
        negative. It lets that be part of a sum on a lattice."""
        raise TooCostly("this kind of law has no row of probabilities")

    def blurred(self, cap: fmpq, step: fmpq, solver: "Solver") -> Blurred:
        """min(X, cap) to within about a step. It lets a total of a new kind be part of a sum."""
        raise TooCostly("this kind of law cannot be part of a sum")


@dataclass
class Solver(Effort, ABC):
    """One attempt at a total. The engine has the implementation."""

    inexact: bool = False
    """Whether an input is an interval."""
    _bounds: dict[Total, Bounds] = field(default_factory=dict)

    def bounds(self, total: Total) -> Bounds:
        if total not in self._bounds:
            self._bounds[total] = total.bounds(self)
        return self._bounds[total]

    @abstractmethod
    def at(self, work: Work) -> "Solver":
        """An attempt in another arithmetic, with no `accuracy`."""

    @abstractmethod
    def kept(self, key: object, make: Callable[[], R]) -> R:
        """What `make` gave for this key the last time, if that was in the same arithmetic."""

    @abstractmethod
    def convolution(self, total: Total) -> Bounds:
        """For a sum or a random sum, which has no closed form."""

    @abstractmethod
    def blurred(self, total: Total, cap: fmpq, step: fmpq) -> Blurred:
        """min(X, cap) for any total, to within about a step."""


def as_values(numbers: Iterable[Real], work: Work) -> list[Value]:
    """Inputs for a pass. Rationals stay as they are."""
    return [x if isinstance(x, fmpq) else work.ar(x) for x in numbers]


def common_unit(units: Iterable[fmpq | None]) -> fmpq | None:
    """The greatest common divisor. None if any is None, or if it gets too long."""
    top, bottom = 0, 1
    for x in units:
        if x is None or bottom.bit_length() > _LONGEST_UNIT:
            return None
        top, bottom = math.gcd(top, int(x.p)), math.lcm(bottom, int(x.q))
    return fmpq(top, bottom)
