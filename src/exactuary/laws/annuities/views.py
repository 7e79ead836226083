"""A portfolio's quantities in money, from bounds on its distance from one end of its support."""

from dataclasses import dataclass
from typing import Protocol

from flint import fmpq

from exactuary.certified.enclosure import Span, bounds
from exactuary.laws.annuities.ends import complement
from exactuary.laws.annuities.outcomes import rational_ends


class Tails(Protocol):
    """Bounds on the law of the distance: an `Enumeration` or `RoundedTails`."""

    def above(self, amount: fmpq, closed: bool) -> Span: ...
    def between(self, low: fmpq, high: fmpq) -> Span: ...
    def stop_loss(self, amount: fmpq) -> Span: ...
    def crossing(self, tail: fmpq) -> tuple[fmpq, fmpq]: ...


class Bounds(Protocol):
    """Bounds on the law of the total."""

    def sf(self, x: fmpq) -> Span: ...
    def stop_loss(self, x: fmpq) -> Span: ...
    def quantile(self, level: fmpq) -> Span: ...


@dataclass(frozen=True)
class View:
    """The total is end + side * X, with the end from `lower` to `upper`.

    Only side 1 gives the stop-loss premium.
    """

    tails: Tails
    side: int
    lower: fmpq
    upper: fmpq

    def _distances(self, x: fmpq) -> tuple[fmpq, fmpq]:
        near, far = sorted(self.side * (x - end) for end in (self.lower, self.upper))
        return near, far

    def _beyond(self, x: fmpq) -> Span:
        """sf(x) on side 1, and cdf(x) on side -1."""
        near, far = self._distances(x)
        wide = self.tails.above(near, self.side < 0)
        return wide if near == far else Span(self.tails.above(far, self.side < 0).lower, wide.upper)

    def sf(self, x: fmpq) -> Span:
        return self._beyond(x) if self.side > 0 else complement(self._beyond(x))

    def cdf(self, x: fmpq) -> Span:
        return self._beyond(x) if self.side < 0 else complement(self._beyond(x))

    def pmf(self, x: fmpq) -> Span:
        near, far = self._distances(x)
        mass = self.tails.between(near, far)
        return mass if near == far else Span(fmpq(0), mass.upper)

    def stop_loss(self, x: fmpq) -> Span:
        assert self.side > 0
        near, far = self._distances(x)
        wide = self.tails.stop_loss(near)
        return wide if near == far else Span(self.tails.stop_loss(far).lower, wide.upper)

    def quantile(self, level: fmpq) -> Span:
        if self.side > 0:
            near, far = self.tails.crossing(1 - level)
            return Span(self.lower + near, self.upper + far)
        near, far = self.tails.crossing(level)
        return Span(self.lower - far, self.upper - near)


def evaluate(law: Bounds, quantity: str, point: fmpq) -> Span:
    """Bounds on any quantity that is not a moment."""
    if quantity != "tvar":
        span: Span = getattr(law, quantity.replace("-", "_"))(point)
        return span
    # g(s) = s + stop_loss(s) / (1 - level) is convex, and is least at the quantile, where it is
    # the tvar. Up to a point a, its slope is at most 1 - sf(a) / (1 - level).
    tail = 1 - point
    low, high = rational_ends(law.quantile(point))
    premium = law.stop_loss(high)
    lower = high + premium.lower / tail
    if low < high:
        beyond = bounds(law.sf(high))[0]
        share = bounds(beyond / tail)[0] if beyond > 0 else 0
        lower -= (high - low) * (1 - share)
    return Span(lower, high + premium.upper / tail)
