from fractions import Fraction

from flint import arb, arb_poly, fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.precision import precision
from exactuary.kernels.special.rising import Rise, without_squares
from tests.support import q

X = fmpq_poly([0, 1])


def rise(slope, simplify=without_squares):
    curve = arb_poly(slope.integral().coeffs())
    return Rise(curve, arb_poly(simplify(slope).coeffs()), arb(1))


@given(st.lists(st.integers(-6, 12), max_size=6), st.sampled_from([1, -1]), st.integers(0, 13))
def test_against_the_known_zeros_of_the_slope(zeros, sign, whole):
    slope = fmpq_poly([sign])
    for zero in zeros:
        slope *= 3 * X - zero

    def rises(last):  # the sign is constant between thirds
        return all(slope(fmpq(2 * k + 1, 6)) > 0 for k in range(last + 1))

    with precision(64):
        assert rise(slope).rises_to(arb(fmpq(2 * whole + 1, 6))) is rises(whole)
        assert rise(slope).rises_for_ever() is rises(12)


def test_a_dip_that_no_grid_would_find():
    centre, tiny = fmpq(1, 3), fmpq(1, 10**40)
    with precision(300):
        assert rise((X - centre) ** 2 - tiny).rises_to(arb(2)) is False
        assert rise((X - centre) ** 2 + tiny).rises_to(arb(2)) is True
    with precision(53):
        assert rise((X - centre) ** 2 - tiny).rises_to(arb(2)) is None


def test_a_slope_that_touches_zero_needs_its_squares_removed():
    with precision(100):
        assert rise((3 * X - 1) ** 2, simplify=lambda p: p).rises_to(arb(2)) is None
        assert rise((3 * X - 1) ** 2).rises_to(arb(2)) is True


def test_heights_on_either_side_of_the_top():
    top, tiny = Fraction(1, 6), Fraction(1, 10**12)  # of x - 3 x^2 / 2, at x = 1/3
    with precision(100):
        march = rise(1 - 3 * X)
        assert march.attains(arb(q(top + tiny))) is False
        assert march.attains(arb(q(top - tiny))) is True
        assert abs(march.turn() - fmpq(1, 3)) < 1e-8
