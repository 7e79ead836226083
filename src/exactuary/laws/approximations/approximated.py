"""A law's quantile, cdf, sf, stop-loss and tvar as a formula in its cumulants gives them."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flint import arb, fmpq

from exactuary import _limits
from exactuary._errors import InputError, unknown
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import NotRational, Real, Value
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.goal import Goal
from exactuary.certified.loop import TooCostly, Work
from exactuary.certified.numbers import parse_whole
from exactuary.certified.points import Points
from exactuary.kernels.approximations.expansion import Expansion
from exactuary.kernels.approximations.formulas import Constant, Formula, Unsettled
from exactuary.kernels.approximations.pearson3 import Pearson3
from exactuary.laws.quantities import MOMENTS, QUANTITIES
from exactuary.laws.request import TUNED, Method, Plan, Subject

_APPROXIMATED = ("quantile", "tvar", "cdf", "sf", "stop-loss")


@dataclass(frozen=True)
class Approximation:
    """A formula in the cumulants up to `order`, for a variance above 0."""

    name: str
    order: int
    bind: Callable[[Sequence[Value], Work], Formula]


def _expansion(name: str, terms: int) -> Approximation:
    return Approximation(name, terms + 1, Expansion)


def _pearson3(cumulants: Sequence[Value], work: Work) -> Formula:
    return Expansion(cumulants[:2], work) if cumulants[2] == 0 else Pearson3(cumulants, work)


APPROXIMATIONS = {
    approximation.name: approximation
    for approximation in (
        _expansion("normal", 1),
        _expansion("normal-power", 2),
        Approximation("pearson3", 3, _pearson3),
        _expansion("cornish-fisher", 4),
    )
}


def _named(name: str) -> Approximation:
    if isinstance(name, str) and (match := re.fullmatch("cornish-fisher:(.*)", name)):
        try:
            terms = parse_whole(match[1], 1, _limits.ORDER - 1)
        except InputError as error:
            raise error.within("the N of cornish-fisher:N") from None
        return _expansion(f"cornish-fisher:{terms}", terms)
    if not isinstance(name, str) or name not in APPROXIMATIONS:
        raise unknown("approximation", name, [*APPROXIMATIONS, "cornish-fisher:N"])
    return APPROXIMATIONS[name]


class Approximated(Subject):
    """A law as the approximation called `name` has it. Its moments stay its own."""

    def __init__(self, law: Subject, name: str) -> None:
        self._law, self._approximation = law, _named(name)
        self._keys, self._notes = law._keys, list(law._notes)
        self._rationals: list[Value] | None = None
        # Where the polynomial turns down, the formula for the stop-loss premium can be negative.
        premium = replace(QUANTITIES["stop-loss"], least=None)
        quantities = {**QUANTITIES, **law._quantities, "stop-loss": premium}
        vars(self).update(model=law.model, _quantities=quantities, _inexact=law._inexact)

    def _export(self, real: Callable[[Real], str]) -> dict[str, Any]:
        return self._law._export(real)

    def _cumulants(self, order: int, work: Work) -> list[Value]:
        return self._law._cumulants(order, work)

    def _default_rtol(self, quantity: str) -> fmpq | None:
        return self._law._default_rtol("cumulant")

    def _encloses(self, quantity: str) -> bool:
        return self._law._encloses("cumulant")

    def _methods(self) -> Mapping[str, Method]:
        return self._law._methods()

    def _method_serves(self, quantity: str) -> bool:
        return quantity in MOMENTS and self._law._method_serves(quantity)

    def _method_cumulants(self, order: int, method: Method, ar: Arithmetic[Any]) -> list[Any]:
        return self._law._method_cumulants(order, method, ar)

    def _default_points(self, quantity: str) -> tuple[object, str | None]:
        return self._law._default_points(quantity)

    def _guard_bits(self, quantity: str, at: Points | None, plan: Plan) -> int:
        if quantity not in _APPROXIMATED:
            return self._law._guard_bits(quantity, at, plan)
        order = self._approximation.order
        return self._law._guard_bits("cumulant", Points([fmpq(order)]), TUNED) + 32 + 2 * order

    def _details(self, quantity: str, at: Points | None, goal: Goal) -> list[dict[str, str]] | None:
        if quantity not in _APPROXIMATED or at is None:
            return self._law._details(quantity, at, goal)
        return [{"approximation": self._approximation.name}] * len(at)

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        name = self._approximation.name
        if quantity not in _APPROXIMATED:
            raise InputError(
                f"the {name} approximation gives no {quantity}; ask it for one of"
                f" {', '.join(_APPROXIMATED)}, or leave the approximation out"
            )
        work.notes.append(
            f"{name} is an approximation: the bounds hold for the value of its formula, not for"
            " the model's true value"
        )
        work.afford(100 * len(at), len(at))
        formula = self._formula(work)
        if formula is None:
            return [arb.nan()] * len(at)
        values = list(map(getattr(formula, quantity.replace("-", "_")), at))
        if not any(note.startswith(f"{name}: ") for note in work.notes):
            found = self._warnings(formula, quantity, list(at), work)
            work.notes += [f"{name}: {warning}" for warning in found]
        return values

    def _formula(self, work: Work) -> Formula | None:
        """None if the balls do not tell whether the variance is 0."""
        cumulants = self._rationals or self._law._cumulants(self._approximation.order, work)
        if work.exact:
            self._rationals = cumulants  # later passes in balls keep their exact zeros and ties
        if cumulants[1] == 0:
            return Constant(cumulants[0])
        return self._approximation.bind(cumulants, work) if cumulants[1] > 0 else None

    def _warnings(self, formula: Formula, quantity: str, at: list[fmpq], work: Work) -> list[str]:
        """Where the pass at hand does not decide them, try rationals and far more bits."""
        try:
            return formula.warnings(quantity, at)
        except Unsettled as error:
            doubt = f"warning: {error}"
        finer = Ball(min(2 * work.bits + 512, _limits.PRECISION))
        with finer.active():
            with suppress(NotRational, TooCostly):
                self._formula(Work(RATIONAL, work.goal, _limits.TIE_WORK))
            with suppress(Unsettled, TooCostly):
                if again := self._formula(Work(finer, work.goal)):
                    return again.warnings(quantity, at)
        return [doubt]
