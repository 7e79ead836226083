from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.precision import precision
from exactuary.certified.loop import Work
from exactuary.kernels.special import gamma_tails
from exactuary.kernels.special.gamma_tails import LogGamma, uniform_expansion, weights
from tests.support import as_fraction, assert_encloses, ends_of, q


def real(x):
    return mpmath.mpf(Fraction(x).numerator) / Fraction(x).denominator


def true_tail(h, v):
    """P(V > v), from mpmath's incomplete gamma function."""
    with mpmath.workprec(250):
        a = 1 / real(h) ** 2
        g = a * mpmath.exp(real(h) * real(v))
        return as_fraction(mpmath.gammainc(a, *((g,) if h > 0 else (0, g)), regularized=True))


halves = st.fractions(Fraction(1, 60), 4, max_denominator=60)
signs = st.sampled_from([1, -1])


@pytest.mark.parametrize("step", [0, 10**9], ids=["series", "uniform expansion"])
@given(halves, signs, st.fractions(-3, 3, max_denominator=8), st.sampled_from([16, 30, 100]))
def test_tails_against_mpmath(step, h, sign, v, bits):
    with pytest.MonkeyPatch.context() as patch, precision(bits):
        patch.setattr(gamma_tails, "_SERIES_STEP", step)
        h = sign * h
        tail = LogGamma(arb(q(h)), Work.in_balls()).tail(arb(q(v)))
    if bits == 100 or tail.is_finite():
        assert_encloses(tail, true_tail(h, v), 35 if bits == 100 else None)


@pytest.mark.parametrize("h", ["1/1000", "-1/1000", "1/10000000000"])
@pytest.mark.parametrize("v", [0, 3, 40])
def test_large_shapes_against_quadrature(h, v):
    with mpmath.workprec(200):
        x = real(h)
        a = 1 / x**2
        front = mpmath.log(abs(x)) + a * mpmath.log(a) - mpmath.loggamma(a)
        edge = front + a * (x * v - mpmath.exp(x * v))

        def relative_density(t):
            return mpmath.exp(front + a * (x * (v + t) - mpmath.exp(x * (v + t))) - edge)

        nodes = [0, 1 / 8, 1 / 2, 2, 6, 16]
        area = mpmath.quad(relative_density, nodes, method="gauss-legendre", maxdegree=4)
        truth = as_fraction(area * mpmath.exp(edge))
    with precision(64):
        tail = LogGamma(arb(q(h)), Work.in_balls()).tail(arb(v))
    assert_encloses(tail, truth, bits=30)


@pytest.mark.parametrize("h", ["1/40", "-1/40", "1/2", "-1/2", "3", "-3", "100"])
@pytest.mark.parametrize("level", [Fraction(1, 10**400), "1/100", "1/2", "199/200"], ids=[*"abcd"])
def test_the_ends_of_a_quantile_enclose_its_level(h, level):
    h, level = Fraction(h), Fraction(level)
    with precision(100):
        v = LogGamma(arb(q(h)), Work.in_balls()).quantile(q(level))
    lower, upper = ends_of(v)
    assert v.rel_accuracy_bits() > 40
    assert true_tail(-h, -lower) < level < true_tail(-h, -upper)


@pytest.mark.parametrize("v", [-2, 0, 1, 4])
def test_a_ball_around_zero_covers_both_signs(v):
    with precision(64):
        tail = LogGamma(arb(0, fmpq(1, 64)), Work.in_balls()).tail(arb(v))
    truths = [true_tail(Fraction(1, n), v) for n in (-64, 64)]
    for truth in truths:
        assert_encloses(tail, truth)
    assert 2 * ends_of(tail.rad())[0] < 8 * abs(truths[0] - truths[1])


@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize("h", ["1/30", "-1/30", "-1/3", "1"])
@pytest.mark.parametrize("v", [-6, 0, 2])
def test_the_remainder_of_the_uniform_expansion(order, h, v):
    with precision(100):
        x = arb(q(h))
        s = (2 * ((x * v).expm1() - x * v)).sqrt() / abs(x) * (-1 if v < 0 else 1)
        total = uniform_expansion(x, s, weights(order, [arb(0), arb(1)]))
        assert_encloses(total * LogGamma(x, Work.in_balls())._scale, true_tail(Fraction(h), v))


def test_the_weights_are_stirlings_and_obey_their_bound():
    with precision(200):
        found = weights(60, [arb(0), arb(1)])
        for weight, known in zip(found, ["1", "-1/3", "1/12", "-2/135", "1/864"], strict=False):
            assert_encloses(weight, Fraction(known), bits=180)
        assert all(abs(weight) < fmpq(4, 3) ** (k + 1) for k, weight in enumerate(found))
