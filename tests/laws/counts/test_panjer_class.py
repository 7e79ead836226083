from fractions import Fraction

import mpmath
import pytest
from flint import fmpq

import exactuary as ex
from exactuary.arithmetic.precision import precision
from exactuary.certified.loop import Work
from tests.support import (
    as_fraction,
    assert_head,
    assert_law_both_ways,
    defined,
    ends_of,
    rounded,
)


def reference(name, p0):
    with mpmath.workdps(70):
        half, mean, r = mpmath.mpf(1) / 2, mpmath.mpf(17) / 5, mpmath.mpf(3) / 10
        keys, term = {
            "poisson": (
                {"mean": "3.4"},
                lambda k: mpmath.exp(-mean) * mean**k / mpmath.factorial(k),
            ),
            "negative-binomial": (
                {"r": "0.3", "p": "0.5"},
                lambda k: mpmath.binomial(r + k - 1, k) * half ** (r + k),
            ),
            "geometric": ({"p": "0.7"}, lambda k: (1 - r) * r**k),
            "logarithmic": (
                {"p": "0.5"},
                lambda k: half**k / (k * mpmath.log(2)) if k else 0 * half,
            ),
        }[name]
        pmf = [as_fraction(term(k)) for k in range(170)]
    if p0 is not None:
        pmf = [p0] + [x * (1 - p0) / (1 - pmf[0]) for x in pmf[1:]]
    return ex.from_dict({"model": name, "p0": p0, **keys}), pmf


@pytest.mark.parametrize("p0", [None, Fraction(0), Fraction(3, 7)])
@pytest.mark.parametrize("name", ["poisson", "negative-binomial", "geometric", "logarithmic"])
def test_against_the_definition(name, p0):
    law, pmf = reference(name, p0)
    assert_head(law, pmf, [-1, 0, 1, Fraction(5, 2), 3, 50])
    assert law.sf(20, method="panjer", arithmetic="interval").value == rounded(
        defined(pmf, "sf", 20), 15
    )
    with precision(100):
        generated = law._pgf(fmpq(1, 3), Work.in_balls())
        truth = sum(x / Fraction(3) ** k for k, x in enumerate(pmf))
        assert abs(ends_of(generated)[0] - truth) < 1e-25


def test_a_level_on_the_step_at_zero():
    assert ex.Poisson(mean=3, p0="0.3").quantile("0.3").exact == 0
    assert ex.Geometric(p="0.1").quantile("0.19", arithmetic="ball").exact == 1


def test_laws_that_are_always_zero():
    for law in (ex.Poisson(mean=0), ex.Geometric(p=1), ex.Logarithmic(p="0.5", p0=1)):
        assert_law_both_ways(law, [Fraction(1)])
    with pytest.raises(ex.InputError, match="p0: the law is always 0"):
        ex.Poisson(mean=0, p0="0.5")


def test_deep_and_wide_tails():
    assert ex.Geometric(p="0.1").quantile(1 - Fraction(9, 10) ** 9000).exact == 8999
    with mpmath.workdps(40):
        wide = as_fraction(mpmath.gammainc(10**5 + 1, 0, 99_000, regularized=True))
    assert ex.Poisson(mean=99_000).sf(10**5).value == rounded(wide, 15)
    assert ex.Poisson(mean=10**12).quantile("0.5").exact == 10**12


def test_the_median_of_a_large_fair_negative_binomial_is_on_a_step():
    assert ex.NegativeBinomial(r=10**6, p="1/2").quantile("0.5").exact == 10**6 - 1
    for r in 1, 2, 7:
        law = ex.NegativeBinomial(r=r, p="1/2")
        assert law.cdf(r - 1).exact == sum(law.pmf(range(r)).exact)


def test_truncation_of_a_law_that_is_nearly_always_zero():
    assert ex.Poisson(mean="1e-99999", p0=0).cdf(1).value == 1


def test_a_start_value_too_long_for_rationals_comes_from_balls():
    result = ex.Binomial(n=10**8, p="1e-8").pmf(1, method="panjer", arithmetic="binary64")
    assert float(result.details["computed"]) == pytest.approx(float(result), rel=1e-14)
