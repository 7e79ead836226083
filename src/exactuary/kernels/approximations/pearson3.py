"""The Pearson III approximation: the shifted gamma law with a model's first three cumulants."""

from collections.abc import Sequence
from functools import cached_property

from flint import arb, fmpq

from exactuary.arithmetic.values import Value, ball
from exactuary.certified.loop import Work
from exactuary.kernels.approximations.formulas import Formula, require_below_one
from exactuary.kernels.special.gamma_tails import LogGamma


class Pearson3(Formula):
    """X = end + theta G, with theta = kappa_3 / (2 kappa_2) and G gamma of shape 4 / skewness^2.

    For negative skewness theta is negative, and `end` is the greatest value. With h for half the
    skewness and V as in `LogGamma`, X = mean + sd (exp(hV) - 1) / h. That form also holds
    through h = 0, where X is normal. Source: R. H. Taylor's method, as Bowers (1967) compares it.
    """

    def __init__(self, cumulants: Sequence[Value], work: Work) -> None:
        self._mean, self._variance, third = cumulants
        self._theta = third / (2 * self._variance)
        self._sd = ball(self._variance).sqrt()
        self._h = self._theta / self._sd
        self._work = work

    @cached_property
    def _law(self) -> LogGamma:
        return LogGamma(self._h, self._work)

    def quantile(self, level: fmpq) -> Value:
        if level == 1 and not self._theta >= 0:
            return self._end()
        require_below_one(level)
        v = self._law.quantile(level)
        x = self._h * v
        if abs(x.mid()) < 1:  # (exp(x) - 1) / x, without dividing by h
            return self._mean + self._sd * v * x.hypgeom_1f1(1, 2)
        return self._end() + self._sd * x.exp() / self._h

    def tvar(self, level: fmpq) -> Value:
        """By parts, E[X - mean; V > v] is sd times the density of V at v."""
        return self._mean + self._sd * self._law.density(self._law.quantile(level)) / (1 - level)

    def cdf(self, x: fmpq) -> Value:
        return self._tail(x, -1)

    def sf(self, x: fmpq) -> Value:
        return self._tail(x, 1)

    def stop_loss(self, x: fmpq) -> Value:
        if self._ratio(x) <= 0:
            return self._mean - x if self._mean > x else fmpq(0) if self._mean < x else arb.nan()
        law, v = self._law, self._variable(x)
        return self._sd * law.density(v) + (self._mean - x) * law.tail(v)

    def _tail(self, x: fmpq, side: int) -> Value:
        if self._ratio(x) <= 0:
            return fmpq(int(side * self._theta > 0))
        return self._law.tail(self._variable(x), side)

    def _end(self) -> Value:
        return self._mean - self._variance / self._theta

    def _ratio(self, x: fmpq) -> Value:
        """G over its mean where X = x. It is positive inside the support."""
        return 1 + (x - self._mean) * self._theta / self._variance

    def _variable(self, x: fmpq) -> arb:
        """V where X = x."""
        z = (x - self._mean) / self._sd
        u = self._h * z
        if 2 * abs(u.mid()) < 1:  # log(1 + u) / u, without dividing by h
            return z * (-u).hypgeom_2f1(1, 1, 2)
        return ball(self._ratio(x)).log() / self._h
