"""Exact arithmetic, on FLINT's or on GMP's rationals."""

from dataclasses import dataclass
from typing import Any, NoReturn

from flint import arb, fmpq, fmpz

from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Interval, NotRational, Operand

_LONGEST_POWER = 1 << 26  # bits


@dataclass(frozen=True)
class _Logarithm:
    """log(argument), kept unevaluated so that a recursion in logarithms stays exact."""

    argument: Any

    def __add__(self, other: object) -> "_Logarithm":
        return _Logarithm(self.argument * _argument(other))

    def __sub__(self, other: object) -> "_Logarithm":
        return _Logarithm(self.argument / _argument(other))

    def __neg__(self) -> "_Logarithm":
        return _Logarithm(1 / self.argument)

    def _irrational(self, other: object) -> NoReturn:
        raise NotRational

    __radd__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _irrational


def _argument(x: object) -> Any:
    if not isinstance(x, _Logarithm):
        raise NotRational
    return x.argument


def exact(x: object) -> fmpq:
    """`x` as a rational. Raises `NotRational` for an interval or a ball."""
    if isinstance(x, fmpq):
        return x
    if isinstance(x, int | fmpz):
        return fmpq(x)
    if isinstance(x, Interval | arb | _Logarithm):
        raise NotRational
    raise TypeError(f"an arithmetic takes an int or an exact number, not {type(x).__name__}")


def rational_power(x: fmpq, y: fmpq) -> fmpq:
    """x^y for x >= 0, if it is rational and of a size that can be stored."""
    if x == 1 or y == 0:
        return fmpq(1)
    if x == 0 and y > 0:
        return x
    # A root of degree q is rational only if x has at least q bits.
    if y.q > x.height_bits() or abs(y) * x.height_bits() > _LONGEST_POWER:
        raise NotRational
    root = fmpq(x.p.root(int(y.q)), x.q.root(int(y.q)))
    if root ** int(y.q) != x:
        raise NotRational
    return root ** int(y.p)


class Rational(Arithmetic[Any]):
    """FLINT's rationals. An irrational value raises `NotRational`."""

    name = "rational"
    kind = "exact"

    def __call__(self, x: Operand) -> Any:
        return exact(x)

    def enclose(self, x: Any) -> fmpq:
        return exact(x)

    def exp(self, x: Any) -> Any:
        return self(1) if self.is_zero(x) else _argument(x)

    def log(self, x: Any) -> Any:
        if not self.enclose(x) > 0:
            raise NotRational
        return _Logarithm(x)

    def power(self, x: Any, y: Any) -> Any:
        return self(rational_power(self.enclose(x), self.enclose(y)))

    def whole_power(self, x: Any, n: int) -> Any:
        return x if n and x in (0, 1) else super().whole_power(x, n)

    def is_zero(self, x: Any) -> bool:
        return bool(x.argument == 1 if isinstance(x, _Logarithm) else x == 0)


class GmpRational(Rational):
    """GMP's rationals through gmpy2: a second implementation of the same arithmetic."""

    name = "gmpy2"

    def __init__(self) -> None:
        from gmpy2 import mpq

        self._mpq = mpq

    def __call__(self, x: Operand) -> Any:
        value = exact(x)
        return self._mpq(int(value.p), int(value.q))

    def enclose(self, x: Any) -> fmpq:
        if isinstance(x, _Logarithm):
            raise NotRational
        return fmpq(int(x.numerator), int(x.denominator))


RATIONAL = Rational()
