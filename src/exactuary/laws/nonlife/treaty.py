"""An excess-of-loss treaty with an aggregate deductible and reinstatements."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import groupby
from typing import Annotated, Any, Unpack

from flint import fmpq
from pydantic import WrapValidator

from exactuary._errors import InputError, LimitError, quote
from exactuary.arithmetic.values import Value, is_zero
from exactuary.certified.array import ResultArray
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import Work
from exactuary.certified.points import Points
from exactuary.certified.result import Result
from exactuary.laws.base import Options
from exactuary.laws.defaults import noted
from exactuary.laws.keys import Amount, Items, NonNegative, Unit
from exactuary.laws.nonlife.arrivals import ArrivalKeys, ArrivalLaw
from exactuary.laws.quantities import QUANTITIES, Quantity
from exactuary.laws.request import Plan
from exactuary.totals.base import Solver, Total, as_values
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.counted import random_sum
from exactuary.totals.layers import mapped
from exactuary.totals.monotone import spanning
from exactuary.totals.piecewise import Piecewise

MOST_REINSTATEMENTS = 100

_LEVELS = ("0.9", "0.99", "0.995")
_ATTACHES, _EXHAUSTS = "attachment-probability", "exhaustion-probability"
_DIVIDED = ("premium", "rate-on-line")
_OWN = {
    quantity.name: quantity
    for quantity in (
        Quantity("premium", None, ZERO),
        Quantity("reinstatement-premium", None, ZERO, usual=False),
        Quantity("rate-on-line", None, ZERO, usual=False),
        Quantity(_ATTACHES, None, ZERO, ONE, usual=False),
        Quantity(_EXHAUSTS, None, ZERO, ONE, usual=False),
    )
}


def reinstated(prices: Sequence[Any], used: Sequence[Any], limit: Any) -> Any:
    """The reinstatement premiums, per unit of initial premium.

    `used[i]` is what is recovered under limit number i + 1, which reinstatement i + 1 restores.
    """
    return sum(price * amount for price, amount in zip(prices, used, strict=True)) / limit


def initial_premium(recoveries: Any, reinstatements: Any) -> Any:
    """The P with P (1 + reinstatements) = recoveries, for the means of both (Sundt, 1991)."""
    return recoveries / (1 + reinstatements)


def _prices(value: object, check: Callable[[object], Any]) -> Any:
    """An empty list is a treaty with no reinstatement."""
    if isinstance(value, int | float):
        raise InputError(
            f"needs the price of each, not {quote(value)}; for two at 100%, write [1, 1]"
        )
    return () if isinstance(value, list | tuple) and not value else check(value)


class _Keys(ArrivalKeys):
    attachment: Amount
    limit: Unit | None = None
    aggregate_deductible: Amount = ZERO
    reinstatements: Annotated[Items[NonNegative] | None, WrapValidator(_prices)] = None


def _figure(name: str, doc: str) -> Callable[..., Result]:
    def method(self: "Treaty", **options: Unpack[Options]) -> Result:
        return self._ask(name, None, **options)[0]

    method.__doc__, method.__name__ = doc, name.replace("-", "_")
    return method


class Treaty(ArrivalLaw):
    """The year's total ceded under a layer of `limit` in excess of `attachment` on each claim.

    The first `aggregate_deductible` of that total is retained. `reinstatements` lists the price of
    each as a share of the premium, paid pro rata to amount, and the cover is one limit more than
    their number. Without that key they are free and unlimited.

    >>> claims = {"frequency": {"model": "binomial", "n": 2, "p": "1/2"}}
    >>> claims["severity"] = {"model": "empirical", "amounts": [100, 300]}
    >>> Treaty(**claims, attachment=100, limit=100, reinstatements=[1]).premium()
    premium = 34.7826086956522 (exact: 800/23)
    """

    model = "treaty"
    _schema = _Keys
    _keys: _Keys
    _quantities = QUANTITIES | _OWN

    premium = _figure("premium", "The initial premium at which premiums balance recoveries.")
    reinstatement_premium = _figure("reinstatement-premium", "What reinstatements add on average.")
    rate_on_line = _figure("rate-on-line", "premium / limit.")
    attachment_probability = _figure(_ATTACHES, "The chance that anything is ceded.")
    exhaustion_probability = _figure(_EXHAUSTS, "The chance that the whole cover is used.")

    def summary(self, **options: Unpack[Options]) -> ResultArray:
        """The figures for pricing, and then the tail of the ceded total."""
        note = "mean is the expected ceded loss; the premium has no loading, expenses or interest"
        return ResultArray([noted(result, note) for result in super().summary(**options)])

    def _prepare(self) -> None:
        super()._prepare()
        prices, limit = self._keys.reinstatements, self._keys.limit
        if prices is not None and limit is None:
            raise InputError("needs a limit to reinstate", "reinstatements")
        if len(prices or ()) > MOST_REINSTATEMENTS:
            raise LimitError(f"may have at most {MOST_REINSTATEMENTS} entries", "reinstatements")
        if any(price >= 10 for price in prices or () if isinstance(price, fmpq)):
            self._notes.append("a reinstatement at the full premium has the price 1, or 100%")
        self._top = None
        if prices is not None and limit is not None:
            self._top = self._keys.aggregate_deductible + (1 + len(prices)) * limit

    @cached_property
    def _in_layer(self) -> Total:
        """The total before the aggregate terms."""
        (number, claim), low, limit = self._claims, self._keys.attachment, self._keys.limit
        return random_sum(number, mapped(claim, Piecewise.band(low, limit and low + limit)))

    def _describe(self) -> Total:
        return mapped(self._in_layer, Piecewise.band(self._keys.aggregate_deductible, self._top))

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        if quantity not in _OWN:
            return super()._evaluate(quantity, at, work, plan)
        if quantity == _ATTACHES:
            return super()._evaluate("sf", Points([ZERO]), work, plan)
        if quantity == "rate-on-line" and self._keys.limit is None:
            raise InputError("needs a limit", quantity)
        if work.exact or not (corners := self._extremes):
            return self._engine.solve([lambda solver: self._priced(quantity, solver)], work)
        # Recoveries and reinstatements both rise with the claims, but the premium falls with these.
        low, high = corners
        pairs = [(low, high), (high, low)] if quantity in _DIVIDED else [(low, low), (high, high)]
        formulas = [partial(law._priced, quantity, other=other) for law, other in pairs]
        ends = [law._engine.solve([x], work)[0] for law, x in zip(corners, formulas, strict=True)]
        return [spanning(ends[0], ends[1], work.goal)]

    def _priced(self, quantity: str, solver: Solver, other: "Treaty | None" = None) -> Value:
        """With the reinstatements of the `other` treaty, if there is one."""
        if quantity == _EXHAUSTS:
            top = self._top
            return ZERO if top is None else solver.bounds(self._in_layer).tail(top, 1, True)
        extra = (other or self)._reinstated(solver)
        if quantity == "reinstatement-premium" and extra == 0:
            return ZERO
        premium: Value = initial_premium(self._total.cumulants(1, solver)[0], extra)
        if quantity == "reinstatement-premium":
            return premium * extra
        return premium if quantity == "premium" else premium / (self._keys.limit or ONE)

    def _reinstated(self, solver: Solver) -> Value:
        """Neighbours at one price are read as one band, so that their errors do not add up."""
        start, limit = self._keys.aggregate_deductible, self._keys.limit or ONE
        prices, used = [], []
        for price, run in groupby(self._keys.reinstatements or ()):
            stop = start + limit * len(list(run))
            if not is_zero(price):
                prices.append(price)
                used.append(solver.bounds(self._in_layer).area(start, stop))
            start = stop
        extra: Value = reinstated(as_values(prices, solver.work), used, limit)
        return extra

    def _default_rtol(self, quantity: str) -> fmpq | None:
        is_mean = self._top is None and quantity in _OWN and quantity != _ATTACHES
        return super()._default_rtol("mean" if is_mean else quantity)

    def _summary(self) -> list[tuple[str, object]]:
        keys = self._keys
        names = ["mean", "sd", "premium"]
        names += ["reinstatement-premium"] * (not all(map(is_zero, keys.reinstatements or ())))
        names += ["rate-on-line"] * (keys.limit is not None)
        names += [_ATTACHES, _EXHAUSTS][: 1 + (self._top is not None)]
        return [*((name, None) for name in names), ("quantile", _LEVELS), ("tvar", _LEVELS)]
