from fractions import Fraction
from math import factorial

from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.rational import RATIONAL
from exactuary.recursions.cornish_fisher import adjustments
from tests.support import q

numbers = st.fractions(-4, 4, max_denominator=9).map(q)


@given(numbers, numbers, numbers, numbers)
def test_bowers_equation_1(g1, g2, g3, y):
    assert adjustments(RATIONAL, [g1, g2, g3], y) == [
        g1 / 6 * (y**2 - 1),
        g2 / 24 * (y**3 - 3 * y) - g1**2 / 36 * (2 * y**3 - 5 * y),
        g3 / 120 * (y**4 - 6 * y**2 + 3)
        - g1 * g2 / 24 * (y**4 - 5 * y**2 + 2)
        + g1**3 / 324 * (12 * y**4 - 53 * y**2 + 17),
    ]


def test_the_median_of_a_gamma_law_has_its_known_series():
    known = ["-1/3", 0, "8/405", 0, "184/25515", 0, "2248/3444525"]
    gammas = [fmpq(factorial(k + 1)) for k in range(1, 8)]
    assert adjustments(RATIONAL, gammas, fmpq(0)) == [q(Fraction(x)) for x in known]


@given(st.lists(numbers, max_size=7), numbers, numbers.filter(lambda sd: sd > 0))
def test_the_form_in_money_is_the_standard_one_scaled(gammas, y, sd):
    cumulants = [gamma * sd**k for k, gamma in enumerate(gammas, 3)]
    scaled = [sd * term for term in adjustments(RATIONAL, gammas, y)]
    assert adjustments(RATIONAL, cumulants, sd * y, 1 / sd**2) == scaled
