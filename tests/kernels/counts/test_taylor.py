from fractions import Fraction

from flint import fmpq, fmpz
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import fraction
from exactuary.kernels.counts.taylor import shifted, waring_row
from exactuary.recursions.waring import binomials, difference_rows
from tests.support import assert_encloses, q


def plain(moments):
    return [
        fraction(x) for x in next(difference_rows(RATIONAL, moments[1:], start=len(moments) - 1))
    ]


@given(st.lists(st.fractions(0, 1), max_size=12), st.integers(0, 40))
def test_any_scale_contains_the_plain_recursion(values, bits):
    moments = [fmpq(1), *map(q, values)]
    with precision(200):
        for x, truth in zip(shifted(moments, fmpz(1) << bits).balls(), plain(moments), strict=True):
            assert_encloses(x, truth)


def test_the_error_bound_holds_when_the_floors_conspire():
    # Every second coefficient loses almost 1, and all of those enter with the same sign.
    n = 10
    moments = [fmpq(999 * (j % 2 == 0), 1000 * c) for j, c in enumerate(binomials(n))]
    moments[0] = fmpq(1)
    row = shifted(moments, fmpz(1))
    gaps = [
        abs(truth - int(x)) / int(e)
        for truth, x, e in zip(plain(moments), row.numerators, row.errors, strict=True)
    ]
    assert Fraction(99, 100) < max(gaps) <= 1


def test_the_width_grows_until_the_deepest_entry_is_right():
    # One event in 60 is all but certain to occur, and the denominators share no factor.
    moments = [fmpq(1), fmpq(1, 60)] + [fmpq(1, 10**200 + 2 * k + 1) for k in range(59)]
    moments[-1] = fmpq(1, 7**9)
    row = waring_row(moments, 700)
    assert row.errors is not None
    with precision(900):
        for x, truth in zip(row.balls(), plain(moments), strict=True):
            assert_encloses(x, truth, 698)
