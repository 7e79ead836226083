"""What is known of a portfolio without convolving: the ends of its support, and how it clusters.

The least total needs every life to take its least value, and any other total is at least a gap
away. So within that gap, and likewise at the top, each quantity has a closed form.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import arb, fmpq

from exactuary.arithmetic.values import Value, ball, whole_power
from exactuary.certified.enclosure import Enclosure, Span, bounds
from exactuary.certified.loop import Work
from exactuary.laws.annuities.contract import Basis
from exactuary.laws.annuities.outcomes import Outcomes, rational_ends

_ZERO, _ONE = fmpq(0), fmpq(1)
_SHORT_POWER = 100_000
"""Bits up to which the probability of an end stays rational in a pass in balls."""


class _End:
    """The least total (side 1) or the greatest (side -1)."""

    def __init__(
        self, outcomes: Outcomes, sums: Mapping[Basis, Sequence[Value]], side: int, work: Work
    ) -> None:
        self._outcomes, self._side, self._work = outcomes, side, work
        values = outcomes.values
        self.value: Value = sum(
            (
                sums[b][0] * values[g.first if side > 0 else g.last]
                for b, g in outcomes.groups.items()
            ),
            _ZERO,
        )
        self.lower, self.upper = rational_ends(self.value)
        gaps = []
        for group in outcomes.random:
            k = group.first if side > 0 else group.last - 1
            step = max(rational_ends(values[k + 1] - values[k])[0], _ZERO)
            gaps.append(step * group.income_range[0])
        self._gap = min(gaps, default=_ONE)

    def is_at(self, x: fmpq) -> bool:
        return bool(x == self.lower == self.upper and self._gap > 0)

    def in_gap(self, x: fmpq) -> bool:
        """Whether x is at or above the lower of the two outermost totals, and below the other."""
        if self._side > 0:
            return bool(self.upper <= x < self.lower + self._gap)
        return bool(self.upper - self._gap <= x < self.lower)

    def inside_gap(self, x: fmpq) -> bool:
        return self.in_gap(x) and x != (self.upper if self._side > 0 else self.upper - self._gap)

    @cached_property
    def probability(self) -> Span:
        """That every life takes this end. Each bound is the product of the factors' bounds."""
        end = 0 if self._side > 0 else -1
        factors = [(group.probabilities[end], group.count) for group in self._outcomes.random]
        size = sum(n * p.height_bits() for p, n in factors if isinstance(p, fmpq))
        if self._work.exact:
            self._work.afford(len(factors), 1, size)
        lower: Value = _ONE
        upper: Value = _ONE
        for p, n in factors:
            low, high = bounds(p if self._work.exact or size <= _SHORT_POWER else ball(p))
            lower *= whole_power(low if low > 0 else _ZERO, n)
            upper *= whole_power(high, n)
        return Span(lower, upper)


