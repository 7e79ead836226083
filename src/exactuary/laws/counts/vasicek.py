"""The number of defaults in Vasicek's one-factor model."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.rational import exact
from exactuary.arithmetic.values import (
    Interval,
    NotRational,
    Value,
    complement,
    ends,
    hull,
    is_zero,
)
from exactuary.certified.loop import Work
from exactuary.kernels.counts.vasicek import VasicekIntegrals
from exactuary.laws.counts.waring import WaringLaw
from exactuary.laws.keys import Count, Keys, Probability
from exactuary.laws.request import Method
from exactuary.recursions.cumulants import moments_of
from exactuary.recursions.mixing import mixture_row
from exactuary.totals.bounds import common
from exactuary.totals.tables import Table
from exactuary.totals.vasicek_table import (
    atoms,
    distance_from_middle,
    interval_table,
    middle,
    vasicek_table,
)

_HALF = fmpq(1, 2)


class _Keys(Keys):
    n: Count
    p: Probability
    rho: Probability


class Vasicek(WaringLaw):
    """Each of `n` names defaults if sqrt(rho) Z + sqrt(1 - rho) E_i < Phi^-1(p).

    Z and the E_i are independent standard normal variables. So `p` is each name's probability of
    default, and `rho` is the asset correlation, not its root. Both are from 0 to 1.

    >>> Vasicek(n=125, p="0.01", rho="0.2").sf(20, digits=6)
    sf(20) = 0.000850495 (rounded)
    """

    model = "vasicek"
    _schema = _Keys
    _keys: _Keys
    _monotone = ("p",), ()
    _ratio_ordered = True
    _cuts = 4

    def _prepare(self) -> None:
        self._n, self._p, self._rho = self._keys.n, self._keys.p, self._keys.rho

    def _support(self) -> tuple[int, int]:
        return self._n if self._p == 1 else 0, 0 if is_zero(self._p) else self._n

    def _table(self, work: Work) -> Table:
        n, p, rho = self._n, self._p, self._rho
        if isinstance(p, Interval):
            if work.exact:
                raise NotRational
            return self._tuned_table(work)
        if isinstance(rho, Interval) and atoms(n, p, rho) is None:
            return interval_table(n, p, rho, work, vars(self).setdefault("_sweeps", {}))
        return vasicek_table(n, p, ends(rho)[0], work)

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object] | None:
        if convex:  # by Slepian's inequality, stop-loss premiums rise with rho
            return {"p": ends(self._p)[side], "rho": ends(self._rho)[side]}
        return super()._end_keys(side, convex)

    def _pmf_between(self, low: Table, high: Table, work: Work, ks: Sequence[int]) -> list[Value]:
        if self._rho == 1:  # all names default together, so the pmf is linear in p
            return list(map(hull, low.pmf(ks), high.pmf(ks)))
        return super()._pmf_between(low, high, work, ks)

    def _moments(self, order: int, work: Work) -> list[Value]:
        """mu_k rises with p, and by Slepian's inequality with rho."""
        if not self._inexact:
            return _moments(exact(self._p), exact(self._rho), order, work)
        if order == 1:
            return [work.ar(self._p)]
        if work.exact:
            raise NotRational
        corners = zip(ends(self._p), ends(self._rho), strict=True)
        return list(map(hull, *(_moments(p, rho, order, work) for p, rho in corners)))

    def _lattice_cumulants(self, order: int, work: Work) -> list[Value]:
        cumulants = super()._lattice_cumulants(order, work)
        if order > 1 and isinstance(self._p, Interval) and self._n > 1:
            cumulants[1] = common(cumulants[1], self._variance(work))
        if self._p == _HALF:  # the law is symmetric
            cumulants[2::2] = [fmpq(0)] * len(cumulants[2::2])
        return cumulants

    def _variance(self, work: Work) -> Value:
        """The covariance of two names rises with rho, and as p nears 1/2 from either side."""
        lower, upper = ends(self._p)
        nearest, furthest = min(max(lower, _HALF), upper), lower if lower + upper < 1 else upper
        n, variances = self._n, []
        for p, rho in zip((furthest, nearest), ends(self._rho), strict=True):
            p = min(p, 1 - p)
            variances.append(n * p * (1 - p) + n * (n - 1) * (_moments(p, rho, 2, work)[1] - p * p))
        return hull(*variances)

    def _methods(self) -> Mapping[str, Method]:
        cost = 9 * (self._n + 1)  # for each node
        mixing = Method("mixing", self._mixing, lambda _: cost, lambda _: self._n * self._longest)
        return {**super()._methods(), mixing.name: mixing}

    def _mixing(self, ar: Arithmetic[Any], size: int) -> list[Any]:
        """The trapezoid rule as a plain sum. The rule's error enters as balls about 1 and 0."""
        n, p, rho = self._n, self._p, self._rho
        if (mixture := atoms(n, p, rho)) is not None:
            return mixture_row(ar, n, _inputs(ar, [(w, x, complement(x)) for w, x in mixture]))
        if ar.bits is None:
            raise NotRational
        work = Work(Ball(ar.bits + 24))
        with work.ar.active():
            integrals, distance = VasicekIntegrals(n, p, rho, work), arb(0)
            if not integrals.narrow:
                integrals = VasicekIntegrals(n, middle(p), middle(rho), work)
                distance = arb(0, distance_from_middle(n, p, rho).min(1))
            nodes, factor = integrals.mixture()
        work.afford(9 * (n + 1) * len(nodes))
        row = mixture_row(ar, n, _inputs(ar, nodes))
        times, plus = ar(factor), ar(distance)
        return [x * times + plus for x in row]


def _inputs(ar: Arithmetic[Any], nodes: list[Any]) -> list[Any]:
    return [tuple(map(ar.input, node)) for node in nodes]


def _moments(p: fmpq, rho: fmpq, order: int, work: Work) -> list[Value]:
    ar = work.ar
    work.afford(4 * order, order, order * p.height_bits())
    if (mixture := atoms(order, p, rho)) is not None:
        return moments_of(ar, [(ar(x), ar(w)) for w, x in mixture], order)
    if p == rho == _HALF:
        return [ar(fmpq(1, k + 1)) for k in range(1, order + 1)]
    return [ar(p), *VasicekIntegrals(order, p, rho, work).moments()[1:]]
