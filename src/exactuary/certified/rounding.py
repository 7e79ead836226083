"""Correct rounding of one exactly known number, to decimal digits or to a binary format.

The number is a rational, or an exact ball: a binary float whose exponent may be far too large
for a rational, as in a probability of 10^(-10^14).
"""

import decimal
import math
from decimal import Decimal
from typing import Literal, TypeAlias

from flint import arb, fmpq, fmpz

from exactuary._errors import LimitError
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Value, dyadic, magnitude

Mode: TypeAlias = Literal["nearest", "down", "up"]
"""To nearest with ties to even, towards -infinity, or towards +infinity."""

BINARY = {"binary64": (53, -1074, 1024), "binary32": (24, -149, 128)}
"""Significand bits, exponent of the least subnormal, and exponent of overflow."""


def decimal_exponent(binary_exponent: int) -> int:
    """A whole e with 10^e <= 2^binary_exponent; the greatest, or one less, below 10^30."""
    log10_of_2 = 301029995663981195213738894724493  # rounded down, in units of 10^-33
    return binary_exponent * (log10_of_2 + (binary_exponent < 0)) // 10**33


def round_decimal(x: Value, digits: int, mode: Mode = "nearest") -> Decimal:
    """`x` rounded to `digits` significant digits. Zero and the infinities stay as they are."""
    if isinstance(x, arb) and not x.is_finite():
        return Decimal(float(x))
    if x == 0:
        return Decimal(0)
    size = magnitude(x)
    shift = digits - 1 - decimal_exponent(size)  # the loop below corrects it
    if abs(shift) > decimal.MAX_EMAX - 2 * digits - 10:
        raise LimitError("a result's decimal exponent is past the limit of 10^18")
    if isinstance(x, arb) and abs(size) < 4 * (x.bits() + 4 * digits) + 2000:
        x = dyadic(x)
    least = fmpz(10) ** (digits - 1)
    while True:
        scaled = x * fmpq(10) ** shift if isinstance(x, fmpq) else _scaled(x, shift, digits)
        if abs(scaled) < least:
            shift += 1
        elif abs(scaled) >= 10 * least:
            shift -= 1
        else:
            break
    whole = _round_whole(scaled, mode)
    if abs(whole) == 10 * least:
        whole, shift = whole // 10, shift - 1
    return Decimal(f"{whole}e{-shift}")


def _scaled(x: arb, shift: int, digits: int) -> fmpq:
    """A rational between the same two multiples of 1/2 as x * 10^shift.

    The caller has made sure that |shift| is large against the bits of `x` and the digits. If
    shift < 0, a multiple of 1/2 would need 5^-shift to divide the mantissa; if shift > 0, it
    would be at least 5^shift / 2. Neither can hold, so the loop ends.
    """
    bits = 4 * digits + 192
    while True:
        with precision(bits):
            doubled = 2 * x * arb(10) ** shift
            if not doubled.contains_integer():
                return dyadic(doubled) / 2
        bits *= 2


def _round_whole(x: fmpq, mode: Mode) -> fmpz:
    floor, rest = divmod(x.p, x.q)
    if mode == "down" or rest == 0:
        return floor
    if mode == "up" or 2 * rest > x.q or (2 * rest == x.q and floor % 2 == 1):
        return floor + 1
    return floor


def round_binary(x: Value, mode: Mode = "nearest", format: str = "binary64") -> float:
    """`x` rounded to a binary format as IEEE 754 says, through subnormals and overflow."""
    bits, least, overflow = BINARY[format]
    if isinstance(x, arb):
        if not x.is_finite():
            return float(x)
        size = magnitude(x)
        if least - 4 <= size <= overflow + 4:
            x = dyadic(x)
        else:  # everything this far out of range rounds alike
            x = (1 if x > 0 else -1) * fmpq(2) ** (least - 4 if size < 0 else overflow + 4)
    if x == 0:
        return 0.0
    size = magnitude(x)
    if abs(x) >= fmpq(2) ** size:
        size += 1  # now 2^(size - 1) <= |x| < 2^size
    step = max(size - bits, least)
    whole = int(_round_whole(x / fmpq(2) ** step, mode))
    if whole.bit_length() + step <= overflow:
        return math.ldexp(whole, step)
    largest = math.ldexp(2**bits - 1, overflow - bits)
    if x > 0:
        return largest if mode == "down" else math.inf
    return -largest if mode == "up" else -math.inf


def plain(x: Decimal) -> str:
    """A decimal with all of its digits and no others, in positional notation where it is short."""
    if not x.is_finite():
        return "-inf" if x < 0 else "inf"
    exponent = x.as_tuple().exponent
    assert isinstance(exponent, int)
    return f"{x:f}" if exponent <= 0 and x.adjusted() >= -5 else f"{x:e}"
