"""The accuracy that a user asks for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from exactuary._errors import InputError, LimitError
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import magnitude
from exactuary.certified.numbers import parse_rational, show
from exactuary.propagation.targets import GUARD

_DEFAULT = fmpq(1, 10**9)
_LEAST_EXPONENT = 3000


@dataclass(frozen=True)
class Accuracy:
    """|error| <= atol + rtol |truth|, for every output."""

    atol: fmpq
    rtol: fmpq

    @classmethod
    def asked(cls, atol: object, rtol: object) -> "Accuracy":
        """From a user's arguments. With neither, atol is 1e-9."""
        if atol is None and rtol is None:
            return cls(_DEFAULT, fmpq(0))
        accuracy = cls(_tolerance(atol, "atol"), _tolerance(rtol, "rtol"))
        if accuracy.atol == accuracy.rtol == 0:
            raise InputError("atol or rtol must be above 0")
        return accuracy

    @property
    def bits(self) -> int:
        """A relative accuracy of the truth that is ample for a verdict."""
        return 2 * GUARD + max(0, *(-magnitude(x) for x in (self.atol, self.rtol)))

    def excess(self, errors: Sequence[arb], truth: Sequence[arb]) -> float:
        """About log2 of the worst error over its allowance. It is at most 0 only if every error
        is proved to be within its allowance."""
        with precision(GUARD):
            atol, rtol, worst = arb(self.atol), arb(self.rtol), arb(0)
            for error, y in zip(errors, truth, strict=True):
                if error == 0:
                    continue
                share = error / (atol + rtol * y.abs_lower())
                if not share.is_finite():
                    return math.inf
                worst = worst.max(share.abs_upper())
            if worst == 0:
                return -math.inf
            size = float(worst.log()) / math.log(2)
            return min(size, 0.0) if worst <= 1 else max(size, 1e-9)

    def __str__(self) -> str:
        parts = [f"{name} {show(x)}" for name, x in vars(self).items() if x != 0]
        return " plus ".join(parts)


def _tolerance(value: object, name: str) -> fmpq:
    try:
        number = fmpq(0) if value is None else parse_rational(value)
    except InputError as error:
        raise error.within(name) from None
    if number < 0:
        raise InputError(f"must be at least 0, not {show(number)}", name)
    if 0 < number * 10**_LEAST_EXPONENT < 1:
        raise LimitError(f"must be 0 or at least 1e-{_LEAST_EXPONENT}", name)
    return number
