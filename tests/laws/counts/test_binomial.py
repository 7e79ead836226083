from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from tests.support import (
    CERTIFYING,
    as_fraction,
    assert_law,
    assert_law_both_ways,
    assert_right,
    binomial_pmf,
    probabilities,
    rounded,
)


@settings(max_examples=15)
@given(st.integers(0, 8), probabilities)
def test_against_the_definition(n, p):
    assert_law_both_ways(ex.Binomial(n=n, p=p), binomial_pmf(n, p))


@settings(max_examples=12)
@given(st.integers(1, 6), probabilities.filter(bool), probabilities)
def test_modified_at_zero(n, p, p0):
    plain = binomial_pmf(n, p)
    pmf = [p0] + [x * (1 - p0) / (1 - plain[0]) for x in plain[1:]]
    law = ex.Binomial(n=n, p=p, p0=p0)
    assert_law_both_ways(law, pmf)
    for method in {"difference", "panjer"} & set(law.methods):
        assert law.pmf(range(n + 1), method=method, exact=True).exact == pmf


@pytest.mark.parametrize("arithmetic", CERTIFYING)
@pytest.mark.parametrize("method", ["mixing", "panjer"])
def test_methods(method, arithmetic):
    pmf = binomial_pmf(4, Fraction(3, 10))
    assert_law(ex.Binomial(n=4, p="0.3"), pmf, method=method, arithmetic=arithmetic)


def test_a_quantile_on_a_step_of_the_cdf():
    assert ex.Binomial(n=3, p="1/2").quantile("0.5").exact == 1
    assert ex.Binomial(n=10**9 + 1, p="1/2").quantile("0.5").exact == 5 * 10**8


def test_one_point_of_a_huge_law():
    n, k = 10**15, 3 * 10**14 + 10**8
    with mpmath.workdps(60):
        p = mpmath.mpf(3) / 10
        truth = as_fraction(mpmath.binomial(n, k) * p**k * (1 - p) ** (n - k))
    assert ex.Binomial(n=n, p="0.3").pmf(k).value == rounded(truth, 15)


def test_a_cdf_at_a_million():
    n, k = 10**6, 299_000
    with mpmath.workdps(40):
        p = mpmath.mpf(3) / 10
        term, total = mpmath.binomial(n, k) * p**k * (1 - p) ** (n - k), 0
        for j in range(k, k - 6000, -1):
            total, term = total + term, term * j * 7 / (3 * (n - j + 1))
    assert ex.Binomial(n=n, p="0.3").cdf(k).value == rounded(as_fraction(total), 15)


def test_p_next_to_one():
    p = 1 - Fraction(1, 10**400)
    assert_right(ex.Binomial(n=20, p=p).cdf(18, arithmetic="ball"), sum(binomial_pmf(20, p)[:19]))
