"""The Python that a derivation prints runs, and agrees with the certified laws."""

from fractions import Fraction as F

import numpy as np
import pytest

import exactuary as ex
from exactuary import symbolic


def function(derivation):
    namespace = {}
    exec(derivation.python(), namespace)
    return namespace[derivation._name]


def test_waring():
    mu = [F(1, k + 1) for k in range(1, 8)]  # a uniform factor makes every count as likely
    assert function(symbolic.waring(7))(*mu) == {f"W_{k}": F(1, 8) for k in range(8)}
    assert function(symbolic.waring(0))() == {"W_0": 1}


@pytest.mark.parametrize("n", [0, 1, 6])
def test_beta_binomial(n):
    alpha, beta = F(2, 3), F(7, 2)
    law = ex.BetaBinomial(n=n, alpha=alpha, beta=beta)
    row = function(symbolic.beta_binomial(n))(alpha, beta)
    for k in range(n + 1):
        found = function(symbolic.beta_binomial())(n, k, alpha, beta)
        assert found["pmf"] == row[f"W_{k}"] == law.pmf(k).exact
        assert found["mean"] == row["mean"] == law.mean().exact
        assert found["variance"] == row["variance"] == law.variance().exact


def test_negative_binomial():
    law = ex.NegativeBinomial(r=3, p="2/7")
    found = function(symbolic.negative_binomial())(5, 3, F(2, 7))
    assert found["pmf"] == law.pmf(5).exact == (found["a"] + found["b"] / 5) * law.pmf(4).exact
    assert (found["mean"], found["variance"]) == (law.mean().exact, law.variance().exact)


def test_floats_do_not_overflow_in_the_factorials():
    found = function(symbolic.beta_binomial())(1000, 300, 2.0, 200.0)["pmf"]
    assert float(found) == float(ex.BetaBinomial(n=1000, alpha=2, beta=200).pmf(300))
    found = function(symbolic.negative_binomial())(400, 2.5, 0.01)["pmf"]
    assert found == pytest.approx(float(ex.NegativeBinomial(r=2.5, p=0.01).pmf(400)), rel=1e-12)


def test_cumulants_and_moments_of_a_poisson_law():
    bell = [1, 2, 5, 15, 52, 203, 877, 4140, 21147, 115975, 678570, 4213597, 27644437]
    assert list(function(symbolic.moments(13))(*[1] * 13).values()) == bell
    assert list(function(symbolic.cumulants(13))(*bell).values()) == [1] * 13


def test_annuity_cumulants():
    v = F(1, 2)  # one payment or two, equally likely, are worth 1 or 3/2
    premiums = [(v**k + v ** (2 * k)) / 2 for k in range(1, 7)]
    found = function(symbolic.annuity_cumulants(6))(*premiums, 1 - v)
    assert list(found.values()) == [F(5, 4), F(1, 4**2), 0, F(-2, 4**4), 0, F(16, 4**6)]


def test_cornish_fisher():
    assert function(symbolic.cornish_fisher(1))(F(2)) == {"x": 2}
    assert function(symbolic.cornish_fisher(3))(F(2), F(1), F(0)) == {"x": 2 + F(1, 2) - F(1, 6)}


def test_sizes():
    assert len(symbolic.cumulants(np.int64(3)).formulas) == 3
    for bad in (2.0, "2", True, None):
        with pytest.raises(ex.InputError, match="order: must be a whole number"):
            symbolic.cumulants(bad)
    with pytest.raises(ex.InputError, match="terms: must be at least 1, not 0"):
        symbolic.cornish_fisher(0)
    with pytest.raises(ex.LimitError, match="past the limit of 200"):
        symbolic.waring(10**5000)
