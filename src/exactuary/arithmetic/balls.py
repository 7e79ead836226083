"""Arb's midpoint-radius arithmetic."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from flint import arb

from exactuary._errors import LimitError
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import NotRational, Operand, Value, ball, whole_power

R = TypeVar("R")


class Ball(Arithmetic[Any]):
    """Balls with midpoints of `bits` bits. Its operations take rationals as well."""

    kind = "enclosing"
    bits: int

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.name = f"ball:{bits}"

    def __call__(self, x: Operand) -> arb:
        return ball(x)

    def active(self) -> AbstractContextManager[object]:
        return precision(self.bits)

    def enclose(self, x: Value) -> Value:
        return x

    def exp(self, x: Value) -> arb:
        return ball(x).exp()

    def log(self, x: Value) -> arb:
        return ball(x).log()

    def power(self, x: Value, y: Value) -> arb:
        return ball(x) ** ball(y)

    def whole_power(self, x: Value, n: int) -> arb:
        return ball(whole_power(ball(x), n))


def precisely(ar: Arithmetic[Any], derive: Callable[[Arithmetic[Any]], R]) -> R:
    """Run `derive` exactly if it is rational and affordable, or else in balls far finer than `ar`.

    It makes the data that a recursion then takes through `ar.input`, so that the data carry one
    rounding and no more.
    """
    try:
        return derive(RATIONAL)
    except (NotRational, LimitError):
        if ar.bits is None:
            raise
    fine = Ball(2 * ar.bits + 64)
    with fine.active():
        return derive(fine)
