"""Jobs of real sizes that must be decided, with values from outside the engine."""

from fractions import Fraction
from unittest.mock import patch

import pytest

import exactuary as ex
from exactuary.totals.tail_table import TailTable
from tests.soundness.ordinary import job
from tests.totals.references import certain, copies, exponentials, fraction, holds, poisson
from tests.totals.support import only


def claims(frequency, family, limit, unit=1, **parameters):
    severity = {"family": family, "limit": limit, "discretize": "bracket", **parameters}
    return ex.Compound(frequency, severity, unit)


def assert_near(result, value, half_unit):
    """It is decided, and holds a number that rounds to the value."""
    value, half_unit = Fraction(value), Fraction(half_unit)
    assert result.status != "undecided"
    assert fraction(result.lower) <= value + half_unit
    assert fraction(result.upper) >= value - half_unit


def test_a_quantile_to_a_tolerance_is_as_close_as_asked():
    result = claims(ex.Poisson(50), "exponential", 100, scale=1).quantile("0.999", rtol=1e-4)
    low, high = (exponentials(poisson(50), x) for x in (result.lower, result.upper))
    assert result.status == "enclosed" and low > Fraction(1, 1000) > high
    assert_near(result, "85.10595539", "5e-9")


def test_a_coarse_unit_does_not_limit_a_quantile():
    result = claims(ex.Poisson(1500), "exponential", 2000, 100, scale=100).quantile("0.995")
    assert_near(result, 164389, "0.5")


def test_a_median_far_below_the_unit():
    result = claims(ex.Poisson(3), "lognormal", 10**7, 10000, mu=5, sigma=2).quantile("0.5")
    assert result.status == "enclosed" and 930.4 < result.lower < result.upper < 944.8


def test_a_cdf_of_thousands_of_claims():
    result = claims(ex.Poisson(2000), "exponential", 50, "0.1", scale=1).cdf(2000)
    assert_near(result, "0.503154", "5e-7")
    assert holds(result, 1 - exponentials(poisson(2000), 2000))


def test_one_digit_of_a_cdf():
    law = claims(ex.NegativeBinomial(r=5, p="0.2"), "lognormal", 5000, 10, mu=5, sigma=1)
    result = law.cdf(5000, digits=1)
    assert result.status != "undecided" and result.lower < 0.5858 and result.upper > 0.5846


def test_an_interval_in_the_mean_gives_the_range_of_the_answers():
    law = ex.Compound(ex.Poisson("100 +/- 1"), {"pmf": [0] + ["1/10"] * 10})
    quantile, cdf = law.quantile("0.995"), law.cdf(550)
    assert 710 <= quantile.lower <= 711 and 723 <= quantile.upper <= 724
    assert 0.47 < cdf.lower < 0.4765 and 0.5465 < cdf.upper < 0.55


def test_the_ends_of_the_support_are_exact():
    law = ex.Compound(ex.Binomial(100000, "0.001"), {"pmf": [0] + ["1/200"] * 200})
    assert law.quantile(1).exact == 20_000_000
    law = ex.Compound(ex.Poisson(3, p0="0.999999"), {"pmf": [0, "0.5", "0.5"]})
    assert law.quantile("0.999999").exact == 0


def test_the_premium_of_400_exponential_claims():
    result = claims(ex.Binomial(400, 1), "exponential", 100000, 100, scale=1000).stop_loss(400000)
    assert_near(result, "7977.18", "0.005")
    assert holds(result, 1000 * exponentials(certain(400), 400, 1))


@pytest.mark.parametrize("in_a_sum", [False, True])
def test_the_tvar_of_one_weibull_claim(in_a_sum):
    law = claims(ex.Binomial(1, 1), "weibull", 1000, 10, scale=100, shape=3)
    if in_a_sum:  # so that no closed form serves
        law = ex.Sum([ex.Weibull(shape=3, scale=100), copies(2, ex.Uniform(0, "1e-6"))])
    assert_near(law.tvar("0.99999"), "232.007", "0.0005")


def test_the_premium_of_3000_lives_at_almost_no_interest():
    lives = [{"age": 65, "count": 3000}]
    law = ex.AnnuityPortfolio(lives=lives, table="gam-1951-male", interest="0.001")
    result = law.stop_loss(44583)
    assert result.status == "enclosed" and 3.6476 < result.lower < result.upper < 3.6513


def test_a_quantile_of_many_small_lives_and_one_huge():
    lives = [{"age": 60, "count": 3000, "income": 1000}, {"age": 90, "income": 10**8}]
    law = ex.AnnuityPortfolio(lives=lives, table="gam-1951-male", interest="0.04")
    assert_near(law.quantile("0.01"), 137_053_516, "0.5")


def test_the_amounts_beyond_a_cap_do_not_blur_the_others():
    """A hundred thousand of them share its step."""
    severity = {"family": "lognormal", "mu": 0, "sigma": 2, "limit": 2**17}
    law = ex.Compound(ex.Poisson(100), severity | {"discretize": "rounding"})
    with only("exact", points=1 << 20):
        found = law.sf(2**14, rtol="1e-8")
    truth = law.sf(2**14, digits=15).value
    assert found.status == "enclosed" and found.lower <= truth <= found.upper


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(870, id="an amount just beside an atom of 120 policies"),
        pytest.param(374, id="a premium that reaches far beyond a layered total"),
        pytest.param(275, id="a quantile far below the greatest value of a layer"),
    ],
)
def test_a_job_of_the_survey_meets_the_default_tolerance(seed):
    model, quantity, at = job(seed)
    result = ex.from_dict(model).compute(quantity, at)
    assert result.status == "enclosed" and result.upper - result.lower < result.upper / 10_000


def test_a_scheme_with_rational_values_tries_no_row():
    """Yearly payments put it on a lattice of some 10^150 points."""
    model, quantity, at = job(548)
    with patch.object(TailTable, "expect", side_effect=AssertionError):
        assert ex.from_dict(model).compute(quantity, at).status == "enclosed"
