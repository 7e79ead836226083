from fractions import Fraction

import pytest
from flint import arb

from exactuary.arithmetic.precision import precision
from exactuary.kernels.special.inversion import enclose_zero
from tests.support import assert_encloses, ends_of


def cube(x):
    return 27 * x * x * x - 8, 81 * x * x


@pytest.mark.parametrize("bits", [12, 53, 400])
@pytest.mark.parametrize("bracket", [(), (arb(-1), arb(5))])
def test_a_simple_zero_is_enclosed_tightly(bits, bracket):
    with precision(bits):
        assert_encloses(enclose_zero(cube, arb(3), *bracket), Fraction(2, 3), bits - 8)


@pytest.mark.parametrize("slope", [arb(-1), arb(0), arb(10**30), arb.nan()], ids=str)
def test_a_wrong_slope_costs_width_but_never_the_zero(slope):
    with precision(53):
        zero = enclose_zero(lambda x: (cube(x)[0], slope), arb(3), arb(-1), arb(5))
    assert_encloses(zero, Fraction(2, 3))


def test_an_uncertain_function_gives_all_its_zeros():
    with precision(53):
        lower, upper = ends_of(enclose_zero(lambda x: (x - arb(1, 0.125), arb(1)), arb(9)))
    assert 0.5 < lower <= 0.875 and 1.125 <= upper < 1.5


def test_nothing_is_claimed_without_a_change_of_sign():
    with precision(53):
        assert not enclose_zero(lambda x: (x.exp(), x.exp()), arb(0)).is_finite()
        assert not enclose_zero(lambda x: (arb.nan(), arb(1)), arb(0)).is_finite()
