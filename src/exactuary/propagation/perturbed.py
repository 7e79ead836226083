"""Ball arithmetics that change a computation on purpose: its inputs alone, or every operation.

docs/bounds/running-error.md shows why they prove that a number of bits or of digits is enough.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Operand, Value, ball
from exactuary.certified.rounding import round_decimal

Change = Callable[[Operand], arb]


class ChangedInputs(Ball):
    """Balls in which each input passes through `change`, and nothing else is disturbed."""

    def __init__(self, bits: int, change: Change = ball) -> None:
        super().__init__(bits)
        self._change = change
        self.doubted = False
        """Whether `is_zero` has met a ball that holds zero and other numbers too."""

    def input(self, x: Operand) -> arb:
        return self._change(x)

    def is_zero(self, x: Value) -> bool:
        self.doubted |= not (x == 0 or x != 0)
        return bool(x == 0)


def rounded_to(floats: Arithmetic[Any]) -> Change:
    """Round to the nearest float."""
    return lambda x: ball(floats.enclose(floats(x)))


def rounded_to_digits(digits: int) -> Change:
    """Round to significant decimal digits."""

    def change(x: Operand) -> arb:
        short = round_decimal(x if isinstance(x, fmpq) else ball(x).mid(), digits)
        return arb(str(short)) if short.is_finite() else arb.nan()

    return change


def blurred(radius: fmpq) -> Change:
    """Allow any relative error up to `radius`."""
    return lambda x: ball(x) * arb(1, arb(radius).abs_upper())


class _Reach:
    """A ball that holds every value that rounding may lead to."""

    __slots__ = ("ball", "blur")

    def __init__(self, value: arb, blur: arb) -> None:
        self.ball, self.blur = value, blur

    def __add__(self, other: "_Reach") -> "_Reach":
        return _Reach((self.ball + other.ball) * self.blur, self.blur)

    def __sub__(self, other: "_Reach") -> "_Reach":
        return _Reach((self.ball - other.ball) * self.blur, self.blur)

    def __mul__(self, other: "_Reach") -> "_Reach":
        return _Reach(self.ball * other.ball * self.blur, self.blur)

    def __truediv__(self, other: "_Reach") -> "_Reach":
        return _Reach(self.ball / other.ball * self.blur, self.blur)

    def __neg__(self) -> "_Reach":
        return _Reach(-self.ball, self.blur)


class WorstCase(Arithmetic[_Reach]):
    """Encloses what floats of `width` bits or more can give, if their exponents have no limit.

    Each rounding multiplies by some 1 + d with |d| <= 2^-width, so each result is multiplied by
    the ball 1 +/- 2^-width. A number that has at most `width` bits converts exactly.
    """

    kind = "float"  # a method must do what it does for floats, and take no short cut for balls
    bits: int

    def __init__(self, width: int) -> None:
        self.name = f"worst-case:{width}"
        self.bits = width + 64
        self.inputs = 0
        """How many it has been given."""
        self._width = width
        self._balls = ChangedInputs(self.bits)
        self._blur = arb(1, arb((1, -width)))

    @property
    def doubted(self) -> bool:
        """Whether some of those floats may have taken another branch."""
        return self._balls.doubted

    def __call__(self, x: Operand) -> _Reach:
        value = ball(x)
        if value.is_exact() and value.bits() <= self._width:
            return _Reach(value, self._blur)
        return self._rounded(value)

    def input(self, x: Operand) -> _Reach:
        self.inputs += 1
        return self(x)

    def active(self) -> AbstractContextManager[object]:
        return self._balls.active()

    def enclose(self, x: _Reach) -> arb:
        return x.ball

    def exp(self, x: _Reach) -> _Reach:
        return self._rounded(x.ball.exp())

    def log(self, x: _Reach) -> _Reach:
        return self._rounded(x.ball.log())

    def power(self, x: _Reach, y: _Reach) -> _Reach:
        return self._rounded(x.ball**y.ball)

    def is_zero(self, x: _Reach) -> bool:
        return self._balls.is_zero(x.ball)

    def _rounded(self, value: arb) -> _Reach:
        return _Reach(value * self._blur, self._blur)
