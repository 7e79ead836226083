"""The continuous families of claim size, in lattice units.

Each gives partial moments on both sides of a point, since a difference keeps its accuracy only on
the side where they are small.
"""

from abc import ABC, abstractmethod
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.values import NotRational, Real, Value, ball
from exactuary.certified.loop import Work
from exactuary.kernels.special.incomplete_gamma import regularized_gamma


class Family(ABC):
    """A law with a density on (0, infinity). Build and use it at one working precision."""

    @abstractmethod
    def below(self, order: int, x: fmpq) -> Value:
        """E[Y^order; Y <= x], for x > 0."""

    @abstractmethod
    def beyond(self, order: int, x: fmpq) -> Value:
        """P(Y > x) for order 0, and E[Y; Y > x] up to a constant for order 1, for x >= 0."""

    @abstractmethod
    def is_low(self, order: int, x: fmpq) -> bool:
        """Whether `below` is about the smaller of the two. It only steers."""

    @abstractmethod
    def log_density(self, z: Any) -> Any:
        """At a real or a complex ball. It is analytic where the real part is positive."""


def _in_balls(x: Real, work: Work) -> arb:
    if work.exact:
        raise NotRational
    return ball(x)


class Gamma(Family):
    """The density is x^(shape - 1) e^(-x / scale) / (Gamma(shape) scale^shape)."""

    def __init__(self, work: Work, unit: fmpq, shape: Real, scale: Real) -> None:
        self._shape, self._scale = _in_balls(shape, work), ball(scale) / unit
        self._log_constant = self._shape.lgamma() + self._shape * self._scale.log()

    def _moment(self, order: int) -> arb:
        return self._shape.rising(order) * self._scale**order

    def below(self, order: int, x: fmpq) -> arb:
        return self._moment(order) * regularized_gamma(
            self._shape + order, x / self._scale, upper=False
        )

    def beyond(self, order: int, x: fmpq) -> arb:
        return self._moment(order) * regularized_gamma(
            self._shape + order, x / self._scale, upper=True
        )

    def is_low(self, order: int, x: fmpq) -> bool:
        return bool(x / self._scale < self._shape + order)

    def log_density(self, z: Any) -> Any:
        return z.log() * (self._shape - 1) - z / self._scale - self._log_constant


class Weibull(Family):
    """P(Y > x) = exp(-(x / scale)^shape)."""

    def __init__(self, work: Work, unit: fmpq, shape: Real, scale: Real) -> None:
        self._shape, self._scale = _in_balls(shape, work), ball(scale) / unit

    def _hazard(self, x: fmpq) -> arb:
        return (x / self._scale) ** self._shape if x else arb(0)

    def below(self, order: int, x: fmpq) -> arb:
        if not order:
            return -(-self._hazard(x)).expm1()
        a = 1 + order / self._shape
        return self._scale**order * a.gamma() * regularized_gamma(a, self._hazard(x), upper=False)

    def beyond(self, order: int, x: fmpq) -> arb:
        if not order:
            return (-self._hazard(x)).exp()
        a = 1 + 1 / self._shape
        return self._scale * a.gamma() * regularized_gamma(a, self._hazard(x), upper=True)

    def is_low(self, order: int, x: fmpq) -> bool:
        return bool(self._hazard(x) < 1 + order / self._shape)

    def log_density(self, z: Any) -> Any:
        log = (z / self._scale).log()
        hazard = (log * self._shape).exp()
        return log * (self._shape - 1) - hazard + (self._shape / self._scale).log()


class Exponential(Weibull):
    """P(Y > x) = exp(-x / scale)."""

    def __init__(self, work: Work, unit: fmpq, scale: Real) -> None:
        super().__init__(work, unit, fmpq(1), scale)

    def log_density(self, z: Any) -> Any:
        return -z / self._scale - self._scale.log()


class Lognormal(Family):
    """log Y is normal, with mean mu and standard deviation sigma."""

    def __init__(self, work: Work, unit: fmpq, mu: Real, sigma: Real) -> None:
        self._mu, self._sigma = _in_balls(mu, work) - arb(unit).log(), ball(sigma)
        self._width = self._sigma * arb(2).sqrt()
        self._log_constant = (self._width * arb.const_sqrt_pi()).log()

    def _moment(self, order: int) -> arb:
        return (order * (self._mu + order * self._sigma**2 / 2)).exp() if order else arb(1)

    def _score(self, order: int, x: fmpq) -> arb:
        centre = self._mu + order * self._sigma**2 if order else self._mu
        return (arb(x).log() - centre) / self._width

    def below(self, order: int, x: fmpq) -> arb:
        return self._moment(order) * (-self._score(order, x)).erfc() / 2

    def beyond(self, order: int, x: fmpq) -> arb:
        return self._moment(order) * (self._score(order, x).erfc() / 2 if x else 1)

    def is_low(self, order: int, x: fmpq) -> bool:
        return bool(self._score(order, x) < 0)

    def log_density(self, z: Any) -> Any:
        log = z.log()
        score = (log - self._mu) / self._width
        return -score * score - log - self._log_constant


class Pareto(Family):
    """Lomax's form: P(Y > x) = (1 + x / scale)^-shape. It is rational for a whole shape."""

    def __init__(self, work: Work, unit: fmpq, shape: Real, scale: Real) -> None:
        self._ar, self._shape, self._scale = work.ar, work.ar(shape), work.ar(scale) / unit

    def below(self, order: int, x: fmpq) -> Value:
        if self._ar.bits is None:
            raise NotRational
        series = (-x / self._scale).hypgeom_2f1(self._shape + 1, order + 1, order + 2)
        value: arb = self._shape * x ** (order + 1) / (self._scale * (order + 1)) * series
        return value

    def beyond(self, order: int, x: fmpq) -> Value:
        base = 1 + x / self._scale
        survival: Value = self._ar.power(base, -self._shape)
        return x * survival + self._scale * self._integral(base, survival) if order else survival

    def _integral(self, base: Any, survival: Value) -> Any:
        """Up to a constant, the integral of b^-shape from `base` on."""
        excess = self._shape - 1
        if self._ar.bits is None and excess == 0:
            raise NotRational
        if self._ar.bits is None or 4 * excess > 1:
            return base * survival / excess
        log = base.log()  # 1F1(1; 2; x) is (e^x - 1) / x, and is smooth through shape = 1
        return -log * (-excess * log).hypgeom_1f1(1, 2)

    def is_low(self, order: int, x: fmpq) -> bool:
        return False

    def log_density(self, z: Any) -> Any:
        return (self._shape / self._scale).log() - (1 + z / self._scale).log() * (self._shape + 1)
