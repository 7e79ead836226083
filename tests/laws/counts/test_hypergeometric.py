from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from tests.support import (
    assert_law_both_ways,
)


@settings(max_examples=15)
@given(st.integers(1, 8), st.data())
def test_against_every_draw(population, data):
    n, marked = (data.draw(st.integers(0, population)) for _ in range(2))
    hits = [sum(i < marked for i in draw) for draw in combinations(range(population), n)]
    pmf = [Fraction(hits.count(k), len(hits)) for k in range(n + 1)]
    law = ex.Hypergeometric(n=n, population=population, marked=marked)
    assert_law_both_ways(law, pmf)
    assert law.pmf(range(n + 1), method="waring").exact == pmf


def test_more_draws_than_there_are():
    with pytest.raises(ex.InputError, match="n: 5 is more than the population, 4"):
        ex.Hypergeometric(n=5, population=4, marked=1)
