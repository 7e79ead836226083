"""The approximations that are polynomials in a normal deviate.

They are the Cornish-Fisher expansion cut after N terms: N = 1 is the normal approximation, N = 2
the normal-power one, and N = 4 is Bowers' equation 1.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_poly

from exactuary._errors import InputError
from exactuary.arithmetic.rational import RATIONAL, Rational
from exactuary.arithmetic.values import NotRational, Operand, Value, ball, height
from exactuary.certified.loop import TooCostly, Work
from exactuary.certified.numbers import show
from exactuary.kernels.approximations.formulas import Formula, Unsettled, require_below_one
from exactuary.kernels.special.inversion import enclose_zero
from exactuary.kernels.special.normal_tails import normal_quantile, normal_tail, partial_moments
from exactuary.kernels.special.rising import Rise, without_squares
from exactuary.recursions.cornish_fisher import adjustments

_HALF = fmpq(1, 2)


class Expansion(Formula):
    """The quantile at the level Phi(y) is mean + R(sd y), for a polynomial R of degree N.

    R is rational in the cumulants, so the median is exact if they are. cdf and sf invert R on the
    stretch around 0 where it rises. tvar and stop-loss integrate R over all higher levels.
    """

    def __init__(self, cumulants: Sequence[Value], work: Work) -> None:
        """N + 1 cumulants give N terms."""
        self._mean, self._sd = cumulants[0], ball(cumulants[1]).sqrt()
        self._work = work
        self._exact = _exact_polynomial(cumulants[1:], work)
        if self._exact is None:
            work.afford((len(cumulants) - 1) ** 4.5)
            self._curve = _polynomial(arb_poly, [ball(c) for c in cumulants[1:]])
        else:
            self._curve = arb_poly(self._exact.coeffs())

    def quantile(self, level: fmpq) -> Value:
        require_below_one(level)
        if level == _HALF:
            return self._median()
        self._need_balls()
        value: Value = self._mean + self._curve(self._sd * normal_quantile(level))
        return value

    def tvar(self, level: fmpq) -> Value:
        self._need_balls()
        return self._mean + self._integral(self._curve, normal_quantile(level)) / (1 - level)

    def cdf(self, x: fmpq) -> Value:
        return _HALF if x == self._median() else normal_tail(-self._deviate(x))

    def sf(self, x: fmpq) -> Value:
        return _HALF if x == self._median() else normal_tail(self._deviate(x))

    def stop_loss(self, x: fmpq) -> Value:
        y = self._deviate(x)
        return self._integral(self._curve - ball(x - self._mean), y)

    def warnings(self, quantity: str, at: Sequence[fmpq]) -> list[str]:
        found = {}
        for level in at if quantity in ("quantile", "tvar") else ():
            side = 1 if level > _HALF else -1
            if level == _HALF or side in found:
                continue
            claim = f"increasing between the median and the level {show(level)}"
            distance = side * self._sd * normal_quantile(level)
            if not _settled(self._rises[side].rises_to(distance), claim):
                found[side] = (
                    f"is not {claim}: it turns {self._turn(side)}, and gives no quantile of any"
                    " law beyond that"
                )
        if quantity in ("tvar", "stop-loss") and 1 not in found:
            claim = "rising at every level above the median"
            if not _settled(self._rises[1].rises_for_ever(), claim):
                found[1] = f"turns down {self._turn(1)}, and {quantity} averages over that part too"
        return [f"warning: the polynomial {text}" for text in found.values()]

    def _median(self) -> Value:
        median: Value = self._mean + (self._curve if self._exact is None else self._exact)[0]
        return median

    def _need_balls(self) -> None:
        if self._work.exact:
            raise NotRational

    def _integral(self, polynomial: arb_poly, y: arb) -> arb:
        """The integral of polynomial(sd t) phi(t) from y to infinity."""
        total = arb(0)
        moments = partial_moments(y, polynomial.degree())
        for k in reversed(range(len(moments))):
            total = total * self._sd + polynomial[k] * moments[k]
        return total

    @cached_property
    def _rises(self) -> dict[int, Rise]:
        """The marches up from the median, on R(w), and down from it, on -R(-w)."""
        if self._exact is None:
            slope = self._curve.derivative()
        else:
            slope = arb_poly(without_squares(self._exact.derivative()).coeffs())
        mirror = arb_poly([0, -1])
        return {
            1: Rise(self._curve, slope, self._sd),
            -1: Rise(-self._curve(mirror), slope(mirror), self._sd),
        }

    def _turn(self, side: int) -> str:
        y = self._rises[side].turn() / self._sd
        tail = normal_tail(y).mid().str(3, radius=False)
        return "at the median" if y == 0 else f"near the level {'1 - ' * (side > 0)}{tail}"

    def _deviate(self, x: fmpq) -> arb:
        """The y at which the rising stretch of the polynomial gives x."""
        self._need_balls()
        if x == self._median():
            return arb(0)
        target = ball(x - self._mean)
        if self._curve.degree() == 1 and self._curve[1] > 0:
            y: arb = (target - self._curve[0]) / (self._curve[1] * self._sd)
            return y
        for side, rise in self._rises.items():
            attained = rise.attains(side * target)
            if attained is None and not rise.exhausted:
                return arb.nan()
            if not attained:
                raise self._undefined(x, side, proved=attained is not None)
        slope = self._curve.derivative()
        stretch = -self._rises[-1].reach, self._rises[1].reach
        w = enclose_zero(lambda w: (self._curve(w) - target, slope(w)), target, *stretch)
        return w / self._sd

    def _undefined(self, x: fmpq, side: int, proved: bool) -> InputError:
        last = ball(self._mean + self._curve(side * self._rises[side].turn()))
        return InputError(
            f"this approximation {'is not defined' if proved else 'cannot be followed'} at"
            f" {show(x)}: its polynomial {'turns at' if proved else 'is proved to rise only to'}"
            f" about {last.mid().str(8, radius=False)}; ask for an amount"
            f" {'below' if side > 0 else 'above'} that, or use pearson3, which covers all amounts"
        )


def _settled(answer: bool | None, claim: str) -> bool:
    if answer is None:
        raise Unsettled(f"it could not be decided whether the polynomial is {claim}")
    return answer


class _Ring(Rational):
    """Polynomials over the rationals or over balls, for a recursion that only has + - *."""

    def __init__(self, polynomial: Callable[[list[Any]], Any]) -> None:
        self._polynomial = polynomial

    def __call__(self, x: Operand) -> Any:
        return self._polynomial([x])


def _polynomial(kind: Callable[[list[Any]], Any], cumulants: Sequence[Value]) -> Any:
    """R, from the cumulants of order 2 and up."""
    ring, w = _Ring(kind), kind([0, 1])
    terms = adjustments(ring, [ring(c) for c in cumulants[1:]], w, ring(1 / cumulants[0]))
    # Term k has degree k + 1; what balls leave in its higher powers encloses 0.
    return sum((kind(term.coeffs()[: k + 2]) for k, term in enumerate(terms, 1)), w)


def _exact_polynomial(cumulants: Sequence[Value], work: Work) -> fmpq_poly | None:
    """R in rationals. A pass in balls spends up to a tenth of its budget on that."""
    rationals = [c for c in cumulants if isinstance(c, fmpq)]
    terms, size = len(cumulants), sum(2 * height(c) + 10 for c in rationals)
    if len(rationals) < terms:
        return None
    payer = work if work.exact else Work(RATIONAL, budget=work.budget / 10)
    try:
        payer.afford(terms**3 + terms**4 / 64, size=size)
    except TooCostly:
        if work.exact:
            raise
        return None
    exact: fmpq_poly = _polynomial(fmpq_poly, rationals)
    return exact
