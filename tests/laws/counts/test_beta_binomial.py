from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import comb, prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from tests.support import (
    assert_law_both_ways,
    assert_right,
    defined,
    shapes,
)


def rising(x, k):
    return prod((x + i for i in range(k)), start=Fraction(1))


def beta_pmf(n, a, b):
    return [comb(n, k) * rising(a, k) * rising(b, n - k) / rising(a + b, n) for k in range(n + 1)]


@settings(max_examples=12)
@given(st.integers(0, 7), shapes, shapes)
def test_against_the_definition(n, alpha, beta):
    law, pmf = ex.BetaBinomial(n=n, alpha=alpha, beta=beta), beta_pmf(n, alpha, beta)
    assert_law_both_ways(law, pmf)
    assert law.pmf(range(n + 1), method="mixing").exact == pmf


@pytest.mark.parametrize(("alpha", "beta"), [("1/1000", "50"), ("50", "1/1000"), ("1/2", "1/2")])
def test_a_tail_that_rises_again_is_summed_to_its_end(alpha, beta):
    pmf = beta_pmf(150, Fraction(alpha), Fraction(beta))
    law = ex.BetaBinomial(n=150, alpha=alpha, beta=beta)
    for quantity, k in product(("cdf", "sf", "stop-loss"), (40, 110)):
        assert_right(law.compute(quantity, k, arithmetic="ball"), defined(pmf, quantity, k))


def test_reference_values():
    tail = ex.BetaBinomial(n=1000, alpha=2, beta=200).sf(300, digits=45)
    assert tail.value == Decimal("7.02424013166494948182821755813035422751247081e-27")
    near_binomial = ex.BetaBinomial(n=1000, alpha="1e14", beta="99e14").pmf(10, digits=45)
    assert near_binomial.value == Decimal("0.125740211126201092924033057458566479274485712")
