"""CreditRisk+, from Credit Suisse First Boston's manual of 1997."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from exactuary import _limits
from exactuary._errors import InputError, LimitError, unknown
from exactuary.arithmetic.values import Interval, Real, Value, ends, is_zero, magnitude
from exactuary.certified.enclosure import Enclosure, Span
from exactuary.certified.loop import Work
from exactuary.certified.numbers import show
from exactuary.certified.points import Points
from exactuary.kernels.claims.divisible import Source
from exactuary.laws.base import at_points
from exactuary.laws.claims.amounts import on_lattice
from exactuary.laws.claims.gamma_mixed import GammaMixedLaw
from exactuary.laws.keys import (
    Amount,
    Flag,
    Items,
    Keys,
    NonNegative,
    Probability,
    Rate,
    Text,
    Unit,
    rescale,
)
from exactuary.laws.quantities import QUANTITIES, Quantity
from exactuary.laws.request import Plan

_INTERPOLATED = "interpolated-quantile"


class _Obligor(Keys):
    exposure: Amount
    pd: Probability
    lgd: Amount | None = None
    sector: Text | None = None
    sectors: dict[Text, NonNegative] | None = None

    @property
    def loss(self) -> fmpq:
        return self.exposure if self.lgd is None else self.exposure * self.lgd


class _Keys(Keys):
    obligors: Items[_Obligor]
    variances: dict[Text, Rate]
    unit: Unit | None = None
    normalize: Flag = False


class CreditRiskPlus(GammaMixedLaw):
    """The loss from Poisson defaults whose rates move with independent gamma sector factors.

    A factor has mean 1 and the variance given in `variances`. Each loss, `exposure` times `lgd`,
    is rounded up to whole units, and its default rate `pd` is scaled to keep the expected loss.

    >>> loans = [{"exposure": 150, "pd": "0.1"}, {"exposure": 300, "pd": "0.05"}]
    >>> CreditRiskPlus(obligors=loans, variances={"all": 1}, unit=100).pmf(0)
    pmf(0) = 0.888888888888889 (exact: 8/9)
    """

    model = "creditrisk-plus"
    _schema = _Keys
    _keys: _Keys
    _quantities = QUANTITIES | {_INTERPOLATED: Quantity(_INTERPOLATED, "level", fmpq(0))}

    interpolated_quantile = at_points(
        _INTERPOLATED, "The manual's percentile: the cdf is joined up between lattice points."
    )

    def _prepare(self) -> None:
        keys = self._keys
        if not keys.variances:
            raise InputError("needs at least one sector, as in {all = 0.25}", "variances")
        for name, variance in keys.variances.items():
            if isinstance(variance, Interval) and variance.lower == 0:
                raise InputError("an interval must stay above 0", "variances", name)
        losses = [obligor.loss for obligor in keys.obligors]
        self._unit = (
            keys.unit or on_lattice(losses, None, lambda i: ("obligors", keys.obligors.place(i)))[0]
        )
        # The expected loss in units, by sector and band. None is for the sectors of variance 0.
        self._losses: dict[str | None, dict[int, tuple[fmpq, fmpq]]] = {}
        self._rescaled = self._banded = 0
        for i, obligor in enumerate(keys.obligors):
            try:
                self._add(obligor)
            except InputError as error:
                raise error.within("obligors", keys.obligors.place(i)) from None
        if self._rescaled:
            self._notes.append(
                f"{self._rescaled:,} obligors' sector weights were rescaled to sum to 1"
            )
        if self._banded:
            self._notes.append(
                f"{self._banded:,} of {len(keys.obligors):,} losses were rounded up to a multiple"
                f" of {show(self._unit)}, and their default rates scaled to keep the expected loss"
            )

    def _add(self, obligor: _Obligor) -> None:
        if obligor.lgd is not None and obligor.lgd > 1:
            raise InputError(f"must be at most 1, not {show(obligor.lgd)}", "lgd")
        steps = obligor.loss / self._unit
        band = int(steps.ceil())
        if band > _limits.COUNT:
            raise LimitError(f"may be at most {_limits.COUNT:,} units", "exposure")
        self._banded += steps.q != 1
        for name, weight in self._weights(obligor).items():
            if name not in self._keys.variances:
                raise unknown("sector", name, self._keys.variances)
            low, high = (steps * p * w for p, w in zip(ends(obligor.pd), ends(weight), strict=True))
            if high > 0:
                sector = None if is_zero(self._keys.variances[name]) else name
                bands = self._losses.setdefault(sector, {})
                before = bands.get(band, (0, 0))
                bands[band] = before[0] + low, before[1] + high

    def _weights(self, obligor: _Obligor) -> Mapping[str, Real]:
        if obligor.sector is not None and obligor.sectors is not None:
            raise InputError("give 'sector' or 'sectors', not both")
        if obligor.sectors is not None:
            try:
                rescaled = rescale(list(obligor.sectors.values()), self._keys.normalize, "sectors")
            except InputError as error:
                cause = error.cause.replace("probabilities", "weights")
                raise InputError(
                    f"{cause}; specific risk is a sector of variance 0", "sectors"
                ) from None
            self._rescaled += bool(rescaled.notes)
            return dict(zip(obligor.sectors, rescaled.values, strict=True))
        if obligor.sector is None and len(self._keys.variances) > 1:
            raise InputError("needs 'sector' or 'sectors', since there is more than one sector")
        only = next(iter(self._keys.variances)) if obligor.sector is None else obligor.sector
        return {only: fmpq(1)}

    def _sources(self, work: Work) -> list[Source]:
        """A sector of variance v and rates m_j has shape 1/v and weights m_j / (1/v + sum m)."""
        ar, sources = work.ar, []
        for name, bands in self._losses.items():
            rates = {
                band: ar(Interval(low, high) if low < high else low) / band
                for band, (low, high) in bands.items()
            }
            if name is None:
                sources.append(Source(rates))
            else:
                shape = 1 / ar(self._keys.variances[name])
                divisor = shape + ar.sum(rates.values())
                sources.append(Source({j: rate / divisor for j, rate in rates.items()}, shape))
        return sources

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        if quantity != _INTERPOLATED:
            return super()._evaluate(quantity, at, work, plan)
        quantiles = super()._evaluate("quantile", at, work, plan)
        order = sorted(range(len(at)), key=at.__getitem__, reverse=True)  # one row then serves all
        found = {i: self._interpolated(at[i], quantiles[i], work, plan) for i in order}
        return [found[i] for i in range(len(at))]

    def _interpolated(self, level: fmpq, quantile: Enclosure, work: Work, plan: Plan) -> Enclosure:
        """The quantile k, less the part (cdf(k) - level) / pmf(k) of a step. It is 0 if k is."""
        if isinstance(quantile, Span):
            return Span(quantile.lower - self._unit, quantile.upper)
        if quantile == 0:
            return quantile
        assert isinstance(quantile, fmpq)
        table, k = self._shared_table(work, plan), [int((quantile / self._unit).p)]
        deep = magnitude(1 - level) < -16
        surplus: Value = 1 - level - table.sf(k)[0] if deep else table.cdf(k)[0] - level
        value: Value = quantile - self._unit * surplus / table.pmf(k)[0]
        return value
