from fractions import Fraction
from math import factorial

import mpmath
import pytest

import exactuary as ex
from tests.support import as_fraction, assert_right

BOWERS = ["75.41", "186.95", "188.14", "-3000.60", "-24760.46"]


def bowers_polynomial(terms):
    mean, variance, *rest = map(mpmath.mpf, BOWERS)
    sd = mpmath.sqrt(variance)
    g1, g2, g3 = (cumulant / sd**k for k, cumulant in enumerate(rest, 3))

    def quantile(y):
        fourth = (
            g3 / 120 * (y**4 - 6 * y**2 + 3)
            - g1 * g2 / 24 * (y**4 - 5 * y**2 + 2)
            + g1**3 / 324 * (12 * y**4 - 53 * y**2 + 17)
        )
        third = g2 / 24 * (y**3 - 3 * y) - g1**2 / 36 * (2 * y**3 - 5 * y)
        return mean + sd * sum([y, g1 / 6 * (y**2 - 1), third, fourth][:terms])

    return quantile


def warnings(result):
    return " ".join(note for note in result.notes if "warning" in note)


@pytest.mark.parametrize("arithmetic", [None, "ball"])
@pytest.mark.parametrize(
    ("name", "terms"),
    [("normal", 1), ("normal-power", 2), ("cornish-fisher:3", 3), ("cornish-fisher", 4)],
)
def test_every_quantity_against_the_printed_formula(name, terms, arithmetic):
    # An interval this narrow forces the polynomial into balls.
    given = BOWERS if arithmetic is None else [f"{x} +/- 1e-40" for x in BOWERS]
    law, how = ex.Cumulants(cumulants=given), {"approximation": name}
    with mpmath.workprec(100):
        curve = bowers_polynomial(terms)

        def above(y, x):
            nodes = [y, 3, 8, 16]
            return mpmath.quad(
                lambda t: (curve(t) - x) * mpmath.npdf(t), nodes, method="gauss-legendre"
            )

        for level, x in [("0.99", 107), ("0.2", 50)]:
            y = mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(level) - 1)
            assert_right(law.quantile(level, **how), as_fraction(curve(y)))
            assert_right(law.tvar(level, **how), as_fraction(above(y, 0) / mpmath.ncdf(-y)))
            y = mpmath.findroot(lambda t, x=x: curve(t) - x, y)
            assert_right(law.cdf(x, **how), as_fraction(mpmath.ncdf(y)))
            assert_right(law.sf(x, **how), as_fraction(mpmath.ncdf(-y)))
            assert_right(law.stop_loss(x, **how), as_fraction(above(y, x)))


def test_more_terms_approach_the_quantile_of_a_gamma_law():
    law = ex.Cumulants(cumulants=[100 * factorial(k) for k in range(21)])
    truth = law.quantile("0.99", approximation="pearson3", digits=50).to_fraction()
    for terms in (2, 6, 12, 20):
        found = law.quantile("0.99", approximation=f"cornish-fisher:{terms}", digits=50)
        assert 0 < abs(found.to_fraction() - truth) < Fraction(10, 10**terms)


def test_the_median_is_exact_even_beside_other_levels():
    law = ex.Cumulants(cumulants=["1/18", 3, 1])
    assert law.quantile(["0.5", "0.9"], approximation="normal-power")[0].exact == 0
    assert law.cdf([0, 1], approximation="normal-power")[0].exact == Fraction(1, 2)


def test_deep_tails():
    law = ex.Cumulants(cumulants=[0, 1, 1])
    with mpmath.workprec(100):  # y + (y^2 - 1) / 6 = 1766.5 at y = 100
        assert_right(law.sf("1766.5", approximation="normal-power"), as_fraction(mpmath.ncdf(-100)))
    assert law.cdf("1e400", approximation="normal").value == 1


def test_the_warning_starts_exactly_at_the_turning_point():
    with mpmath.workprec(400):
        turn = as_fraction(mpmath.ncdf(2))  # of y - (y^2 - 1) / 4
    step = Fraction(1, 10**60)
    for third, level in [("-1.5", lambda p: p), ("1.5", lambda p: 1 - p)]:
        law = ex.Cumulants(cumulants=[0, 1, third])
        assert not warnings(law.quantile(level(turn - step), approximation="normal-power"))
        found = warnings(law.quantile(level(turn + step), approximation="normal-power"))
        assert "is not increasing between the median" in found and "0.0228" in found
        assert not warnings(law.quantile(1 - level(turn + step), approximation="normal-power"))


@pytest.mark.parametrize(
    ("fourth", "expected"),
    [
        (8, ""),
        (f"7.{'9' * 50}", ""),
        (f"8.{'0' * 50}1", "is not increasing"),
        ("8 +/- 1e-9", "could not be decided"),
    ],
)
def test_a_slope_that_touches_zero(fourth, expected):
    # The slope is 1 + gamma_2 (y^2 - 1) / 8, which is y^2 for gamma_2 = 8.
    law = ex.Cumulants(cumulants=[0, 1, 0, fourth])
    found = warnings(law.quantile("0.99", approximation="cornish-fisher:3"))
    assert expected in found and bool(found) == bool(expected)


def test_a_dip_between_the_median_and_a_level_where_it_rises_again():
    law = ex.Cumulants(cumulants=[0, 1, "-2.5", "12.5"])
    # The slope is 11/36 - 5 y / 6 + 25 y^2 / 48, which is negative around y = 0.8.
    assert not warnings(law.quantile("0.6", approximation="cornish-fisher:3"))
    assert "not increasing" in warnings(law.quantile("0.99", approximation="cornish-fisher:3"))


def test_tail_integrals_say_when_they_pass_a_turn():
    law = ex.Cumulants(cumulants=[0, 1, -3])
    assert "turns down near the level 1 - 0.159" in warnings(
        law.tvar("0.6", approximation="normal-power")
    )
    premium = law.stop_loss("0.99", approximation="normal-power")
    assert premium.upper < 0 and "turns down" in warnings(premium)


@pytest.mark.parametrize("x", [-3, "-137/105"])
def test_amounts_from_the_turning_point_on_are_refused(x):
    with pytest.raises(ex.InputError, match=r"about -1\.3047619; ask for an amount above"):
        ex.Cumulants(cumulants=[0, 1, "1.4"]).cdf(x, approximation="normal-power")


def test_a_slope_of_unknown_sign_leaves_the_cdf_undecided():
    result = ex.Cumulants(cumulants=[0, 1, 0, "8 +/- 1"]).cdf(1, approximation="cornish-fisher:3")
    assert (result.status, result.lower, result.upper) == ("undecided", 0, 1)
