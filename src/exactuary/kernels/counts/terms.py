"""A law's pmf, cdf, sf and stop-loss at single points, from the ratio of successive terms.

A point below the mean is reached by summing the terms under it, and any other by summing those
over it, so that small tails keep their relative accuracy. In balls, a sum stops early if the
ratios allow: when every further ratio is at most r < 1, and t is the last term taken, at distance
d from the point,

    the rest of the sum of terms is at most                 t r / (1 - r), and
    the rest of the sum of terms times distance is at most  t (d r / (1 - r) + r / (1 - r)^2).

Each is added as a ball from 0 to that bound. Neighbouring points then cost one step each.
"""

import math
from abc import abstractmethod
from bisect import bisect_left, insort
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactuary.arithmetic.values import NotRational, ball
from exactuary.certified.loop import Work
from exactuary.certified.progress import track
from exactuary.kernels.counts.columns import Columns

INTEGRAL_TERMS = 30
"""An integral replaces a sum of more than this many terms for each bit of precision."""

_INTEGRAL_BITS = 2000  # beyond this, quadrature takes minutes
_MOST_ANCHORS = 256  # a table lives as long as its law, and each call leaves one


class Tails(NamedTuple):
    """What is known at the point k."""

    k: int
    pmf: Any
    cdf: Any
    sf: Any
    stop_loss: Any


