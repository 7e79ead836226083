from math import factorial

import mpmath
import sympy as sp
from sympy.polys.rings import ring

from exactuary.symbolic import series

R, x = ring("x", sp.QQ)


def test_exp_and_log_undo_each_other():
    s = [R.zero, x, x**2 + 1, -x, R(3)]
    assert series.log1p([R.zero, *series.exp(s)[1:]]) == s


def test_the_exponential_law():
    moments = [factorial(k) * x**k for k in range(1, 9)]
    cumulants = [factorial(k - 1) * x**k for k in range(1, 9)]
    assert series.cumulants(moments) == cumulants
    assert series.moments(cumulants) == moments


def test_cornish_fisher_nears_a_gamma_quantile_term_by_term():
    root = 30  # the law is Gamma(root^2), and y = 2
    gammas = [R(sp.QQ(factorial(k + 1), root**k)) for k in range(1, 9)]
    with mpmath.workdps(40):
        quantile, errors = mpmath.mpf(2), []
        for term in series.cornish_fisher(gammas, x):
            value = sp.QQ.to_sympy(term(2))
            quantile += mpmath.mpf(value.p) / value.q
            level = mpmath.gammainc(root**2, 0, root**2 + root * quantile, regularized=True)
            errors.append(abs(level - mpmath.ncdf(2)))
    assert all(error < 0.1 / root**k for k, error in enumerate(errors, 2))
