"""What can happen to each life of a portfolio, in the forms that the kernels take."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import (
    NotRational,
    Real,
    Value,
    ball,
    dyadic,
    ends,
    height,
    is_zero,
    magnitude,
)
from exactuary.certified.enclosure import Enclosure, bounds
from exactuary.certified.loop import Work
from exactuary.kernels.annuities.enumeration import Enumeration, Term, halves
from exactuary.kernels.annuities.fourier import TINY, UNIT, UP, Floats
from exactuary.kernels.annuities.rounded_sum import Family
from exactuary.laws.annuities.contract import Basis, Contract, paths
from exactuary.laws.annuities.lives import Cohort
from exactuary.recursions.annuity import deaths, present_values

_SHORT = 10_000
"""Bits up to which values and probabilities stay rational in a pass in balls."""

_MOST_ENUMERATED = 10_000


def rational_ends(x: Enclosure) -> tuple[fmpq, fmpq]:
    """Rational bounds on a finite amount."""
    lower, upper = (end if isinstance(end, fmpq) else dyadic(end) for end in bounds(x))
    return lower, upper


@dataclass(frozen=True)
class Group:
    """The lives on one basis. An income of 1 is worth `Outcomes.values[first + j]` with
    probability `probabilities[j]`; the first and last of these are not known to be 0."""

    first: int
    probabilities: list[Value]
    incomes: Sequence[Real]
    counts: Sequence[int]

    @property
    def last(self) -> int:
        return self.first + len(self.probabilities) - 1

    @cached_property
    def count(self) -> int:
        return sum(self.counts)

    @cached_property
    def income_range(self) -> tuple[fmpq, fmpq]:
        lows, highs = zip(*map(ends, self.incomes), strict=True)
        return min(lows), max(highs)

    @property
    def height(self) -> int:
        """The bits of its longest probability, or nearly, for estimates of cost."""
        p = self.probabilities[-1]
        return int(p.height_bits()) if isinstance(p, fmpq) else 64


class Outcomes:
    """Present values and their probabilities, each rational if it is so and is short.

    A side is 1 for the excess of the total over its least value, or -1 for its shortfall from the
    greatest. Either way it is a sum of terms that start at 0.
    """

    def __init__(self, contract: Contract, cohorts: Mapping[Basis, Cohort], work: Work) -> None:
        self._work, self._endings = work, contract.endings
        years = max((basis.years for basis in cohorts), default=1)
        m, endings = contract.instalments, contract.endings
        size = years * max([height(contract.interest), *(b.table.height for b in cohorts)])
        work.afford(
            4 * years * (endings + len(cohorts)), years * (endings + len(cohorts)), size / 2
        )
        work.afford(5 * sum(len(cohort.counts) for cohort in cohorts.values()))

        self.irrational = False
        """Whether the discount for one instalment is known to be irrational."""
        try:
            discount = contract.discount(RATIONAL)
        except NotRational:
            self.irrational = isinstance(contract.interest, fmpq)
            discount = contract.discount(work.ar)
        if not work.exact and years * height(contract.interest) > _SHORT:
            discount = ball(discount)
        # Rationals and balls mix, so that the first instalment stays exact whatever follows it.
        year = contract.treatment.year(RATIONAL, discount, m)
        self.values: list[Value] = [
            value - contract.missed for value in present_values(RATIONAL, year, years)
        ]
        self.groups: dict[Basis, Group] = {}
        for path in paths(cohorts):
            ar, rates = self._rates(path[0])
            for basis in path:
                cohort = cohorts[basis]
                shares = [p / endings for p in deaths(ar, rates[basis.age - path[0].age :])]
                first, *_, last = [t for t, p in enumerate(shares) if not is_zero(p)] * 2
                probabilities = [p for p in shares[first : last + 1] for _ in range(endings)]
                self.groups[basis] = Group(
                    first * endings, probabilities, cohort.incomes, cohort.counts
                )
        self.random = [group for group in self.groups.values() if group.last > group.first]
        """The groups that have more than one outcome."""

    def _rates(self, basis: Basis) -> tuple[Arithmetic[Any], list[Value]]:
        if basis.years * basis.table.height <= _SHORT:
            with suppress(NotRational):
                return RATIONAL, basis.rates(RATIONAL)
        return self._work.ar, basis.rates(self._work.ar)

    def number(self, income: Real) -> Value:
        """An income as a rational or a ball."""
        return income if isinstance(income, fmpq) else self._work.ar(income)

    @cached_property
    def grid(self) -> fmpq | None:
        """A step that divides the difference of any two totals, if they are rational."""
        last = max((group.last for group in self.random), default=0)
        step = _gcd(value - self.values[0] for value in self.values[1 : last + 1])
        income = step and _gcd(income for group in self.random for income in group.incomes)
        return step * income if step and income else None

    @cached_property
    def _reaches(self) -> tuple[fmpq, fmpq]:
        """Powers of 2 above every income, and above every value."""
        incomes = (group.income_range[1] for group in self.random)
        return _power_above(incomes), _power_above(self.values)

    @property
    def unit(self) -> fmpq:
        """The money that 1 stands for in `families`."""
        return self._reaches[0] * self._reaches[1]

    def families(self, side: int) -> list[Family]:
        """The terms of a side in floats."""
        values, errors = _floats(value / self._reaches[1] for value in self.values)
        # The true values rise, so a running maximum is as near to them as the worst entry so far.
        values, errors = np.maximum.accumulate(values), np.maximum.accumulate(errors)
        families = []
        for group in self.random:
            own = values[group.first : group.last + 1][::side]
            shares = _floats(group.probabilities[:: self._endings])
            probabilities, probability_errors = (
                np.repeat(x, self._endings)[::side] for x in shares
            )
            per = ball(1 / self._reaches[0])
            scales = _merged(*_floats(per * ball(x) for x in group.incomes), group.counts)
            error = float(2 * errors[group.last] + UNIT * abs(own[-1] - own[0])) * UP
            shape = np.abs(own - own[0]), error, probabilities, probability_errors
            families.append(Family(*shape, *scales))
        return families

    @cached_property
    def lives(self) -> int:
        """How many lives have more than one outcome."""
        return sum(group.count for group in self.random)

    @cached_property
    def _listed(self) -> list[tuple[Group, Real]]:
        """Each life, with equal incomes together, since their outcomes merge."""
        by_income: dict[Real, list[Group]] = {}
        for group in self.random:
            for income, count in zip(group.incomes, group.counts, strict=True):
                by_income.setdefault(income, []).extend([group] * count)
        return [(group, income) for income, groups in by_income.items() for group in groups]

    def enumeration_sizes(self) -> tuple[float, float, float]:
        """At least the products that `enumeration` forms, and the outcomes of its two halves."""
        if self.lives > _MOST_ENUMERATED:
            return math.inf, math.inf, math.inf
        products, sizes = 0.0, []
        for half in halves(self.lives):
            size, reach, lives = 1.0, 0.0, self._listed[half]
            kinds = max((g.last for g, _ in lives), default=0) + 1
            before, alike, previous = 1.0, 0, None
            for group, income in lives:
                before, alike = (before, alike + 1) if income == previous else (size, 1)
                products += size * len(group.probabilities)
                merged = before * min(math.comb(kinds + alike - 1, min(alike, kinds - 1)), 10**30)
                size, previous = min(size * len(group.probabilities), merged), income
                if products > 1e15:
                    return math.inf, math.inf, math.inf
                if self.grid is not None:
                    steps = self.number(income) * self._excess(group, group.last, 1) / self.grid
                    reach += float(ball(steps))
                    size = min(size, reach + 1)
            sizes.append(size)
        return products, min(sizes), max(sizes)

    def _excess(self, group: Group, index: int, side: int) -> Value:
        return side * (self.values[index] - self.values[group.first if side > 0 else group.last])

    def enumeration(self, side: int, exact: bool) -> Enumeration:
        """The law of a side, with rational probabilities kept so if `exact`."""
        step = self.grid or (self.unit / 2**self._work.bits if self.random else fmpq(1))
        terms: list[Term] = []
        drift = 0
        for group, income in self._listed:
            term, widest, scale = [], 0, self.number(income) / step
            for index, p in enumerate(group.probabilities, group.first):
                lower, upper = rational_ends(scale * self._excess(group, index, side))
                widest = max(widest, int(upper.ceil() - lower.floor()))
                if not is_zero(p):
                    term.append((int(lower.floor()), p if exact else ball(p)))
            terms.append(term)
            drift += widest
        return Enumeration(terms, step, drift)


def _gcd(numbers: Iterable[Value | Real]) -> fmpq | None:
    """The greatest common divisor, or None unless all are rational and it is short."""
    top, bottom = 0, 1
    for x in numbers:
        if not isinstance(x, fmpq):
            return None
        top, bottom = math.gcd(top, int(x.p)), math.lcm(bottom, int(x.q))
        if bottom.bit_length() > 100 * _SHORT:
            return None
    return fmpq(top, bottom)


def _power_above(numbers: Iterable[Value]) -> fmpq:
    return fmpq(2) ** (max(magnitude(bounds(x)[1]) for x in numbers) + 1)


def _floats(numbers: Iterable[Value]) -> tuple[Floats, Floats]:
    """Floats for numbers from 0 to about 1, and bounds on their errors."""
    balls: Sequence[Any] = list(map(ball, numbers))
    values = np.maximum(np.array(list(map(float, balls))), 0)
    radii = np.array([float(x.rad()) for x in balls])
    return values, (radii + 2 * UNIT * values) * UP + TINY


def _merged(
    scales: Floats, errors: Floats, counts: Sequence[int]
) -> tuple[Floats, Floats, list[int]]:
    """The distinct scales, each with the greatest of its errors and the sum of its counts."""
    distinct, places = np.unique(scales, return_inverse=True)
    worst, totals = np.zeros_like(distinct), [0] * len(distinct)
    np.maximum.at(worst, places, errors)
    for place, count in zip(places.tolist(), counts, strict=True):
        totals[place] += count
    return distinct, worst, totals
