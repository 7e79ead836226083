import decimal
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactuary import LimitError
from exactuary.certified.rounding import round_binary, round_decimal
from tests.support import q, rounded

MODES = {
    "nearest": decimal.ROUND_HALF_EVEN,
    "down": decimal.ROUND_FLOOR,
    "up": decimal.ROUND_CEILING,
}


@settings(max_examples=300)
@given(st.fractions(max_denominator=2000), st.integers(-400, 400), st.integers(1, 6))
def test_decimals_match_the_standard_library(x, exponent, digits):
    x *= Fraction(10) ** exponent
    for mode, rounding in MODES.items():
        assert round_decimal(q(x), digits, mode) == rounded(x, digits, rounding)


@pytest.mark.parametrize(
    ("x", "text"), [("0.125", "0.12"), ("0.135", "0.14"), ("-99.5", "-1.0E+2")]
)
def test_ties_go_to_even(x, text):
    assert str(round_decimal(q(x), 2)) == text


@given(st.integers(-(2**40), 2**40).filter(bool), st.integers(-9000, 9000), st.integers(1, 30))
def test_long_exponents_round_as_their_rationals_do(mantissa, exponent, digits):
    for mode, rounding in MODES.items():
        expected = rounded(mantissa * Fraction(2) ** exponent, digits, rounding)
        assert round_decimal(arb((mantissa, exponent)), digits, mode) == expected


def test_an_exponent_too_long_for_a_rational():
    with mpmath.workdps(60):
        expected = mpmath.nstr(mpmath.ldexp(3, -(10**15)), 20)
    assert round_decimal(arb((3, -(10**15))), 20) == Decimal(expected)
    with pytest.raises(LimitError):
        round_decimal(arb((3, -(10**20))), 20)


@settings(max_examples=300)
@given(st.integers(-(2**55), 2**55), st.integers(-1140, 960), st.sampled_from([1, 3]))
def test_binary64_through_subnormals(mantissa, exponent, divisor):
    x = mantissa * Fraction(2) ** exponent / divisor
    down, up = round_binary(q(x), "down"), round_binary(q(x), "up")
    assert round_binary(q(x)) == float(x)
    assert down <= x <= up
    assert up == (down if down == x else math.nextafter(down, math.inf))


@given(st.floats(-3e38, 3e38) | st.floats(-1e-38, 1e-38))
def test_binary32_matches_hardware(x):
    assert round_binary(q(x), "nearest", "binary32") == np.float32(x)


def test_overflow_and_underflow():
    huge, tiny = arb((1, 10**12)), arb((1, -(10**12)))
    assert [round_binary(huge, mode) for mode in MODES] == [math.inf, np.finfo(float).max, math.inf]
    assert [round_binary(tiny, mode) for mode in MODES] == [0, 0, 5e-324]
    assert round_binary(fmpq(2) ** -1075) == 0
    assert round_binary(-(fmpq(2) ** 1024), "up") == np.finfo(float).min


@settings(max_examples=300)
@given(
    st.integers(-(2**54), 2**54),
    st.integers(-1, 1),
    st.sampled_from([-5000, -1130, -1128, -1100, -1076, -1075, -1074, 0, 969, 970, 971, 5000]),
)
def test_a_ball_and_a_rational_round_to_the_same_double(mantissa, nudge, exponent):
    for whole in mantissa, mantissa >> 52, 2**54 - 1:
        x = arb(((whole << 90) + nudge, exponent - 90))
        for mode in MODES:
            assert repr(round_binary(x, mode)) == repr(round_binary(x.fmpq(), mode))


@given(st.integers(-(2**70), 2**70), st.integers(-9000, 9000), st.integers(1, 30))
def test_a_ball_far_from_one_rounds_as_its_fraction(mantissa, exponent, digits):
    for mode, rounding in MODES.items():
        truth = rounded(mantissa * Fraction(2) ** exponent, digits, rounding)
        assert round_decimal(arb((mantissa, exponent)), digits, mode) == truth
