"""The sum of a random number of independent claims."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from flint import fmpq
from pydantic import PlainValidator, WrapValidator

from exactuary._errors import InputError
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Real, Value, ends
from exactuary.certified.loop import Work
from exactuary.kernels.amounts.density import Infinite
from exactuary.laws.base import Law
from exactuary.laws.claims.aggregate import AggregateLaw
from exactuary.laws.claims.compound_methods import compound_methods
from exactuary.laws.claims.severity import SeverityKeys, describe
from exactuary.laws.counts.base import CountLaw
from exactuary.laws.described import DescribedLaw
from exactuary.laws.frozen import is_scipy_law
from exactuary.laws.keys import Flag, Keys, Positive, Unit, has_interval
from exactuary.laws.nesting import adopt, any_law
from exactuary.laws.request import Method
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total
from exactuary.totals.counted import is_count, random_sum
from exactuary.totals.counts import GammaMixed
from exactuary.totals.engine import Engine
from exactuary.totals.lattice import Lattice
from exactuary.totals.monotone import leaning
from exactuary.totals.sums import repeated


class _OpenPoisson:
    """A Poisson frequency that leaves its mean to `expected_loss`."""

    def _export(self, real: Callable[[Real], str]) -> dict[str, str]:
        return {"model": "poisson"}


def frequency_law(value: object) -> DescribedLaw:
    """Any law on the whole numbers from 0."""
    law = any_law(value)
    if not isinstance(law, CountLaw) and not is_count(law._total):
        raise InputError(f"needs the law of a count, and this {law.model} law has other values")
    return law


def number_of(frequency: DescribedLaw) -> Total:
    """A count law is taken by its own generating function, whatever its description."""
    return CountLaw._describe(frequency) if isinstance(frequency, CountLaw) else frequency._total


def _frequency(value: object) -> DescribedLaw | _OpenPoisson:
    if isinstance(value, _OpenPoisson) or (
        isinstance(value, Mapping) and value == {"model": "poisson"}
    ):
        return _OpenPoisson()
    return frequency_law(value)


def _severity(value: object, check: Callable[[object], Any]) -> Any:
    is_law = isinstance(value, Law) or is_scipy_law(value)
    return (
        any_law(value)
        if is_law or (isinstance(value, Mapping) and "model" in value)
        else check(value)
    )


class _Keys(Keys):
    frequency: Annotated[Any, PlainValidator(_frequency)]
    severity: Annotated[SeverityKeys, WrapValidator(_severity)]
    unit: Unit = fmpq(1)
    normalize: Flag = False
    expected_loss: Positive | None = None


class Compound(AggregateLaw):
    """X = Y_1 + ... + Y_N, where the count N has the law `frequency` and each Y the law `severity`.

    `severity` is any law. It may instead have `pmf`, at 0, 1, 2, ... times `unit`, or a continuous
    `family` with its parameters, and optionally `limit` and `discretize`. `expected_loss` sets
    the mean of a Poisson frequency that names none.

    >>> law = Compound(frequency={"model": "poisson", "mean": 2}, severity={"pmf": [0, 0.5, 0.5]})
    >>> law.stop_loss(3)
    stop-loss(3) = 0.879679341037982 (rounded)
    """

    model = "compound"
    _schema = _Keys
    _keys: Any
    _monotone = ("frequency", "severity", "scale", "mu"), ()

    def _prepare(self) -> None:
        keys, severity = self._keys, self._keys.severity
        if isinstance(keys.frequency, _OpenPoisson) != (keys.expected_loss is not None):
            if keys.expected_loss is None:
                raise InputError(
                    "the key 'mean' is missing; give it, or expected_loss", "frequency"
                )
            raise InputError('needs frequency = {model = "poisson"}, with no mean', "expected_loss")
        adopt(
            self,
            [
                (name, x)
                for name in ("frequency", "severity")
                if isinstance(x := getattr(keys, name), Law)
            ],
        )
        self._has_law = isinstance(severity, Law) or not isinstance(keys.frequency, CountLaw)
        if isinstance(severity, DescribedLaw):
            if stray := keys.model_fields_set & {"unit", "normalize"}:
                raise InputError("goes with a severity that has 'pmf' or 'family'", min(stray))
            self._claim = severity._total
            least, unit = self._claim.least, self._claim.unit
            self._on_lattice = unit is not None and least is not None and least >= 0
            self._unit = (unit or fmpq(1)) if self._on_lattice else None  # type: ignore[assignment]
        else:
            self._unit = keys.unit
            try:
                self._claim, notes = describe(severity, keys.unit, keys.normalize)
            except InputError as error:
                raise error.within("severity") from None
            self._notes += [f"severity: {note}" for note in notes]
        if keys.expected_loss is not None:
            self._check_claim_mean()

    def _claim_mean(self, work: Work) -> Value:
        return Engine(self._claim, self._inexact, False).cumulants(1, work)[0]

    def _check_claim_mean(self) -> None:
        with (ar := Ball(128)).active():
            try:
                fit = self._claim.closed_moments and self._claim_mean(Work(ar)) > 0
            except Infinite:
                raise InputError("the severity's mean is infinite", "expected_loss") from None
        if not fit:
            raise InputError(
                "needs a severity whose mean has a closed form above 0", "expected_loss"
            )

    def _describe(self) -> Total:
        keys = self._keys
        if keys.expected_loss is None:
            return random_sum(number_of(keys.frequency), self._claim)
        count = GammaMixed(lambda work: work.ar(keys.expected_loss) / self._claim_mean(work))
        return repeated(count, self._claim)

    def _default_rtol(self, quantity: str) -> fmpq | None:
        if self._has_law or self._claim.unit is None:
            return DescribedLaw._default_rtol(self, quantity)
        return None

    def _grid(self) -> Lattice | None:
        return self._lattice if self._on_lattice else DescribedLaw._grid(self)

    def _methods(self) -> Mapping[str, Method]:
        claim, frequency = self._claim, self._keys.frequency
        if not (isinstance(claim, Atoms) and self._on_lattice and isinstance(frequency, CountLaw)):
            return {}
        return compound_methods(frequency, claim)

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object] | None:
        """More claims raise the total only if none is negative."""
        if self._keys.expected_loss is not None:
            return None
        keys: dict[str, Any] = dict(super()._end_keys(side, convex) or {})
        severity = self._keys.severity
        if self._claim.least is None or self._claim.least < 0:
            keys.pop("frequency", None)
        if isinstance(severity, SeverityKeys):
            moved = {name: getattr(severity, name) for name in severity.model_fields_set}
            moved |= keys.get("severity", {})
            if has_interval(severity.pmf):
                keys["severity"] = moved | {"pmf": leaning(severity.pmf or (), side)}
            elif has_interval(severity.shape) and severity.family in ("gamma", "pareto"):
                end = side if severity.family == "gamma" else 1 - side
                keys["severity"] = moved | {"shape": ends(severity.shape or fmpq(0))[end]}
        return keys or None
