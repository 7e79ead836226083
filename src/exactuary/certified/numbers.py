"""Numbers as users enter them, read exactly, and written back without loss."""

import math
import numbers
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from functools import lru_cache

import numpy as np
from flint import fmpq, fmpz

from exactuary import _limits
from exactuary._errors import InputError, LimitError, quote
from exactuary.arithmetic.values import Interval, Real
from exactuary.certified.binary import exact_value
from exactuary.certified.rounding import round_decimal

_DECIMAL = re.compile(r"([+-]?)([0-9]*+)(?:\.([0-9]*+))?(?:e([+-]?[0-9]++))?(?: ?(%))?", re.I)
_HEX = re.compile(r"([+-]?)0x([0-9a-f]*+)(?:\.([0-9a-f]*+))?(?:p([+-]?[0-9]++))?", re.I)
_PLUS_MINUS = re.compile(r"\+/-|±")
_GROUPING = re.compile(r"(?<=[0-9])_(?=[0-9])")
_SHORT = 40

_exponents: ContextVar[list[int] | None] = ContextVar("exponents", default=None)


@contextmanager
def limited_in_total() -> Iterator[None]:
    """Refuse many short texts such as "1e99999" before their exact values fill the memory."""
    token = _exponents.set(_exponents.get() or [0])
    try:
        yield
    finally:
        _exponents.reset(token)


def parse_real(value: object) -> Real:
    """The exact number, or the interval, that `value` denotes.

    Text is a decimal, a percentage, a fraction, a hexadecimal float or "middle +/- radius". A
    binary float is its exact binary value.
    """
    if not isinstance(value, str):
        return _from_number(value)
    if len(value) < _SHORT and (plain := _from_digits(value)) is not None:
        return plain
    if len(value) > _limits.NUMBER_LENGTH:
        raise LimitError(f"a number may have at most {_limits.NUMBER_LENGTH:,} characters")
    parts = _PLUS_MINUS.split(value)
    if len(parts) != 2:
        return _from_text(value, value)
    if ("%" in parts[0]) != ("%" in parts[1]):
        raise InputError(f"{quote(value)} is ambiguous: put % on both sides of +/- or on neither")
    middle, radius = (_from_text(part, value) for part in parts)
    if radius < 0:
        raise InputError(f"the radius in {quote(value)} is negative")
    return Interval(middle - radius, middle + radius) if radius else middle


def parse_rational(value: object) -> fmpq:
    """Like `parse_real`, where an interval has no meaning."""
    number = parse_real(value)
    if isinstance(number, Interval) and hasattr(value, "_as_real"):
        raise InputError(
            f"needs an exact number, and the result {quote(value)} is known only by its bounds;"
            " give its .value, .lower or .upper"
        )
    if isinstance(number, Interval):
        raise InputError(f"needs a single number, not the interval {quote(to_text(number))}")
    return number


def parse_whole(value: object, least: int = 0, most: int = _limits.COUNT) -> int:
    """A whole number from `least` to `most`. "1e6" and 3.0 are whole."""
    if type(value) is str and len(value) < _SHORT and value.isascii() and value.isdigit():
        value = int(value)
    if type(value) is int and least <= value <= most:
        return value
    number = parse_rational(value)
    if number.q != 1 or number < least:
        raise InputError(f"must be a whole number of at least {least}, not {show(number)}")
    if number > most:
        raise LimitError(f"must be at most {most:,}, not {show(number)}")
    return int(number.p)


@lru_cache(maxsize=1024)
def _from_digits(text: str) -> fmpq | None:
    """Most cells of a large file are like this, and many repeat."""
    before, _, after = text.partition(".")
    if (digits := before + after).isdigit() and text.isascii():
        return fmpq(int(digits), 10 ** len(after))
    top, _, bottom = text.partition("/")
    if top.isdigit() and bottom.isdigit() and text.isascii() and int(bottom):
        return fmpq(int(top), int(bottom))
    return None


