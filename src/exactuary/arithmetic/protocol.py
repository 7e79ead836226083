"""The protocol that every recursion is written against."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Generic, Literal, Protocol, Self, TypeVar

from exactuary.arithmetic.values import Operand, Value


class Number(Protocol):
    """A number of some arithmetic. It combines only with numbers of the same arithmetic."""

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


T = TypeVar("T", bound=Number)


class Arithmetic(ABC, Generic[T]):
    """A way to compute. Use its numbers inside `with ar.active():` only.

    `ar(3)` makes a constant of the algorithm and `ar.input(x)` a datum of the model. Both round
    once; error studies tell the two apart. Numbers have + - * / and no comparisons.
    """

    name: str
    kind: Literal["exact", "enclosing", "float", "symbolic"]
    bits: int | None = None
    """The significand's width, or None if nothing is rounded."""

    @abstractmethod
    def __call__(self, x: Operand) -> T:
        """The number of this arithmetic for `x`: itself, an enclosure, or the nearest float."""

    def input(self, x: Operand) -> T:
        """Like calling the arithmetic, for a datum of the model."""
        return self(x)

    @abstractmethod
    def enclose(self, x: T) -> Value:
        """What `x` stands for, as a rational or a ball. NaN and infinity are not finite balls."""

    @abstractmethod
    def exp(self, x: T) -> T:
        """e^x."""

    @abstractmethod
    def log(self, x: T) -> T:
        """The natural logarithm."""

    def power(self, x: T, y: T) -> T:
        """x^y for x > 0."""
        return self.exp(y * self.log(x))

    def active(self) -> AbstractContextManager[object]:
        """The context in which this arithmetic's numbers round as they should."""
        return nullcontext()

    def is_zero(self, x: T) -> bool:
        """Whether `x` is exactly this arithmetic's zero."""
        return bool(self.enclose(x) == 0)

    def whole_power(self, x: T, n: int) -> T:
        """x^n for a whole n >= 0, by repeated squaring."""
        if n < 2:
            return x if n else self(1)
        half = self.whole_power(x, n // 2)
        return half * half * x if n % 2 else half * half

    def sum(self, terms: Iterable[T]) -> T:
        """The sum from left to right."""
        rest = iter(terms)
        total = next(rest, None)
        if total is None:
            return self(0)
        for term in rest:
            total = total + term
        return total

    def product(self, factors: Iterable[T]) -> T:
        """The product from left to right."""
        total = self(1)
        for factor in factors:
            total = total * factor
        return total

    def __repr__(self) -> str:
        return f"<arithmetic {self.name}>"