class Ends:
    """Each quantity where the support alone settles it, and otherwise None."""

    def __init__(
        self, outcomes: Outcomes, sums: Mapping[Basis, Sequence[Value]], mean: Value, work: Work
    ) -> None:
        self.least, self.most = (_End(outcomes, sums, side, work) for side in (1, -1))
        self._outcomes, self._mean = outcomes, mean

    def cdf(self, x: fmpq) -> Span | None:
        if x < self.least.lower or x >= self.most.upper:
            return _span(fmpq(int(x >= self.most.upper)))
        if self.least.in_gap(x):
            return self.least.probability
        return complement(self.most.probability) if self.most.in_gap(x) else None

    def sf(self, x: fmpq) -> Span | None:
        if self.most.in_gap(x):
            return self.most.probability
        return (cdf := self.cdf(x)) and complement(cdf)

    def pmf(self, x: fmpq) -> Span | None:
        least, most = self.least, self.most
        for end in (least, most):
            if end.is_at(x):
                return end.probability
        if not least.lower <= x <= most.upper or least.inside_gap(x) or most.inside_gap(x):
            return _span(_ZERO)
        return _span(_ZERO) if self._impossible(x) else None

    def _impossible(self, x: fmpq) -> bool:
        """Whether x is off the lattice of totals, or all of them but the least are irrational.

        Let w^r be the first rational power of an irrational discount w. Then 1, w, ..., w^(r-1) are
        independent over the rationals, and a second instalment gives w a positive coefficient.
        """
        outcomes = self._outcomes
        if outcomes.irrational and x > self.least.upper:
            return all(isinstance(i, fmpq) for g in outcomes.groups.values() for i in g.incomes)
        if outcomes.grid is None or not isinstance(self.least.value, fmpq):
            return False
        return bool(((x - self.least.value) / outcomes.grid).q != 1)

    def stop_loss(self, x: fmpq) -> Span | None:
        if x >= self.most.upper:
            return _span(_ZERO)
        if x <= self.least.lower:
            return _span(self._mean - x)
        if self.most.in_gap(x):
            return _affine(self.most.probability, self.most.value - x, _ZERO)
        if self.least.in_gap(x):
            return _affine(self.least.probability, x - self.least.value, self._mean - x)
        return None

    def quantile(self, level: fmpq) -> Span | None:
        if self.most.probability.lower > 1 - level:
            return _span(self.most.value)
        return _span(self.least.value) if self.least.probability.lower >= level else None

    def tvar(self, level: fmpq) -> Span | None:
        if self.most.probability.lower > 1 - level:
            return _span(self.most.value)
        if self.least.probability.lower >= level:
            return _span((self._mean - level * self.least.value) / (1 - level))
        return None


class Clustering:
    """Hoeffding's inequality: the total is d above its mean, or d below it, with probability at
    most exp(-2 d^2 / R), where R sums the squared ranges of the lives. It holds at no cost."""

    def __init__(
        self, outcomes: Outcomes, sums: Mapping[Basis, Sequence[Value]], mean: Value, ends: Ends
    ) -> None:
        self._mean, self._ends = ball(mean), ends
        values, spread = outcomes.values, arb(0)
        for basis, group in outcomes.groups.items():
            reach = values[group.last] - values[group.first]
            spread += sums[basis][1] * reach * reach
        self._spread = spread.upper()

    def _tail(self, x: fmpq) -> arb:
        distance = (x - self._mean).abs_lower()
        return (-2 * distance * distance / self._spread).exp() if distance > 0 else arb(1)

    def cdf(self, x: fmpq) -> Span:
        return Span(_ZERO, self._tail(x)) if x < self._mean else complement(self.sf(x))

    def sf(self, x: fmpq) -> Span:
        return complement(self.cdf(x)) if x < self._mean else Span(_ZERO, self._tail(x))

    def pmf(self, x: fmpq) -> Span:
        return Span(_ZERO, self._tail(x))

    def stop_loss(self, x: fmpq) -> Span:
        """The tail beyond x integrates to at most sqrt(pi R / 8) times its bound at x."""
        sure = (self._mean - x).max(arb(0))
        return Span(sure, sure + (arb.pi() * self._spread / 8).sqrt() * self._tail(x))

    def quantile(self, level: fmpq) -> Span:
        def distance(tail: fmpq) -> arb:
            return (self._spread * arb(tail).log().abs_upper() / 2).sqrt()

        support = Span(self._ends.least.lower, self._ends.most.upper)
        if level == 1:
            return support
        return meet(support, Span(self._mean - distance(level), self._mean + distance(1 - level)))


def complement(probability: Span) -> Span:
    return Span(1 - probability.upper, 1 - probability.lower)


def meet(a: Enclosure, b: Enclosure) -> Span:
    """The better of each bound on one value."""
    (a_low, a_high), (b_low, b_high) = bounds(a), bounds(b)
    return Span(b_low if b_low > a_low else a_low, b_high if b_high < a_high else a_high)


def _span(x: Value) -> Span:
    return Span(x, x)


def _affine(x: Span, factor: Value, shift: Value) -> Span:
    """factor x + shift, for a factor that is not negative."""
    return Span(factor * x.lower + shift, factor * x.upper + shift)
