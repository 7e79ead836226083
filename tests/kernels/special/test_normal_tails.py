from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.kernels.special.normal_tails import normal_quantile, normal_tail, partial_moments
from tests.support import as_fraction, assert_encloses, ends_of, q

TINY = Fraction(1, 10**400)


@pytest.mark.parametrize(
    "level", [TINY, Fraction(1, 4), Fraction(1, 2) + TINY, Fraction(7, 10), 1 - TINY], ids=float
)
def test_the_quantile_has_relative_accuracy_in_the_tails_and_at_the_median(level):
    with precision(60):
        y = normal_quantile(q(level))
    assert y.rel_accuracy_bits() > 50
    with precision(1500):
        lower, upper = (normal_tail(-arb(q(end))) for end in ends_of(y))
        assert lower < q(level) < upper


def test_a_far_tail_keeps_its_accuracy():
    with precision(150):
        assert normal_tail(arb(10**8) / 3).rel_accuracy_bits() > 90


def test_the_median_is_exactly_zero():
    assert normal_quantile(fmpq(1, 2)) == 0


@pytest.mark.parametrize("y", [-2, 0, 3])
def test_partial_moments_against_quadrature(y):
    with precision(60), mpmath.workprec(90):
        for k, moment in enumerate(partial_moments(arb(y), 4)):
            truth = mpmath.quad(lambda t, k=k: t**k * mpmath.npdf(t), [y, 5, 10, 20])
            assert_encloses(moment, as_fraction(truth), bits=48)
