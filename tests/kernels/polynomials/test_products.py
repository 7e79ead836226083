from fractions import Fraction
from unittest.mock import patch

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.rational import RATIONAL
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.polynomials import products
from tests.portfolios import law_of_sum
from tests.support import assert_encloses, probabilities, q

entries = st.builds(lambda x, e: x / 7**e, probabilities, st.sampled_from([0, 0, 1, 90]))
polynomials = st.lists(entries, min_size=1, max_size=6)
sizes = st.integers(1, 25)


def check(compute, truth, size):
    """Exactly, in Arb's own product, and in windows."""
    truth = [*truth, *[Fraction(0)] * size][:size]
    assert compute(Work(RATIONAL)) == [*map(q, truth)]
    for cut_off in (700, 1):
        with Ball(30).active(), patch.object(products, "_WINDOWED_FROM", cut_off):
            for x, value in zip(compute(Work(Ball(30))), truth, strict=True):
                assert_encloses(x, value, 20)


@given(st.lists(polynomials, max_size=5), sizes)
def test_product(factors, size):
    exact = [[*map(q, f)] for f in factors]
    truth = law_of_sum((1, f) for f in factors)
    check(lambda work: products.product(exact, size, work), truth, size)


@given(polynomials, st.integers(0, 7), sizes)
def test_power(a, n, size):
    truth = law_of_sum([(1, a)] * n)
    check(lambda work: products.power([*map(q, a)], n, size, work), truth, size)


@given(polynomials, polynomials, sizes)
def test_compose(outer, inner, size):
    truth = [Fraction(0)] * 40
    for k, weight in enumerate(outer):
        for y, x in enumerate(law_of_sum([(1, inner)] * k)):
            truth[y] += weight * x
    exact = [*map(q, outer)], [*map(q, inner)]
    check(lambda work: products.compose(*exact, size, work), truth, size)


@given(st.lists(st.tuples(st.integers(1, 9), polynomials), max_size=4), sizes, st.integers(0, 6))
def test_combination(terms, size, few):
    exact = [(step, [*map(q, a)]) for step, a in terms]
    with patch.object(products, "_plan", return_value=(0, few)):
        check(lambda work: products.combination(exact, size, work), law_of_sum(terms), size)


@pytest.mark.parametrize("ar", [RATIONAL, Ball(128)])
def test_a_huge_job_is_refused_before_it_starts(ar):
    with ar.active(), pytest.raises(TooCostly):
        products.power([fmpq(1, 3), fmpq(2, 3)], 10**12, 10**7, Work(ar))
