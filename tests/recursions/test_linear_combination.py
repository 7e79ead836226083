from itertools import product
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.rational import RATIONAL
from exactuary.recursions.convolution import convolve_all
from exactuary.recursions.linear_combination import algorithm_1, algorithm_2, by_total_count
from tests.portfolios import law_of_sum
from tests.support import inner_probabilities, probabilities, q

rows = st.builds(lambda a, b: [a, *b], inner_probabilities, st.lists(probabilities, max_size=3))
term_lists = st.lists(st.tuples(st.integers(1, 4), rows), max_size=3)


def exactly(terms):
    return [(a, [*map(q, pmf)]) for a, pmf in terms]


@pytest.mark.parametrize("recursion", [algorithm_1, algorithm_2, convolve_all])
@given(term_lists, st.integers(1, 14))
def test_each_gives_the_law(recursion, terms, size):
    truth = [*map(q, law_of_sum(terms)), *[0] * size][:size]
    assert recursion(RATIONAL, exactly(terms), size) == truth


@given(term_lists)
def test_the_parts_of_algorithm_2_are_those_of_a_16(terms):
    g = by_total_count(RATIONAL, exactly(terms), 9)
    truth = [[0] * 9 for _ in g]
    for xs in product(*(range(len(pmf)) for _, pmf in terms)):
        if (y := sum(a * x for (a, _), x in zip(terms, xs, strict=True))) < 9:
            truth[sum(xs)][y] += q(prod(pmf[x] for (_, pmf), x in zip(terms, xs, strict=True)))
    assert g == truth
