"""The sum of a random number of independent claims."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from flint import fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.balls import Ball, precisely
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Value, is_zero
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import Work, cheaply
from exactuary.certified.points import Points
from exactuary.kernels.claims.divisible import Divisible, Source
from exactuary.kernels.claims.finite_sums import Composition, Power
from exactuary.kernels.claims.float_claims import FloatClaims, FloatSource, Unfit
from exactuary.kernels.claims.relaxed import padded, polynomial
from exactuary.laws.claims import bracket
from exactuary.laws.claims.aggregate import AggregateLaw
from exactuary.laws.claims.compound_methods import compound_methods
from exactuary.laws.claims.severity import (
    Capped,
    Continuous,
    Given,
    Severity,
    SeverityKeys,
    check_severity,
    claims_in,
)
from exactuary.laws.claims.tail_table import Series
from exactuary.laws.counts.base import AnyCountLaw
from exactuary.laws.counts.panjer_class import PanjerLaw
from exactuary.laws.keys import Flag, Keys, Unit
from exactuary.laws.quantities import MOMENTS
from exactuary.laws.request import Method, Plan
from exactuary.recursions.cumulants import cumulants_from_moments


class _Keys(Keys):
    frequency: AnyCountLaw
    severity: SeverityKeys
    unit: Unit = fmpq(1)
    normalize: Flag = False


class Compound(AggregateLaw):
    """X = Y_1 + ... + Y_N, where the count N has the law `frequency` and each Y the law `severity`.

    `severity` has `pmf`, at 0, 1, 2, ... times `unit`, or a continuous `family` with its
    parameters, `discretize` and `limit`.

    >>> law = Compound(frequency={"model": "poisson", "mean": 2}, severity={"pmf": [0, 0.5, 0.5]})
    >>> law.stop_loss(3)
    stop-loss(3) = 0.879679341037982 (rounded)
    """

    model = "compound"
    _schema = _Keys
    _keys: _Keys
    _severity: Severity

    def _prepare(self) -> None:
        keys, severity = self._keys, self._keys.severity
        self._unit, self._frequency = keys.unit, keys.frequency
        try:
            check_severity(severity)
            if severity.pmf is not None:
                self._severity = Given(severity.pmf, keys.normalize or severity.normalize)
            elif severity.discretize in (None, "bracket"):
                self._severity = Capped(severity, keys.unit)
            else:
                self._severity = Continuous(severity, keys.unit, severity.discretize)
        except InputError as error:
            raise error.within("severity") from None
        self._notes += [f"frequency: {note}" for note in self._frequency.notes]
        self._notes += [f"severity: {note}" for note in self._severity.notes]

    def _support(self) -> tuple[int, int | None]:
        (least, most), severity = self._frequency._support(), self._severity
        if most is None and severity.most > 0:
            return least * severity.least, None
        return least * severity.least, (most or 0) * severity.most

    def _lattice_cumulants(self, order: int, work: Work) -> list[Value]:
        """The cumulant generating function is the count's, taken at the severity's."""
        if self._support()[1] == 0:
            return [fmpq(0)] * order
        counts = self._frequency._lattice_cumulants(order, work)
        moments = self._severity.moments(order, work)
        longest = max(x.height_bits() if isinstance(x, fmpq) else 0 for x in (*counts, *moments))
        work.afford(4 * order**2, order, (order + 1) * longest)
        sizes = cumulants_from_moments(work.ar, moments)
        inner = polynomial([0, *(c / math.factorial(k) for k, c in enumerate(sizes, 1))], work)
        series = polynomial([], work)
        for k in range(order, 0, -1):
            series = ((series + counts[k - 1] / math.factorial(k)) * inner).truncate(order + 1)
        return [c * math.factorial(k) for k, c in enumerate(padded(series, order + 1, work))][1:]

    def _f0(self, work: Work) -> Value:
        """P(X = 0), as a rational if it is one, since a level may be tied with it."""
        if self._support()[0] > 0:
            return fmpq(0)
        return cheaply(lambda how: self._frequency._pgf(self._severity.zero(how), how), work)

    @cached_property
    def _recursive(self) -> PanjerLaw | None:
        """The count, if it has Panjer's coefficients and is not certain to be 0."""
        counts, ar = self._frequency, Ball(64)
        if not isinstance(counts, PanjerLaw) or self._support()[1] == 0:
            return None
        with ar.active():
            return None if counts._coefficients(ar) is None else counts

    def _series(self, work: Work) -> Series:
        least, most = self._frequency._support()
        if self._support()[1] == 0:
            return Composition([fmpq(1)], [fmpq(1)])
        if most is None:
            return self._divisible(self._f0(work), self._scale(work), work)
        severity, counts = self._severity.values(work), self._recursive
        if least == most:
            return Power(severity, most, self._f0(work), fmpq(1))
        if counts is None:
            return Composition(self._frequency._row(most + 1, work)[: most + 1], severity)
        odds = -_coefficients(counts, work)[0]  # the binomial's p / (1 - p)
        p, q = odds / (1 + odds), 1 / (1 + odds)
        base = [q + p * severity[0], *(p * h for h in severity[1:])]
        return Power(base, most, self._f0(work), counts._scale(work))

    @property
    def _unbounded(self) -> PanjerLaw:
        assert self._recursive is not None, "every count with no greatest value is in the class"
        return self._recursive

    @property
    def _is_logarithmic(self) -> bool:
        """Whether a + b = 0, which leaves the count no mass at 0 unless it is modified."""
        return self._unbounded._plain_support()[0] > 0

    def _mixing(self, work: Work) -> tuple[Value, Value | None]:
        """The factor from the severity's probabilities to the weights, and the shape."""
        a, b = _coefficients(self._unbounded, work)
        if is_zero(a):
            return b, None
        shape = fmpq(1) if self._is_logarithmic else 1 + b / a
        return a / (1 - a * self._severity.zero(work)), shape

    def _scale(self, work: Work) -> Value:
        counts = self._unbounded
        if self._is_logarithmic:
            return counts._row(2, work)[1] / _coefficients(counts, work)[0]
        plain = counts._plain_pgf(self._severity.zero(work), work)
        return counts._scale(work) * plain

    def _divisible(self, f0: Value, scale: Value, work: Work) -> Divisible:
        factor, shape = self._mixing(work)
        weights = {j: factor * h for j, h in claims_in(self._severity.values(work)).items()}
        return Divisible([Source(weights, shape)], f0, scale, self._is_logarithmic)

    def _float_claims(self, work: Work) -> FloatClaims:
        if self._is_logarithmic or isinstance(self._severity, Capped):
            raise Unfit
        factor, shape = self._mixing(work)
        source = FloatSource(self._severity.weights(factor, work), shape)
        return FloatClaims([source], self._f0(work), self._scale(work))

    def _ratios(self, work: Work) -> Divisible | None:
        modified = self._is_logarithmic or self._unbounded._p0 is not None
        if modified or isinstance(self._severity, Capped):
            return None
        return self._divisible(fmpq(1), fmpq(1), work)

    def _methods(self) -> Mapping[str, Method]:
        if isinstance(self._severity, Capped):
            return {}
        return compound_methods(self._frequency, self._recursive, self._severity, self._f0)

    def _default_rtol(self, quantity: str) -> fmpq | None:
        is_bracketed = isinstance(self._severity, Capped) and quantity not in (*MOMENTS, "pmf")
        return bracket.TOLERANCE if is_bracketed else None

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        if not isinstance(self._severity, Capped):
            return super()._evaluate(quantity, at, work, plan)
        return bracket.Bracket(self, self._frequency, self._severity).evaluate(quantity, at, work)


def _coefficients(counts: PanjerLaw, work: Work) -> tuple[Value, Value]:
    """Panjer's a and b, as rationals unless a parameter is an interval."""

    def derive(ar: Arithmetic[Any]) -> tuple[Value, Value]:
        found = counts._coefficients(ar)
        assert found is not None
        return found

    return precisely(work.ar, derive)
