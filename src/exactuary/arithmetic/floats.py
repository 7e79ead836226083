"""Floating point, rounding to nearest: the hardware's, and MPFR's imitation of any format."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np
from flint import arb

from exactuary.arithmetic.intervals import mpfr_ball, scaled
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import exact
from exactuary.arithmetic.values import Interval, Operand


@dataclass(frozen=True)
class Format:
    """An IEEE 754 binary format: `bits` of significand, and numbers below 2^max_exponent."""

    name: str
    bits: int
    max_exponent: int | None
    """None for a format without subnormals, and with MPFR's own exponent range."""

    @property
    def min_exponent(self) -> int | None:
        """The least subnormal is 2^min_exponent."""
        return None if self.max_exponent is None else 3 - self.max_exponent - self.bits


FORMATS = {
    f.name: f
    for f in (
        Format("binary16", 11, 16),
        Format("bfloat16", 8, 128),
        Format("binary32", 24, 128),
        Format("binary64", 53, 1024),
        Format("binary128", 113, 16384),
    )
}


class SoftFloat(Arithmetic[Any]):
    """A format imitated by MPFR, with subnormals, overflow, and correctly rounded exp and log.

    An interval or a ball enters as its midpoint.
    """

    kind = "float"
    bits: int

    def __init__(self, format: Format) -> None:
        self.format = format
        self.name = format.name
        self.bits = format.bits
        self.context = gmpy2.context(precision=format.bits)
        if format.min_exponent is not None:
            self.context.emax = format.max_exponent
            self.context.emin = format.min_exponent + 1  # MPFR's significands are in [1/2, 1)
            self.context.subnormalize = True

    def __call__(self, x: Operand) -> Any:
        if isinstance(x, int):
            return gmpy2.mpfr(x, 0, self.context)
        if isinstance(x, arb):
            if not x.is_finite():
                return gmpy2.nan()
            mantissa, exponent = x.mid().man_exp()
            return scaled(self.context, int(mantissa), int(exponent))
        value = (x.lower + x.upper) / 2 if isinstance(x, Interval) else exact(x)
        return gmpy2.mpfr(gmpy2.mpq(int(value.p), int(value.q)), 0, self.context)

    def active(self) -> AbstractContextManager[object]:
        context: AbstractContextManager[object] = gmpy2.context(self.context)
        return context

    def enclose(self, x: Any) -> arb:
        return mpfr_ball(x)

    def exp(self, x: Any) -> Any:
        return self.context.exp(x)

    def log(self, x: Any) -> Any:
        return self.context.log(x)

    def power(self, x: Any, y: Any) -> Any:
        return self.context.pow(x, y)

    def is_zero(self, x: Any) -> bool:
        return bool(x == 0)


class HardwareFloat(SoftFloat):
    """binary32 or binary64 in the processor. Conversions, exp and log still come from MPFR, so
    that they are correctly rounded on every platform."""

    def __init__(self, format: Format) -> None:
        super().__init__(format)
        self._type = {"binary32": np.float32, "binary64": np.float64}[format.name]

    def __call__(self, x: Operand) -> Any:
        if isinstance(x, int) and abs(x) < 1 << 24:
            return self._type(x)
        return self._harden(super().__call__(x))

    def active(self) -> AbstractContextManager[object]:
        return np.errstate(all="ignore")

    def enclose(self, x: Any) -> arb:
        return arb(float(x))

    def exp(self, x: Any) -> Any:
        return self._harden(super().exp(float(x)))

    def log(self, x: Any) -> Any:
        return self._harden(super().log(float(x)))

    def power(self, x: Any, y: Any) -> Any:
        return self._harden(super().power(float(x), float(y)))

    def _harden(self, x: Any) -> Any:
        return self._type(float(x))  # exact, since x already has this format
