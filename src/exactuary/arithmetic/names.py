"""Arithmetics by the names that users give them."""

import re
from typing import Any

from exactuary import _limits
from exactuary._errors import InputError, unknown
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import RATIONAL, GmpRational

ENCLOSING = ("ball", "interval", "mpmath")
"""The families whose width the precision loop can choose."""

_FLOATS = ("binary16", "bfloat16", "binary32", "binary64", "binary128")
_OTHER_NAMES = {"double": "binary64", **{f"float{n}": f"binary{n}" for n in (16, 32, 64)}}


def named(name: str, bits: int = 53) -> Arithmetic[Any]:
    """The arithmetic called `name`.

    The names are rational, gmpy2, binary16, bfloat16, binary32, binary64, binary128, and ball,
    interval, mpmath and mpfr. The last four take a width, as in `mpfr:200`, or else `bits`.
    """
    name = str(name)
    family, colon, width = name.partition(":")
    if colon and family in (*ENCLOSING, "mpfr"):
        if not re.fullmatch("[0-9]{1,9}", width) or not 2 <= int(width) <= _limits.PRECISION:
            raise InputError(f"the width in {family}:BITS must be from 2 to {_limits.PRECISION:,}")
        bits = int(width)
    elif name not in (known := ("rational", "gmpy2", *ENCLOSING, *_FLOATS, "mpfr")):
        if name in _OTHER_NAMES:
            raise InputError(f"the arithmetic {name} is called {_OTHER_NAMES[name]} here")
        raise unknown("arithmetic", name, known)
    if family == "rational":
        return RATIONAL
    if family == "gmpy2":
        return GmpRational()
    if family == "ball":
        return Ball(bits)

    # gmpy2 is slow to import, and most commands do not need it.
    from exactuary.arithmetic.floats import FORMATS, Format, HardwareFloat, SoftFloat
    from exactuary.arithmetic.intervals import MpfrInterval, MpmathInterval

    if family == "interval":
        return MpfrInterval(bits)
    if family == "mpmath":
        return MpmathInterval(bits)
    if family == "mpfr":
        return SoftFloat(Format(f"mpfr:{bits}", bits, None))
    return (HardwareFloat if family in ("binary32", "binary64") else SoftFloat)(FORMATS[family])
