from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from tests.support import (
    assert_law_both_ways,
)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 4), min_size=1, max_size=7).filter(any))
def test_against_the_definition(weights):
    pmf = [Fraction(w, sum(weights)) for w in weights]
    assert_law_both_ways(ex.Discrete(pmf=weights, normalize=True), pmf)


def test_a_sum_near_one_is_rescaled_with_a_note():
    law = ex.Discrete(pmf=["0.3333333333333"] * 3)
    assert law.pmf(0).exact == Fraction(1, 3)
    assert law.pmf(0).notes == ("pmf summed to 1 - 1e-13 and was rescaled to sum to 1",)
    with pytest.raises(ex.InputError, match="normalize = true"):
        ex.Discrete(pmf=["0.333"] * 3)


def test_a_quantile_that_an_interval_leaves_open():
    law = ex.Discrete(pmf=["0.5 +/- 0.001", 0, 0, "0.5"])
    quantile, tvar = law.quantile("0.5"), law.tvar("0.5")
    assert (quantile.status, quantile.lower, quantile.upper) == ("undecided", 0, 3)
    assert Decimal("2.98") < tvar.lower <= Fraction(3000, 1001) and 3 <= tvar.upper < Decimal(
        "3.01"
    )


def test_one_long_probability_is_refused_before_it_lengthens_all_the_others():
    with pytest.raises(ex.LimitError, match=r"pmf: the exact sum .* too many digits"):
        ex.Discrete(pmf=["1e-99999"] + ["1/40000"] * 40000)
