import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from tests.support import assert_law_both_ways, binomial_pmf, probabilities


@settings(max_examples=12)
@given(st.integers(0, 6), probabilities, probabilities, probabilities)
def test_against_the_definition(n, a, b, weight):
    pairs = zip(binomial_pmf(n, a), binomial_pmf(n, b), strict=True)
    pmf = [weight * x + (1 - weight) * y for x, y in pairs]
    law = ex.MixedBinomial(n=n, p=[a, b], weights=[weight, 1 - weight])
    assert_law_both_ways(law, pmf)
    for method in ("mixing", "first"):
        assert law.pmf(range(n + 1), method=method).exact == pmf


def test_lists_of_different_lengths():
    with pytest.raises(ex.InputError, match="weights: has 1 entries, but p has 2"):
        ex.MixedBinomial(n=3, p=["0.1", "0.2"], weights=[1])


def test_a_level_on_the_step_of_a_large_all_or_nothing_law():
    law = ex.MixedBinomial(n=10**9, p=[0, 1], weights=["0.95", "0.05"])
    assert law.quantile("0.95").exact == 0
