"""Interval arithmetic with rounded ends, on MPFR and on mpmath.

Both do + - * / themselves and take exp and log from Arb, since mpmath's interval `exp` can
exclude the true value (its issue 1181).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gmpy2
from flint import arb

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.protocol import Arithmetic, T
from exactuary.arithmetic.values import Operand, ball


def mpfr_ball(x: Any) -> arb:
    """An MPFR float as an exact ball."""
    if gmpy2.is_nan(x):
        return arb.nan()
    if gmpy2.is_infinite(x):
        return arb.pos_inf() if x > 0 else arb.neg_inf()
    mantissa, exponent = x.as_mantissa_exp()
    with precision(x.precision + 2):
        return arb((int(mantissa), int(exponent)))


def _parts(x: arb) -> tuple[int, int]:
    mantissa, exponent = x.man_exp()
    return int(mantissa), int(exponent)


class _Intervals(Arithmetic[T]):
    """What the two share: every conversion goes through a ball, rounding outward."""

    kind = "enclosing"
    bits: int

    def __call__(self, x: Operand) -> T:
        with precision(self.bits + 30):
            outer = ball(x)
            if not outer.is_finite():
                return self._everything()
            return self._between(_parts(outer.lower()), _parts(outer.upper()))

    def enclose(self, x: T) -> arb:
        lower, upper = self._ends(x)
        with precision(self.bits + 30):
            return lower.union(upper) if lower.is_finite() and upper.is_finite() else arb.nan()

    def exp(self, x: T) -> T:
        return self._increasing(arb.exp, x)

    def log(self, x: T) -> T:
        return self._increasing(arb.log, x)

    def _increasing(self, function: Callable[[arb], arb], x: T) -> T:
        lower, upper = self._ends(x)
        with precision(self.bits + 30):
            return self(function(lower).union(function(upper)))

    def _everything(self) -> T:
        raise NotImplementedError

    def _between(self, lower: tuple[int, int], upper: tuple[int, int]) -> T:
        """An interval around two numbers, each given as (mantissa, binary exponent)."""
        raise NotImplementedError

    def _ends(self, x: T) -> tuple[arb, arb]:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class _Ends:
    """[lower, upper]. An infinite end means that nothing is known on that side."""

    lower: Any
    upper: Any
    ar: "MpfrInterval"

    def __add__(self, other: "_Ends") -> "_Ends":
        down, up = self.ar.down, self.ar.up
        return _Ends(down.add(self.lower, other.lower), up.add(self.upper, other.upper), self.ar)

    def __neg__(self) -> "_Ends":
        return _Ends(self.ar.down.minus(self.upper), self.ar.up.minus(self.lower), self.ar)

    def __sub__(self, other: "_Ends") -> "_Ends":
        return self + -other

    def __mul__(self, other: "_Ends") -> "_Ends":
        return self._corners(other, self.ar.down.mul, self.ar.up.mul)

    def __truediv__(self, other: "_Ends") -> "_Ends":
        if other.lower <= 0 <= other.upper:
            return self.ar._everything()
        return self._corners(other, self.ar.down.div, self.ar.up.div)

    def _corners(self, other: "_Ends", down: Any, up: Any) -> "_Ends":
        if not all(map(gmpy2.is_finite, (self.lower, self.upper, other.lower, other.upper))):
            return self.ar._everything()
        corners = [(x, y) for x in (self.lower, self.upper) for y in (other.lower, other.upper)]
        return _Ends(min(down(*c) for c in corners), max(up(*c) for c in corners), self.ar)


class MpfrInterval(_Intervals[_Ends]):
    """Intervals whose ends MPFR rounds down and up to `bits` bits."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.name = f"interval:{bits}"
        self.down = gmpy2.context(precision=bits, round=gmpy2.RoundDown)
        self.up = gmpy2.context(precision=bits, round=gmpy2.RoundUp)

    def _everything(self) -> _Ends:
        return _Ends(gmpy2.inf(-1), gmpy2.inf(1), self)

    def _between(self, lower: tuple[int, int], upper: tuple[int, int]) -> _Ends:
        return _Ends(scaled(self.down, *lower), scaled(self.up, *upper), self)

    def _ends(self, x: _Ends) -> tuple[arb, arb]:
        return mpfr_ball(x.lower), mpfr_ball(x.upper)


def scaled(context: Any, mantissa: int, exponent: int) -> Any:
    """mantissa * 2^exponent, rounded once as `context` rounds."""
    with gmpy2.context():  # the caller's context may have too narrow a range for the mantissa
        whole = gmpy2.mpfr(mantissa, max(2, mantissa.bit_length()))
    # MPFR's exponents stop at 2^30, so a longer shift overflows or underflows just the same.
    shift = min(abs(exponent), (1 << 31) - 1)
    return (context.mul_2exp if exponent >= 0 else context.div_2exp)(whole, shift)


class MpmathInterval(_Intervals[Any]):
    """mpmath's intervals, in a context of their own."""

    def __init__(self, bits: int) -> None:
        from mpmath import ctx_iv, libmp

        self.bits = bits
        self.name = f"mpmath:{bits}"
        self._libmp = libmp
        self._context = ctx_iv.MPIntervalContext()
        self._context.prec = bits

    def _everything(self) -> Any:
        return self._context.make_mpf((self._libmp.fninf, self._libmp.finf))

    def _between(self, lower: tuple[int, int], upper: tuple[int, int]) -> Any:
        rounded = self._libmp.from_man_exp
        pair = rounded(*lower, self.bits, "f"), rounded(*upper, self.bits, "c")
        return self._context.make_mpf(pair)

    def _ends(self, x: Any) -> tuple[arb, arb]:
        return self._end(x._mpi_[0]), self._end(x._mpi_[1])

    def _end(self, raw: tuple[int, int, int, int]) -> arb:
        if raw in (self._libmp.finf, self._libmp.fninf, self._libmp.fnan):
            return arb.nan()
        sign, mantissa, exponent, length = raw
        with precision(length + 2):
            return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
