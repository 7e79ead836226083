"""Ruin in the classical risk process, by the formula of Pollaczek and Khinchine."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Unpack

from flint import fmpq
from pydantic import PlainValidator

from exactuary._errors import InputError
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import NotRational, Real, Value, ball, ends
from exactuary.certified.array import ResultArray
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import Work
from exactuary.certified.numbers import parse_real, show
from exactuary.certified.points import Points
from exactuary.certified.result import Result
from exactuary.kernels.amounts.density import Infinite
from exactuary.kernels.amounts.exponential_moments import exponential_scale
from exactuary.kernels.amounts.families import Exponential
from exactuary.kernels.amounts.family import derived
from exactuary.laws.base import Options
from exactuary.laws.defaults import noted
from exactuary.laws.described import DescribedLaw
from exactuary.laws.keys import Keys
from exactuary.laws.nesting import AnyLaw, adopt
from exactuary.laws.quantities import QUANTITIES, Quantity
from exactuary.laws.request import Plan
from exactuary.totals.adjustment import NoCoefficient, adjustment_coefficient
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total, as_values
from exactuary.totals.bounds import ONE, ZERO, finite_ends
from exactuary.totals.continuous import Continuous
from exactuary.totals.counts import GammaMixed
from exactuary.totals.equilibrium import Equilibrium
from exactuary.totals.mixtures import Mixture
from exactuary.totals.monotone import spanning
from exactuary.totals.sums import repeated

_COEFFICIENT = "adjustment-coefficient"


def _loading(value: object) -> Real:
    if ends(loading := parse_real(value))[0] <= 0:
        raise InputError(f"must be above 0, not {show(loading)}, or else ruin is certain")
    return loading


class _Keys(Keys):
    severity: AnyLaw
    loading: Annotated[Real, PlainValidator(_loading)]


class _Records(GammaMixed):
    """The number of record deficits is geometric, with the mean 1 / loading."""

    def __init__(self, loading: Real) -> None:
        super().__init__(lambda work: 1 / work.ar(loading), lambda work: ONE)
        self._loading = loading

    def pgf(self, z: Value, work: Work) -> Value:
        if not z <= 1:
            return super().pgf(z, work)
        return 1 / (1 + (1 - z) / as_values([self._loading], work)[0])


class Ruin(DescribedLaw):
    """The greatest deficit, so that `sf(u)` is the probability of ruin, ever, from a surplus u.

    Claims have the law `severity`, and arrive as a Poisson process. Premiums flow in at
    1 + `loading` times the expected claims.

    >>> law = Ruin(severity={"model": "exponential", "rate": 5}, loading="2/3")
    >>> law.sf(0), law.adjustment_coefficient()
    (sf(0) = 0.6 (exact: 3/5), adjustment-coefficient = 2 (exact))
    """

    model = "ruin"
    _schema = _Keys
    _keys: _Keys
    _quantities = QUANTITIES | {_COEFFICIENT: Quantity(_COEFFICIENT, None, ZERO, usual=False)}
    _monotone = (), ("loading",)

    def adjustment_coefficient(self, **options: Unpack[Options]) -> Result:
        """Lundberg's R, for which sf(u) <= exp(-R u). Heavy tails have none."""
        return self._ask(_COEFFICIENT, None, **options)[0]

    def summary(self, **options: Unpack[Options]) -> ResultArray:
        """With the adjustment coefficient, or a note that there is none."""
        results = super().summary(**options)
        try:
            return ResultArray([self.adjustment_coefficient(**options), *results])
        except NoCoefficient:
            return ResultArray([noted(x, "there is no adjustment coefficient") for x in results])

    def _summary(self) -> list[tuple[str, object]]:
        levels = "0.9", "0.95", "0.99", "0.995"
        return [("mean", None), ("sd", None), ("sf", [0]), ("quantile", levels)]

    def _prepare(self) -> None:
        adopt(self, [("severity", self._keys.severity)])
        claim = self._keys.severity._total
        if claim.least is None or claim.least < 0:
            raise InputError("needs claims that are never negative", "severity")
        self._record = Equilibrium(claim)
        with (ar := Ball(128)).active():
            try:
                mean = self._record.mean(Work(ar))
            except Infinite as error:
                raise InputError(f"{error.cause}, so no premium covers it", "severity") from None
            except InputError as error:
                raise error.within("severity") from None
            if not mean > 0 and (corners := self._keys.severity._convex_extremes):
                mean = Equilibrium(corners[0]._total).mean(Work(ar))
        if not mean > 0:
            hint = "; narrow the intervals" * self._keys.severity._inexact
            raise InputError(f"needs claims whose mean is surely above 0{hint}", "severity")

    @cached_property
    def _scale(self) -> Real | None:
        """Of the deficit given that there is one, if the claims above 0 are exponential."""
        claim = self._record.claim
        if not isinstance(claim, Continuous) or not (scale := exponential_scale(claim.density)):
            return None
        *before, last = claim.pieces
        if (
            last.high is not None
            or last.value(last.low)
            or any(s.slope or s.offset for s in before)
        ):
            return None
        return derived(lambda x, load: last.slope * x * (1 + 1 / load), scale, self._keys.loading)

    def _describe(self) -> Total:
        loading = self._keys.loading
        if self._scale is None:
            return repeated(_Records(loading), Continuous(self._record))
        weights = [derived(lambda x: x / (1 + x), loading), derived(lambda x: 1 / (1 + x), loading)]
        parts = [Atoms.constant(ZERO), Continuous(Exponential(self._scale))]
        return Mixture(parts, lambda work: as_values(weights, work))

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object] | None:
        """Claims with greater stop-loss premiums raise the deficit if the premium stays. So the
        loading of an end is set to give it the least premium, or the greatest."""
        severity = self._keys.severity
        corners = None if self._scale is not None else severity._convex_extremes
        if corners is None:
            return super()._end_keys(side, convex)
        with (ar := Ball(512)).active():
            small, large = (ball(Equilibrium(x._total).mean(Work(ar))) for x in corners)
            ratio = finite_ends(small / large)[0] or ZERO
        least, most = ends(self._keys.loading)
        if (1 + least) * ratio <= 1:
            return super()._end_keys(side, convex)
        loading = (1 + least) * ratio - 1 if side else (1 + most) / ratio - 1
        return {"severity": corners[side], "loading": loading}

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        if quantity != _COEFFICIENT:
            return super()._evaluate(quantity, at, work, plan)
        if self._scale is not None:
            return as_values([derived(lambda x: 1 / x, self._scale)], work)
        if not work.exact and (corners := self._extremes):
            high, low = (law._evaluate(quantity, at, work, plan)[0] for law in corners)
            return [spanning(low, high, work.goal)]
        if work.exact:
            raise NotRational
        return [adjustment_coefficient(self._record, work.ar(self._keys.loading), work)]

    def _default_rtol(self, quantity: str) -> fmpq | None:
        return None if quantity == _COEFFICIENT else super()._default_rtol(quantity)

    def _encloses(self, quantity: str) -> bool:
        return quantity != _COEFFICIENT and super()._encloses(quantity)
