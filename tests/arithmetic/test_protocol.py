"""One conformance suite for every arithmetic."""

import operator
from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary import InputError
from exactuary.arithmetic import named
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Interval, NotRational
from tests.support import as_fraction, ends_of, q

EXACT = ["rational", "gmpy2"]
ENCLOSING = [f"{family}:{bits}" for family in ("ball", "interval", "mpmath") for bits in (12, 90)]
FLOATS = ["binary32", "binary64", "binary128", "mpfr:12", "mpfr:200"]
numbers = st.fractions(-50, 50, max_denominator=999)
positive = st.fractions(Fraction(1, 20), 20, max_denominator=999)


def assert_conforms(ar, x, truth, scale):
    """Exact arithmetics give the truth, enclosing ones hold it, and all come within rounding."""
    lower, upper = ends_of(ar.enclose(x))
    if ar.kind != "float":
        assert lower <= truth <= upper
    slack = 0 if ar.kind == "exact" else 16 * scale / Fraction(2) ** ar.bits
    assert truth - slack <= lower and upper <= truth + slack


@pytest.mark.parametrize("name", EXACT + ENCLOSING + FLOATS)
@given(numbers, numbers)
def test_field_operations(name, a, b):
    ar = named(name)
    with ar.active():
        x, y = ar(q(a)), ar.input(q(b))
        assert_conforms(ar, -x, -a, abs(a))
        for operation in (operator.add, operator.sub):
            assert_conforms(ar, operation(x, y), operation(a, b), abs(a) + abs(b))
        assert_conforms(ar, x * y, a * b, abs(a * b))
        assert_conforms(ar, ar.sum([x, y, x]), 2 * a + b, 2 * abs(a) + abs(b))
        assert_conforms(ar, ar.product([x, y]), a * b, abs(a * b))
        assert_conforms(ar, ar.whole_power(x, 3), a**3, abs(a**3))
        assert_conforms(ar, ar.whole_power(x, 0), 1, 0)
        if b:
            assert_conforms(ar, x / y, a / b, abs(a / b))
        assert ar.is_zero(x) == (a == 0)


@pytest.mark.parametrize("name", ENCLOSING + FLOATS)
@given(positive)
def test_functions(name, a):
    ar = named(name)
    with ar.active(), mpmath.workprec(400):
        exact = mpmath.mpf(a.numerator) / a.denominator
        growth, log = as_fraction(mpmath.exp(exact)), as_fraction(mpmath.log(exact))
        assert_conforms(ar, ar.exp(ar(q(a))), growth, growth * (1 + a))
        assert_conforms(ar, ar.log(ar(q(a))), log, 1 + abs(log))
        assert_conforms(ar, ar.power(ar(q(a * a)), ar(fmpq(3, 2))), a**3, 10 * a**3)


@pytest.mark.parametrize("name", EXACT)
def test_rationals_keep_logarithms_unevaluated_and_refuse_the_irrational(name):
    ar = named(name)
    assert ar.enclose(ar.exp(ar.log(ar(6)) - ar.log(ar(4)))) == fmpq(3, 2)
    assert ar.enclose(ar.power(ar(fmpq(4, 9)), ar(fmpq(-3, 2)))) == fmpq(27, 8)
    for irrational in (
        lambda: ar.exp(ar(1)),
        lambda: ar.enclose(ar.log(ar(2))),
        lambda: ar.log(ar(2)) * ar(2),
        lambda: ar.power(ar(2), ar(fmpq(1, 2))),
        lambda: ar(Interval(fmpq(0), fmpq(1))),
    ):
        with pytest.raises(NotRational):
            irrational()


@pytest.mark.parametrize("name", ENCLOSING)
def test_enclosures_cover_intervals_and_admit_what_they_do_not_know(name):
    ar = named(name)
    with ar.active():
        x = ar(Interval(fmpq(-1, 3), fmpq(1, 7)))
        lower, upper = ends_of(ar.enclose(x))
        assert lower <= Fraction(-1, 3) and Fraction(1, 7) <= upper < Fraction(1, 6)
        assert ends_of(ar.enclose(ar.whole_power(x, 2)))[1] >= Fraction(1, 9)
        assert not ar.is_zero(x)
        assert not ar.enclose(ar(1) / x).is_finite()
        assert not ar.enclose(ar.log(x)).is_finite()


@pytest.mark.parametrize("name", ENCLOSING)
@pytest.mark.parametrize("exponent", [-(10**12), -(2**30) - 5, -(10**6), 10**12])
def test_enclosures_hold_past_the_exponent_range_of_mpfr(name, exponent):
    ar, x = named(name), arb((3, exponent))
    with ar.active():
        found = ar.enclose(ar(x))
    with precision(200):
        assert not found.is_finite() or found.contains(x)


@pytest.mark.parametrize("name", ["double", "ball:1", "mpfr:x", "binary64:3", "ball:99999999"])
def test_a_bad_name_is_refused(name):
    with pytest.raises(InputError):
        named(name)


def test_another_name_for_a_format_is_not_taken_for_a_different_format():
    with pytest.raises(InputError, match="is called binary32"):
        named("float32")
