"""The zero of an increasing function, between two points at which its sign is proved."""

from collections.abc import Callable

from flint import arb

from exactuary.arithmetic.precision import current_bits

_WIDENINGS = 40


def enclose_zero(
    function: Callable[[arb], tuple[arb, arb]],
    start: arb,
    lower: arb | None = None,
    upper: arb | None = None,
) -> arb:
    """A ball around the zero, which is not finite if none could be proved.

    `function(x)` encloses the value and estimates the slope. It increases strictly from `lower`
    to `upper`, exact numbers that are known to enclose the zero, or None for an open side.
    Newton's method only proposes points: an end moves to one when the sign there is proved.
    """
    bracket = _Bracket(function, lower, upper)
    ulp = arb((1, 4 - current_bits()))
    x = start.mid()
    if not bracket.surrounds(x):
        x = bracket.middle()
    for _ in range(current_bits() + 200):
        if not x.is_finite():
            return arb.nan()
        value, slope = bracket.probe(x)
        if value == 0:
            return x
        step = value / slope.mid()
        if value.contains(0) or abs(step) < abs(x) * ulp:
            break
        following = (x - step.mid()).mid()
        if not bracket.surrounds(following):
            following = bracket.middle()
        if not bracket.surrounds(following):
            break
        x = following
    radius = (2 * step.abs_upper() + abs(x) * ulp).mid()
    for side in (-1, 1):
        for widening in range(_WIDENINGS):
            trial = (x + side * radius * 2**widening).mid()
            if not bracket.surrounds(trial) or side * bracket.probe(trial)[0] > 0:
                break
    return bracket.ball()


class _Bracket:
    def __init__(
        self, function: Callable[[arb], tuple[arb, arb]], lower: arb | None, upper: arb | None
    ) -> None:
        self._function = function
        self._lower = arb.neg_inf() if lower is None else lower
        self._upper = arb.pos_inf() if upper is None else upper

    def surrounds(self, x: arb) -> bool:
        return bool(self._lower < x < self._upper)

    def middle(self) -> arb:
        return ((self._lower + self._upper) / 2).mid()

    def probe(self, x: arb) -> tuple[arb, arb]:
        value, slope = self._function(x)
        if value < 0:
            self._lower = x
        elif value > 0:
            self._upper = x
        return value, slope

    def ball(self) -> arb:
        closed = self._lower.is_finite() and self._upper.is_finite()
        return self._lower.union(self._upper) if closed else arb.nan()
