from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from tests.support import (
    assert_law_both_ways,
)


@settings(max_examples=12)
@given(
    st.lists(st.integers(0, 5), min_size=8, max_size=8).filter(any),
    st.lists(st.integers(1, 3), min_size=1, unique=True),
)
def test_any_subset_against_enumeration(weights, subset):
    outcomes = {f"{i:03b}": Fraction(w, sum(weights)) for i, w in enumerate(weights)}
    pmf = [
        sum(p for x, p in outcomes.items() if sum(x[i - 1] == "1" for i in subset) == k)
        + Fraction(0)
        for k in range(len(subset) + 1)
    ]
    law = ex.Joint(probabilities=outcomes, subset=subset)
    assert_law_both_ways(law, pmf)
    assert law.pmf(range(len(pmf)), method="waring").exact == pmf
    assert ex.from_dict(law.to_dict()) == law


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"probabilities": {"01": "0.5", "1": "0.5"}}, "'1' has 1 events, but '01' has 2"),
        ({"probabilities": {"02": 1}}, "must be a 0 or a 1"),
        ({"probabilities": {"01": -1}}, "probabilities: entry 1: probability: must be at least 0"),
        ({"probabilities": {"01": 1}, "subset": [3]}, "event 3 is not among 1 to 2"),
        ({"probabilities": {"01": 1}, "subset": [1, 1]}, "given twice"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(ex.InputError, match=message):
        ex.Joint(**keys)
