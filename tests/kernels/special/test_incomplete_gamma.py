from fractions import Fraction

import mpmath
import pytest
from flint import arb

from exactuary.arithmetic.precision import precision
from exactuary.kernels.special.incomplete_gamma import lower_series, regularized_gamma, upper_series
from tests.support import as_fraction, assert_encloses, q


def truth(a, x, upper):
    with mpmath.workdps(60):
        return as_fraction(
            mpmath.gammainc(a, *((x, mpmath.inf) if upper else (0, x)), regularized=True)
        )


@pytest.mark.parametrize("a", [0.25, 3.5, 4.5, 12, 200.5, 3000.25])
@pytest.mark.parametrize("ratio", [0.125, 0.875, 1, 1.125, 6])
def test_both_tails_have_relative_accuracy(a, ratio):
    for upper in (False, True):
        with precision(70):
            value = regularized_gamma(arb(a), arb(a * ratio), upper)
        assert_encloses(value, truth(a, a * ratio, upper), bits=30)


@pytest.mark.parametrize(("x", "upper"), [(9000, False), (11000, True)])
def test_the_rest_of_a_series_cut_early_is_bounded(x, upper, monkeypatch):
    monkeypatch.setattr("exactuary.kernels.special.incomplete_gamma.current_bits", lambda: 8)
    with precision(100):
        assert_encloses(regularized_gamma(arb(10000), arb(x), upper), truth(10000, x, upper), 5)


def test_wide_balls_give_the_range():
    with precision(80):
        value = regularized_gamma(arb(2.5, 2**-10), arb(60, 2**-10), upper=True)
    for step in (-(2**-10), 2**-10):
        assert_encloses(value, truth(2.5 + step, 60 - step, True), bits=6)


def test_zero():
    assert_encloses(regularized_gamma(arb(2), arb(0), upper=True), Fraction(1), bits=99)


@pytest.mark.parametrize("terms", [0, 1, 2, 5, 9])
@pytest.mark.parametrize(("a", "g"), [("1/3", "1/4"), ("1/3", "12"), ("13/2", "6"), ("13/2", "9")])
def test_the_remainders_hold_however_early_a_series_stops(a, g, terms):
    with mpmath.workprec(200):
        shape, x = (mpmath.mpf(Fraction(y).numerator) / Fraction(y).denominator for y in (a, g))
        front = x**shape * mpmath.exp(-x)
        lower = as_fraction(mpmath.gammainc(shape, 0, x) / front)
        upper = as_fraction(mpmath.gammainc(shape, x) / front)
    with precision(100):
        assert_encloses(upper_series(arb(q(a)), arb(q(g)), terms, 100), upper)
        below = lower_series(arb(q(a)), arb(q(g)), terms, 100)
    if Fraction(g) < Fraction(a) + terms + 1:
        assert_encloses(below, lower)
    else:
        assert not below.is_finite()