def _from_number(value: object) -> Real:
    if type(value) is float and math.isfinite(value):  # most entries of a long list
        return exact_value(value)
    if type(value) is int and value.bit_length() < 64:
        return fmpq(value)
    if isinstance(value, fmpq | Interval):
        return value
    if isinstance(value, bool | np.bool_):
        raise InputError(f"needs a number, not {str(value).lower()}")
    if isinstance(value, Decimal):
        return parse_real(str(value))
    if isinstance(value, int | fmpz):
        number = fmpq(value)
    elif isinstance(value, float | np.floating):
        if not np.isfinite(value):
            raise InputError(f"needs a finite number, not {value}")
        number = exact_value(value)
    elif isinstance(value, numbers.Rational):
        number = fmpq(int(value.numerator), int(value.denominator))
    elif hasattr(value, "_as_real"):  # a result
        real: Real = value._as_real()
        return real
    else:
        raise InputError(f"needs a number, not {quote(value)}")
    # The digits of numerator and denominator, so that the number can be written and read back.
    if (number.p.bit_length() + number.q.bit_length()) * 0.302 > _limits.NUMBER_LENGTH:
        raise LimitError(f"a number may have at most {_limits.NUMBER_LENGTH:,} digits")
    return number


def _from_text(text: str, whole: str) -> fmpq:
    top, slash, bottom = text.partition("/")
    number = _from_literal(top, whole)
    if not slash:
        return number
    if "%" in bottom:
        raise InputError(f"{quote(whole)} is ambiguous: write the percentage as a decimal")
    divisor = _from_literal(bottom, whole)
    if divisor == 0:
        raise InputError(f"{quote(whole)} divides by zero")
    return number / divisor


def _from_literal(text: str, whole: str) -> fmpq:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if "_" in text:
        text = _GROUPING.sub("", text)
    if (match := _DECIMAL.fullmatch(text)) and (match[2] or match[3]):
        sign, before, after, exponent, percent = match.groups("")
        mantissa, base = fmpz(before + after), 10
        shift = _exponent(exponent, _limits.EXPONENT, whole) - len(after) - 2 * len(percent)
    elif (match := _HEX.fullmatch(text)) and (match[2] or match[3]):
        sign, before, after, exponent = match.groups("")
        mantissa, base = fmpz(int(before + after, 16)), 2
        shift = _exponent(exponent, _limits.EXPONENT * 10 // 3, whole) - 4 * len(after)
    else:
        raise InputError(
            f"{quote(whole)} is not a number; write it like 0.25, 25%, 1/4, 2.5e-1, 0x1p-2"
            " or 0.25 +/- 1e-9"
        )
    if sign == "-":
        mantissa = -mantissa
    if abs(shift) > 400 and (total := _exponents.get()) is not None:
        total[0] += abs(shift) if base == 10 else abs(shift) * 3 // 10
        if total[0] > _limits.EXPONENT_TOTAL:
            raise LimitError(
                f"the exponents add up to over the limit of {_limits.EXPONENT_TOTAL:,}"
            )
    scale = _power(base, abs(shift))
    return fmpq(mantissa * scale) if shift >= 0 else fmpq(mantissa, scale)


@lru_cache(maxsize=64)
def _power(base: int, exponent: int) -> fmpz:
    return fmpz(base) ** exponent


def _exponent(text: str, most: int, whole: str) -> int:
    if not text:
        return 0
    size = text.lstrip("+-").lstrip("0") or "0"
    if len(size) > 9 or int(size) > most:
        raise LimitError(f"the exponent in {quote(whole)} is past the limit of {most:,}")
    return -int(size) if text[0] == "-" else int(size)


def to_text(x: Real) -> str:
    """Text that `parse_real` reads back as `x`: a decimal if `x` has one, or else a fraction."""
    if isinstance(x, Interval):
        return f"{to_text((x.lower + x.upper) / 2)} +/- {to_text((x.upper - x.lower) / 2)}"
    if x.q == 1:
        return str(x.p)
    denominator = int(x.q)
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    places = max(twos, fives)
    if fmpz(5) ** fives != denominator >> twos or places > _limits.EXPONENT:
        return str(x)
    digits = x.p * fmpz(10) ** places // x.q
    return str(Decimal(f"{digits}e-{places}")).lower()


def show(x: Real) -> str:
    """An input for a message: exact if that is short, and otherwise to about six digits."""
    if isinstance(x, Interval):
        return f"{show((x.lower + x.upper) / 2)} +/- {show((x.upper - x.lower) / 2)}"
    if x.height_bits() < 200 and len(text := to_text(x)) <= 40:
        return text
    return f"about {round_decimal(x, 6):g}"
