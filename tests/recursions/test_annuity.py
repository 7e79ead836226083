from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.rational import RATIONAL as R
from exactuary.arithmetic.values import fraction
from exactuary.recursions import annuity
from exactuary.recursions.cumulants import linear_map
from tests.laws.annuities.definitions import Defined, discounts, rates
from tests.support import q

tables = st.lists(rates, max_size=4).map(lambda table: [*table, 1])
YEARS = {
    "udd": annuity.udd_year,
    "conditional-mean": annuity.conditional_mean_year,
    "traditional": lambda ar, w, m: annuity.traditional_year(ar, w**m, m),
}


def defined(table, w, m, fractional, age=0):
    law = Defined(table, [(age, 1, 1)], w, m, fractional=fractional)
    return [q(law.cumulant(k)) for k in range(1, 7)]


@pytest.mark.parametrize("fractional", YEARS)
@given(tables, discounts, st.integers(1, 4))
def test_the_backward_recursion_is_the_definition_at_every_age(fractional, table, w, m):
    year, exact = YEARS[fractional](R, q(w), m), list(map(q, table))
    by_age = annuity.backward(R, exact, year, 6)
    assert by_age == [defined(table, w, m, fractional, age) for age in range(len(table))]
    assert annuity.by_definition(R, exact, year, 6) == by_age[0]


@given(tables, discounts.filter(lambda w: w != 1), st.integers(1, 4))
def test_the_closed_forms_are_the_definition(table, w, m):
    exact = list(map(q, table))
    annual = annuity.closed_form(R, exact, q(w**m), 6)
    assert annual == defined(table, w**m, 1, "udd")
    assert annuity.closed_form_udd(R, exact, q(w), m, 6) == defined(table, w, m, "udd")
    alpha, beta = annuity.alpha_beta(R, q(w), m)
    assert linear_map(R, annual, alpha, -beta) == defined(table, w, m, "conditional-mean")


def test_alpha_and_beta_are_the_textbook_ones_and_their_limits():
    w, m = Fraction(99, 100), 12
    i, d, i_m, d_m = w**-m - 1, 1 - w**m, m * (1 / w - 1), m * (1 - w)
    found = tuple(map(fraction, annuity.alpha_beta(R, q(w), m)))
    assert found == (i * d / (i_m * d_m), (i - i_m) / (i_m * d_m))
    assert annuity.alpha_beta(R, q(1), m) == (1, q("11/24"))