class Terms(Columns):
    """A law with p(k) > 0 exactly on least..most, in one pass's arithmetic."""

    least: int
    most: int | None
    mean: Any
    sd: float
    """Roughly the standard deviation. It only steers."""
    log_concave = True
    """Whether the ratio p(k+1) / p(k) never rises with k."""
    symmetric = False

    def __init__(self, work: Work) -> None:
        self.work = work
        self._anchors: dict[bool, list[Tails]] = {False: [], True: []}

    @abstractmethod
    def term(self, k: int) -> Any:
        """p(k), for k in the support."""

    @abstractmethod
    def ratio(self, k: int) -> Any:
        """p(k+1) / p(k), for both in the support."""

    @abstractmethod
    def size(self, k: int) -> float:
        """About the bits of an exact term near k."""

    def ceiling(self, k: int) -> Any:
        """A bound on every ratio from k on, or None."""
        return self.ratio(k) if self.log_concave else None

    def halfway(self) -> int | None:
        """A point at which the cdf is known to be exactly 1/2, which no ball could prove."""
        if not self.symmetric or self.most is None or (self.least + self.most) % 2 == 0:
            return None
        return (self.least + self.most) // 2

    def integral(self, k: int, above: bool) -> Tails | None:
        """The tails by an integral in balls, accurate in sf if `above` and else in cdf."""
        return None

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        inside = sorted(
            {k for k in ks if self.least <= k and (self.most is None or k <= self.most)}
        )
        self.work.afford(8 * len(inside), len(inside), self.size(max(inside, default=0)))
        found: dict[int, Any] = {}
        for k in track(inside, "probabilities"):
            x = found[k - 1] * self.ratio(k - 1) if k - 1 in found else None
            # The ratio is not finite if an interval input lets its divisor be 0.
            stepped = isinstance(x, fmpq) or (x is not None and x.is_finite())
            found[k] = x if stepped else self.term(k)
        return [found.get(k, _ZERO) for k in ks]

    def _column(self, name: str, ks: Sequence[int]) -> list[Any]:
        self.work.afford(10 * len(ks), len(ks), self.size(max(ks, default=0)))
        found: dict[int, Any] = {}
        sides: dict[bool, list[int]] = {False: [], True: []}
        halfway = self.halfway()
        mean = float(ball(self.mean))
        for k in sorted(set(ks)):
            if k < self.least:
                found[k] = getattr(Tails(k, _ZERO, _ZERO, _ONE, self.mean - k), name)
            elif self.most is not None and k >= self.most:
                found[k] = getattr(Tails(k, _ZERO, _ONE, _ZERO, _ZERO), name)
            elif k == halfway and name != "stop_loss":
                found[k] = fmpq(1, 2)
            else:
                sides[k + 1 > mean].append(k)
        for above, points in sides.items():
            tails = None
            for k in track(points[::-1] if above else points, "tails"):
                tails = self._reach(k, above, tails)
                found[k] = getattr(tails, name)
            if tails is not None:
                anchors = self._anchors[above]
                if len(anchors) >= _MOST_ANCHORS:
                    del anchors[::2]
                insort(anchors, tails, key=lambda anchor: anchor.k)
        return [found[k] for k in ks]

    def _reach(self, k: int, above: bool, start: Tails | None) -> Tails:
        """The tails at k: stepping from a known point further out on its side, or afresh."""
        if start is not None and abs(start.k - k) <= 32:
            return self._step(start, k)
        anchors = self._anchors[above]
        index = bisect_left(anchors, k + (not above), key=lambda anchor: anchor.k) - (not above)
        if 0 <= index < len(anchors) and (
            start is None or abs(anchors[index].k - k) < abs(start.k - k)
        ):
            start = anchors[index]
        own, other = self._length(k, above), self._length(k, not above)
        fresh = min(own, 4 * other)
        quadrature = math.inf
        if not self.work.exact and self.work.bits <= _INTEGRAL_BITS:
            quadrature = INTEGRAL_TERMS * self.work.bits
        if start is not None and abs(start.k - k) <= min(fresh, quadrature):
            return self._step(start, k)
        if fresh > quadrature and (tails := self.integral(k, above)) and ball(tails.sf).is_finite():
            return tails
        if start is not None and abs(start.k - k) <= fresh:
            return self._step(start, k)
        if fresh == math.inf and self.work.exact:
            raise NotRational
        self.work.afford(8 * min(own, other), size=self.size(k))
        # The other side is a complement, and the precision loop makes up for what that loses.
        return self._sum(k, above if own == fresh else not above)

    def _length(self, k: int, above: bool) -> float:
        """About how many terms a sum from k takes on one side."""
        whole = (
            k - self.least + 1 if not above else math.inf if self.most is None else self.most - k
        )
        if self.work.exact or whole <= 32:
            return whole
        ratio = self._outward_bound(k + above, above)
        if ratio is None:
            return whole
        depth = 0.7 * self.work.bits
        decay = -float(ball(ratio).log())
        geometric = depth / decay if decay > 0 else math.inf
        if not self.log_concave:
            return min(whole, geometric)
        to_mean = 0 if decay > 0 else abs(k - float(ball(self.mean)))
        return min(whole, geometric, to_mean + self.sd * math.sqrt(2 * depth) + depth)

    def _outward_bound(self, j: int, above: bool) -> Any:
        """A bound on every ratio of a term to its inner neighbour, beyond the term j."""
        if above:
            return self.ceiling(j)
        return 1 / self.ratio(j - 1) if self.log_concave else None

    def _sum(self, k: int, above: bool) -> Tails:
        """Sum p(j), and p(j) |j - k|, over j > k or over j <= k."""
        pmf = self.term(k)
        j, term = (k + 1, pmf * self.ratio(k)) if above else (k, pmf)
        end = self.most if above else self.least
        mass, moment = term, term * (j - k)
        while j != end:
            if (j - k) % 16 == 0 and not self.work.exact:
                self.work.afford(8 * abs(j - k))
                rest = geometric_rest(term, self._outward_bound(j, above), abs(j - k))
                if (
                    rest is not None
                    and rest[1] * arb((1, self.work.bits)) <= ball(mass).abs_upper()
                ):
                    # term: rest of the mass | rest[0]
                    # term: rest of the moment | rest[1]
                    mass, moment = mass + rest[0].union(0), moment + rest[1].union(0)
                    break
                if not ball(mass).is_finite():
                    break
            j, term = (j + 1, term * self.ratio(j)) if above else (j - 1, term / self.ratio(j - 1))
            mass, moment = mass + term, moment + term * abs(j - k)
        if above:
            return Tails(k, pmf, 1 - mass, mass, moment)
        return Tails(k, pmf, mass, 1 - mass, self.mean - k + moment)

    def _step(self, start: Tails, to: int) -> Tails:
        """Walk inward, by sf(k-1) = sf(k) + p(k) and SL(k-1) = SL(k) + sf(k-1)."""
        k, pmf, cdf, sf, stop_loss = start
        if abs(to - k) > 32:
            self.work.afford(8 * abs(to - k), size=self.size(k))
        while k > to:
            sf = sf + pmf
            k, pmf, stop_loss = k - 1, pmf / self.ratio(k - 1), stop_loss + sf
        if start.k > to:
            return Tails(k, pmf, 1 - sf, sf, stop_loss)
        while k < to:
            k, pmf, stop_loss = k + 1, pmf * self.ratio(k), stop_loss - sf
            cdf = cdf + pmf
            sf = 1 - cdf
        return Tails(k, pmf, cdf, sf, stop_loss)


def geometric_rest(term: Any, ratio: Any, distance: int) -> tuple[arb, arb] | None:
    """Upper bounds on the two remainders in the module's derivation, if `ratio` is below 1."""
    if ratio is None or not (r := ball(ratio).abs_upper()) < 1:
        return None
    mass = ball(term).abs_upper() * r / (1 - r)  # term: geometric series | / (1 - r) ->
    # term: distance so far | distance
    # term: distance to come | 1 / (1 - r)
    return mass.abs_upper(), (mass * (distance + 1 / (1 - r))).abs_upper()


_ZERO, _ONE = fmpq(0), fmpq(1)
