"""A floating-point figure, set beside the truth."""

import math
from typing import Any

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Value, ball
from exactuary.certified.enclosure import Enclosure, bounds
from exactuary.certified.rounding import plain, round_decimal


def float_details(ar: Arithmetic[Any], computed: Value, truth: Enclosure) -> dict[str, str]:
    """What `ar` gave, with enough digits to identify it, and upper bounds on its errors."""
    bits = ar.bits or 53
    got = ball(computed)
    if not got.is_finite():
        text, absolute, relative = str(float(got)), "inf", "inf"
    else:
        text = plain(round_decimal(got, math.ceil(bits * math.log10(2)) + 1))
        with precision(bits + 128):
            lower, upper = map(ball, bounds(truth))
            error = (got - lower).abs_upper().max((got - upper).abs_upper())
            ratio = error if error == 0 else error / lower.union(upper).abs_lower()
            absolute, relative = (_upward(x) for x in (error, ratio))
    return {"arithmetic": ar.name, "computed": text, "error": absolute, "relative_error": relative}


def _upward(x: Value) -> str:
    upper = round_decimal(bounds(x)[1], 2, "up")
    return f"{upper:.1e}" if upper.is_finite() and upper else plain(upper)
