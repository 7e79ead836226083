"""The lattice on which a model's amounts of money lie."""

import math
from collections.abc import Callable, Sequence

from flint import fmpq

from exactuary import _limits
from exactuary._errors import InputError, LimitError
from exactuary.certified.numbers import show


def on_lattice(
    amounts: Sequence[fmpq], unit: fmpq | None, place: Callable[[int], tuple[str, ...]]
) -> tuple[fmpq, list[int]]:
    """The greatest common divisor of the amounts, and each amount as a multiple of it.

    A `unit` that is given must divide them all. `place(i)` says where amount i stands.
    """
    divisor = fmpq(0)
    for i, amount in enumerate(amounts):
        if unit is not None and (amount / unit).q != 1:
            cause = f"{show(amount)} is not a multiple of the unit {show(unit)}"
            raise InputError(f"{cause}; round it, or leave the unit out", *place(i))
        if divisor == 0 or (amount / divisor).q != 1:
            divisor = fmpq(math.gcd(divisor.p, amount.p), math.lcm(divisor.q, amount.q))
        if amount > divisor * _limits.COUNT:
            raise _too_fine(amount, divisor).within(*place(i))
    if divisor == 0:
        return fmpq(1 if unit is None else unit), [0] * len(amounts)
    steps = [int((amount / divisor).p) for amount in amounts]
    if max(steps) > _limits.COUNT:
        raise _too_fine(max(amounts), divisor).within(*place(steps.index(max(steps))))
    return divisor, steps


def _too_fine(amount: fmpq, divisor: fmpq) -> LimitError:
    return LimitError(
        f"{show(amount)} is more than {_limits.COUNT:,} times the amounts' common divisor,"
        f" {show(divisor)}; round the amounts, and give decimals as strings"
    )
