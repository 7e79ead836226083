from decimal import Decimal
from fractions import Fraction

import pytest

import exactuary as ex
from tests.support import (
    assert_right,
    binomial_pmf,
)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"model": "binomal"}, "did you mean 'binomial'"),
        ({"n": 3}, "'model' is missing"),
        ({"model": "binomial", "n": 3}, "the key 'p' is missing"),
        ({"model": "poisson", "maen": 3}, "unknown key 'maen'; did you mean 'mean'"),
        ({"model": "binomial", "n": 3, "p": 2}, "p: must be at least 0 and at most 1, not 2"),
        ({"model": "discrete", "pmf": [1, "x"]}, "pmf: entry 2: 'x' is not a number"),
        ({"model": "discrete", "pmf": []}, "pmf: needs at least one entry"),
    ],
)
def test_a_bad_model_names_the_place_and_the_cause(model, message):
    with pytest.raises(ex.InputError, match=message):
        ex.from_dict(model)


@pytest.mark.parametrize(
    ("quantity", "at", "options", "message"),
    [
        ("pdf", 1, {}, "did you mean"),
        ("pmf", None, {}, "needs at least one amount"),
        ("mean", 1, {}, "takes no point"),
        ("quantile", 99.5, {}, "write 99.5% for a percentage"),
        ("quantile", 1, {}, "no greatest value"),
        ("tvar", 1, {}, "below 1"),
        ("cumulant", 0, {}, "at least 1"),
        ("pmf", 1, {"method": "panjr"}, "did you mean 'panjer'"),
        ("pmf", 1, {"arithmetic": "rational"}, "cannot be had in rational"),
    ],
)
def test_a_bad_request(quantity, at, options, message):
    with pytest.raises(ex.InputError, match=message):
        ex.Poisson(mean=3).compute(quantity, at, **options)


def test_floats_are_shown_beside_the_truth_and_checked_afterwards():
    result = ex.Binomial(n=100, p="0.3").pmf(30, method="difference", arithmetic="binary64")
    assert_right(result, binomial_pmf(100, Fraction(3, 10))[30])
    error = abs(Fraction(result.details["computed"]) - result.to_fraction())
    assert 1 < error <= Fraction(result.details["error"]) < error * Fraction(11, 10)
    assert "negative entries" in result.notes[0]


def test_moments_that_need_a_root():
    law = ex.Poisson(mean=4)
    assert (law.sd().exact, law.gamma(1).exact, law.gamma(2).exact) == (2, 0.5, 0.25)
    assert ex.Poisson(mean=2).sd(digits=20).value == Decimal("1.4142135623730950488")
    with pytest.raises(ex.InputError, match="variance is 0"):
        ex.Poisson(mean=0).gamma(1)


def test_a_float_that_just_misses_the_lattice_gets_a_note():
    result = ex.Poisson(mean=3).pmf(0.1 * 3 * 10)
    assert result.exact == 0 and "just misses the lattice" in result.notes[0]


def test_an_irrational_gamma_leaves_its_neighbour_exact():
    assert ex.Binomial(n=7, p="1/3").gamma([1, 2], exact=True).exact == [None, Fraction(-3, 14)]
