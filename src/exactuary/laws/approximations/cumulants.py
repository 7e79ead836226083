"""A law of which only some cumulants are known."""

from collections.abc import Sequence
from typing import Unpack

from flint import fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.values import Interval, Value, ends, height
from exactuary.certified.array import ResultArray
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import Work
from exactuary.certified.numbers import show
from exactuary.certified.points import Points
from exactuary.laws.approximations.approximated import APPROXIMATIONS
from exactuary.laws.base import Law, Options
from exactuary.laws.keys import AnyReal, Items, Keys
from exactuary.laws.request import Plan

_LEVELS = ("0.9", "0.95", "0.99", "0.995")


class _Keys(Keys):
    cumulants: Items[AnyReal]


class Cumulants(Law):
    """The cumulants from order 1: the mean, the variance, the third central moment, and so on.

    They do not determine a law, so all but the moments need an `approximation`.

    >>> Cumulants(cumulants=[100, 25, 50]).quantile("0.99", approximation="normal-power", digits=6)
    quantile(0.99) = 113.102 (rounded; approximation: normal-power)
    """

    model = "cumulants"
    _schema = _Keys
    _keys: _Keys

    def _prepare(self) -> None:
        given = self._keys.cumulants
        self._given = list(given)
        if len(given) < 2:
            raise InputError("needs at least the mean and the variance", "cumulants")
        least, most = ends(given[1])
        if most < 0:
            cause = f"the second cumulant is the variance, and cannot be {show(given[1])}"
            raise InputError(cause, "cumulants", given.place(1))
        if least < 0:
            self._given[1] = Interval(fmpq(0), most) if most > 0 else most
        sizes = [max(ends(x)[0], -ends(x)[1], fmpq(0)) for x in given]  # the least |x|
        if most == 0 and (index := next((i for i, x in enumerate(sizes) if i and x > 0), 0)):
            cause = "with a variance of 0, every higher cumulant is 0"
            raise InputError(cause, "cumulants", given.place(index))
        # Pearson's inequality: the kurtosis is at least 1 more than the square of the skewness.
        if len(given) > 3 and most > 0 and ends(given[3])[1] < sizes[2] ** 2 / most - 2 * most**2:
            self._notes.append(
                "no law has these cumulants: gamma_2 is below gamma_1^2 - 2; check that they are"
                " cumulants, and not moments or standardised figures"
            )

    def summary(self, **options: Unpack[Options]) -> ResultArray:
        """The moments, and the quantiles by the named approximation or by each that applies."""
        count = len(self._given)
        results = [self.mean(**options), self.sd(**options)]
        if count > 2 and ends(self._given[1])[0] > 0:
            results += self.gamma(range(1, min(count, 5) - 1), **options)
        chosen = options.get("approximation")
        for name in self._applicable() if chosen is None else [chosen]:
            results += self.quantile(_LEVELS, **(options | {"approximation": name}))
        return ResultArray(results)

    def _applicable(self) -> list[str]:
        count = len(self._given)
        names = [name for name, each in APPROXIMATIONS.items() if each.order <= count]
        return names + ["cornish-fisher:3"] * (count == 4)

    def _cumulants(self, order: int, work: Work) -> list[Value]:
        if order > len(self._given):
            raise InputError(
                f"this needs {order} cumulants, and the model has {len(self._given)}; they are"
                f" enough for: {', '.join(self._applicable())}"
            )
        work.afford(order, size=height(*self._given[:order]))
        return [work.ar(x) for x in self._given[:order]]

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        remedy = f"name an approximation: {', '.join(self._applicable())}"
        cause = f"cumulants do not determine the {quantity}"
        raise InputError(cause if quantity == "pmf" else f"{cause}; {remedy}")

    def _default_points(self, quantity: str) -> tuple[object, str | None]:
        count = len(self._given)
        orders = {"cumulant": range(1, min(count, 5) + 1), "gamma": range(1, max(count, 3) - 1)[:3]}
        return (orders[quantity], None) if quantity in orders else super()._default_points(quantity)
