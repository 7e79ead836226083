"""Power series with polynomial coefficients, and the expansions that they give.

A series is the list of its first coefficients. Nothing here uses `recursions`, so the proofs can
compare the two.
"""

from collections.abc import Sequence
from math import factorial

import sympy as sp
from sympy.polys.rings import PolyElement


def exp(series: Sequence[PolyElement]) -> list[PolyElement]:
    """exp(s), the sum of s^j / j!, for a series that starts with 0."""
    return _compose([sp.QQ(1, factorial(j)) for j in range(len(series))], series)


def log1p(series: Sequence[PolyElement]) -> list[PolyElement]:
    """log(1 + s) = s - s^2 / 2 + s^3 / 3 - ..., for a series that starts with 0."""
    return _compose([0, *(sp.QQ(-((-1) ** j), j) for j in range(1, len(series)))], series)


def _compose(outer: Sequence[object], inner: Sequence[PolyElement]) -> list[PolyElement]:
    ring, size = inner[0].ring, len(inner)
    power, total = [ring.one] + [ring.zero] * (size - 1), [ring.zero] * size
    for coefficient in outer:
        total = [t + p * coefficient for t, p in zip(total, power, strict=True)]
        power = [sum((power[i] * inner[n - i] for i in range(n)), ring.zero) for n in range(size)]
    return total


def cumulants(moments: Sequence[PolyElement]) -> list[PolyElement]:
    """The derivatives at 0 of log M(t), where M(t) = 1 + sum of m_k t^k / k!."""
    return _derivatives(log1p(_maclaurin(moments)))


def moments(cumulants: Sequence[PolyElement]) -> list[PolyElement]:
    """The derivatives at 0 of exp K(t), where K(t) = sum of kappa_k t^k / k!."""
    return _derivatives(exp(_maclaurin(cumulants)))


def _maclaurin(derivatives: Sequence[PolyElement]) -> list[PolyElement]:
    return [derivatives[0].ring.zero, *(x / factorial(k) for k, x in enumerate(derivatives, 1))]


def _derivatives(series: Sequence[PolyElement]) -> list[PolyElement]:
    return [x * factorial(k) for k, x in enumerate(series[1:], 1)]


def cornish_fisher(gammas: Sequence[PolyElement], y: PolyElement) -> list[PolyElement]:
    """d_1, d_2, ... in the quantile y + d_1 + d_2 + ..., by inverting the Edgeworth series.

    That series is F = exp(sum of gamma_k e^k t^(k+2) / (k+2)!) Phi = Phi + phi sum of e^k P_k,
    where t is minus the derivative and e counts orders. With d = sum of d_k e^k, Taylor's formula
    turns F(y + d) = Phi(y) into

        sum over j and k of e^k Q(j, k) d^j / j! = 0,   where phi Q(j, k) is derivative j of term k.

    d_n enters order n only through Q(1, 0) d_n = d_n, so each d_n follows from those before it.
    """
    ring, size = y.ring, len(gammas) + 1

    def derivative(p: PolyElement) -> PolyElement:  # of phi p, over phi
        return p.diff(y) - y * p

    applied = [ring.zero, -ring.one]  # t^j Phi / phi, from j = 1
    while len(applied) < 3 * size:
        applied.append(-derivative(applied[-1]))
    at = ring.index(y)  # y stands for t in the operator
    exponent = [ring.zero, *(g * y ** (k + 2) / factorial(k + 2) for k, g in enumerate(gammas, 1))]
    row = [
        sum((term.coeff_wrt(at, j) * applied[j] for j in range(1, 3 * size)), ring.zero)
        for term in exp(exponent)
    ]
    q = [row, [ring.one, *map(derivative, row[1:])]]
    while len(q) < size:
        q.append([derivative(p) for p in q[-1][:-1]])

    d = [ring.zero]
    powers = {(0, 0): ring.one}  # at (j, n), order n of d^j / j!
    for n in range(1, size):
        for j in range(2, n + 1):
            lower = (powers[j - 1, n - i] * d[i] for i in range(1, n - j + 2))
            powers[j, n] = sum(lower, ring.zero) / j
        d.append(-sum((q[j][n - i] * power for (j, i), power in powers.items()), ring.zero))
        powers[1, n] = d[n]
    return d[1:]
