from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactuary as ex
from tests.support import as_fraction, assert_right

HOW = {"approximation": "pearson3"}


def shifted_gamma(shape, scale, end=0):
    shape, scale = Fraction(shape), Fraction(scale)
    return ex.Cumulants(cumulants=[end + shape * scale, shape * scale**2, 2 * shape * scale**3])


@given(
    st.fractions(Fraction(1, 8), 300, max_denominator=8),
    st.sampled_from([Fraction(3, 7), Fraction(-3, 7)]),
    st.fractions(Fraction(1, 8), 3, max_denominator=16),
)
def test_the_functions_of_an_amount_are_those_of_the_gamma_law(shape, scale, ratio):
    law, x = shifted_gamma(shape, scale, 5), 5 + scale * shape * ratio
    with mpmath.workprec(200):
        a, g = (mpmath.mpf(y.numerator) / y.denominator for y in (shape, shape * ratio))
        above, below = ((g,), (0, g))[:: 1 if scale > 0 else -1]
        sf, cdf, biased = (
            as_fraction(mpmath.gammainc(b, *limits, regularized=True))
            for b, limits in ((a, above), (a, below), (a + 1, above))
        )
    assert_right(law.sf(x, **HOW), sf)
    assert_right(law.cdf(x, **HOW), cdf)
    assert_right(law.stop_loss(x, **HOW), scale * shape * biased - (x - 5) * sf)


@pytest.mark.parametrize("level", ["1e-400", "0.3", "0.5", "0.995", f"0.{'9' * 60}"])
def test_quantile_and_tvar_of_the_exponential_law_and_its_mirror(level):
    with mpmath.workprec(2000):
        p = mpmath.mpf(level)
        up, down = as_fraction(-mpmath.log1p(-p)), as_fraction(mpmath.log(p))
    p, mirrored = Fraction(level), shifted_gamma(1, -1)
    assert_right(shifted_gamma(1, 1).quantile(level, digits=300, **HOW), up, 300)
    assert_right(shifted_gamma(1, 1).tvar(level, **HOW), up + 1)
    assert_right(mirrored.quantile(level, **HOW), down)
    assert_right(mirrored.tvar(level, **HOW), -1 - p * down / (1 - p))


def test_a_tiny_shape_keeps_relative_accuracy_at_the_end_of_the_support():
    with mpmath.workprec(200):  # so near 0, the cdf is g^a / Gamma(a + 1) to all these digits
        truth = as_fraction((mpmath.gamma(1 + mpmath.mpf(1) / 1000) / 2) ** 1000)
    assert_right(shifted_gamma("1/1000", 1).quantile("0.5", **HOW), truth)


@pytest.mark.parametrize("third", ["1e-12", "-1e-30", "1e-5000"])
def test_tiny_skewness_moves_the_median_by_a_sixth_of_it(third):
    median = ex.Cumulants(cumulants=[0, 1, third]).quantile("0.5", **HOW)
    assert f"{median.value:.14e}" == f"{'' if third[0] == '-' else '-'}1.66666666666667e-" + str(
        int(third.partition("e-")[2]) + 1
    )


@pytest.mark.parametrize("third", [0, "0 +/- 1e-25"])
@pytest.mark.parametrize("quantity", ["quantile", "tvar", "cdf", "sf", "stop-loss"])
def test_no_skewness_gives_the_normal_law(third, quantity):
    law = ex.Cumulants(cumulants=[1, 2, third])
    normal = law.compute(quantity, "0.99", approximation="normal")
    assert law.compute(quantity, "0.99", **HOW).value == normal.value


@pytest.mark.parametrize(("middle", "radius"), [(0, "1/100"), ("1/100", "1/1000"), (1, "1e-9")])
@pytest.mark.parametrize("quantity", ["quantile", "tvar", "sf", "stop-loss"])
def test_an_interval_of_skewness_is_covered(middle, radius, quantity):
    def result(third):
        return ex.Cumulants(cumulants=[0, 1, third]).compute(quantity, "0.9", **HOW)

    whole = result(f"{middle} +/- {radius}")
    for side in (-1, 0, 1):
        assert whole.lower < result(Fraction(middle) + side * Fraction(radius)).value < whole.upper
    assert whole.upper - whole.lower < 2000 * Fraction(radius)


def test_beyond_the_end_of_the_support_all_is_exact():
    rising, falling = shifted_gamma(2, "1/3", 1), shifted_gamma(2, "-1/3", 1)
    for quantity, below, above in [("cdf", 0, 1), ("sf", 1, 0), ("stop-loss", Fraction(2, 3), 0)]:
        assert rising.compute(quantity, [1, 2], **HOW)[0].exact == below
        assert falling.compute(quantity, [1, 0], **HOW)[0].exact == above
    assert falling.quantile(1, **HOW).exact == 1
    with pytest.raises(ex.InputError, match="no greatest value"):
        rising.quantile(1, **HOW)
