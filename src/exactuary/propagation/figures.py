"""The figures of a study: distances between balls, and their decimal forms."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal

from flint import arb

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import magnitude
from exactuary.certified.rounding import Mode, round_decimal

INFINITY = Decimal("inf")

_FAR = 1 << 61  # a binary exponent that stands for all larger ones
_CONTEXTS = {
    "nearest": decimal.Context(prec=3, rounding=decimal.ROUND_HALF_EVEN),
    "up": decimal.Context(prec=3, rounding=decimal.ROUND_CEILING),
}


def distances(xs: Sequence[arb], ys: Sequence[arb]) -> list[arb]:
    """Each |x - y| as an exact ball, less the radii. It is infinite if either is not finite."""
    with precision(64):  # Arb subtracts exactly, and then rounds
        gaps = (x - y for x, y in zip(xs, ys, strict=True))
        return [gap.abs_lower() if gap.is_finite() else arb.pos_inf() for gap in gaps]


def upper_distances(xs: Sequence[arb], ys: Sequence[arb]) -> list[arb]:
    """The same, plus the radii."""
    with precision(64):
        gaps = (x - y for x, y in zip(xs, ys, strict=True))
        return [gap.abs_upper() if gap.is_finite() else arb.pos_inf() for gap in gaps]


def ratio(x: arb, y: arb) -> arb:
    """x / |y| for x >= 0, where 0 / 0 is 0. It is NaN for infinity over infinity."""
    if not y.is_finite():
        return arb(0) if x.is_finite() else arb.nan()
    if x == 0 or not x.is_finite():
        return x
    return arb.pos_inf() if y.contains(0) else (x / abs(y)).mid()


def nearest(x: arb) -> Decimal | None:
    """An exact ball to three digits, or None for NaN."""
    return None if x.is_nan() else _three_digits(x, "nearest")


def upward(x: arb) -> Decimal:
    """A bound, given as an exact ball, rounded up to three digits."""
    return _three_digits(x, "up")


def _three_digits(x: arb, mode: Mode) -> Decimal:
    size = magnitude(x)
    if not x.is_finite() or size > _FAR:
        return -INFINITY if x < 0 else INFINITY
    if abs(size) < 1000 and (mode == "nearest" or x.bits() <= 53):  # float(x) is then exact enough
        return _CONTEXTS[mode].create_decimal_from_float(float(x))
    if size < -_FAR:
        return Decimal(0) if mode == "nearest" else round_decimal(arb((1, -_FAR)), 3, mode)
    return round_decimal(x, 3, mode)


def identifying(x: arb, bits: int) -> Decimal:
    """The midpoint, with enough digits to tell apart any two floats of `bits` bits."""
    if not x.is_finite():
        return Decimal(float(x))
    return round_decimal(x.mid(), math.ceil(bits * math.log10(2)) + 1)


def hexadecimal(x: arb) -> str:
    """An exact ball as a hexadecimal float, such as 0x3p-3 for 3/8."""
    if not x.is_finite():
        return str(float(x))
    mantissa, exponent = x.man_exp()
    return f"{int(mantissa):#x}p{int(exponent):+d}"


def text(x: Decimal) -> str:
    """Positional from 0.1 to 1,000, and otherwise with an exponent."""
    if not x.is_finite():
        return str(float(x))
    return f"{x:f}" if x == 0 or -1 <= x.adjusted() < 3 else f"{x:e}"


def log10(x: Decimal) -> float:
    """log10 |x|, for numbers beyond the range of a float too."""
    if not x.is_finite():
        return abs(float(x))
    if x == 0:
        return -math.inf
    digits, _, exponent = f"{x.copy_abs():.6e}".partition("e")
    return math.log10(float(digits)) + int(exponent)
