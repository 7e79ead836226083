"""The negative binomial law, and its special case the geometric."""

import math
from typing import Annotated, Any, TypeAlias

from flint import arb, fmpq

from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Real, Value, complement, ends, height, is_zero
from exactuary.certified.loop import Work
from exactuary.kernels.counts.families import GeometricTerms, NegativeBinomialTerms
from exactuary.kernels.special.factorials import power
from exactuary.laws.counts.panjer_class import PanjerLaw
from exactuary.laws.keys import Keys, Probability, Shape, bounded

_Success: TypeAlias = Annotated[Real, bounded(0, 1, "(]")]


class _Failures(PanjerLaw):
    """The number of failures before success number `_r`."""

    _r: Real
    _monotone = ("r",), ("p", "p0")

    def _plain_support(self) -> tuple[int, int | None]:
        return 0, 0 if is_zero(complement(self._keys.p)) else None

    def _terms(self, work: Work) -> NegativeBinomialTerms:
        ar, p = work.ar, self._keys.p
        terms = GeometricTerms if self._r == 1 else NegativeBinomialTerms
        return terms(work, ar(self._r), ar(p), ar(complement(p)))

    def _plain_pgf(self, z: Value, work: Work) -> Value:
        ar, p = work.ar, self._keys.p
        base = ar(p) + ar(complement(p)) * (1 - z)
        if isinstance(base, fmpq) and base > 0 and base != p:
            work.afford(2, size=float(ends(self._r)[1]) * height(p, base))
        value: Value = ar.power(ar(p) / base, ar(self._r)) if base > 0 else arb.nan()
        return value

    def _factorial_cumulants(self, order: int, work: Work) -> list[Value]:
        ar, p = work.ar, self._keys.p
        odds = ar(complement(p)) / ar(p)
        return [ar(self._r) * math.factorial(k) * power(odds, k + 1, work) for k in range(order)]

    def _coefficients(self, ar: Arithmetic[Any]) -> tuple[Any, Any]:
        q = ar.input(complement(self._keys.p))
        return q, (ar.input(self._r) - ar(1)) * q


class _NegativeBinomialKeys(Keys):
    r: Shape
    p: _Success
    p0: Probability | None = None


class NegativeBinomial(_Failures):
    """P(X = k) = C(r + k - 1, k) p^r (1 - p)^k, as in SciPy's `nbinom`. `p0` modifies it at zero.

    >>> NegativeBinomial(r=2, p="1/2").pmf(2)
    pmf(2) = 0.1875 (exact: 3/16)
    """

    model = "negative-binomial"
    _schema = _NegativeBinomialKeys

    def _prepare(self) -> None:
        self._r = self._keys.r
        super()._prepare()


class _GeometricKeys(Keys):
    p: _Success
    p0: Probability | None = None


class Geometric(_Failures):
    """P(X = k) = p (1 - p)^k, from k = 0. `p0` modifies it at zero.

    >>> Geometric(p="1/4").sf(1)
    sf(1) = 0.5625 (exact: 9/16)
    """

    model = "geometric"
    _schema = _GeometricKeys
    _r = fmpq(1)
