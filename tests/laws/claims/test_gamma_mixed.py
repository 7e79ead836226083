from fractions import Fraction
from unittest.mock import patch

import pytest

import exactuary as ex
from exactuary.certified.points import parse_points
from exactuary.kernels.claims.float_claims import Weights


def law(*classes, amounts=(1, 3)):
    keys = [{"exposure": n, "alpha": alpha, "beta": beta} for n, alpha, beta in classes]
    return ex.PoissonGamma(amounts=amounts, classes=keys)


def test_classes_of_one_shape_add_to_a_compound_negative_binomial():
    ours = law(([1, 2], "1/3", 5), ([2, 4], "3/2", 10))
    theirs = ex.Compound(ex.NegativeBinomial("11/6", "5/8"), {"pmf": [0, "1/3", 0, "2/3"]})
    for quantity in ("pmf", "cdf", "sf", "stop-loss"):
        a, b = (x.compute(quantity, [0, 2, "7.5", 900]) for x in (ours, theirs))
        assert a.to_decimals() == b.to_decimals()
    assert ours.cumulant(range(1, 7)).exact == theirs.cumulant(range(1, 7)).exact


@pytest.mark.parametrize("method", ["positive", "three-stage", "diophantine"])
@pytest.mark.parametrize("arithmetic", ["ball", "interval", "mpmath", "binary32"])
def test_every_method_in_every_arithmetic(method, arithmetic):
    model = law(([1, 2], "1/3", 5), ([3, 0], "7/2", 11), amounts=(2, 5))
    found = model.pmf(range(14), method=method, arithmetic=arithmetic)
    assert found.to_decimals() == model.pmf(range(14)).to_decimals()
    assert all(float(r.details.get("relative_error", 0)) < 1e-5 for r in found)


@pytest.mark.parametrize("method", [None, "positive", "three-stage", "diophantine"])
def test_f0_may_be_rational_though_no_factor_is(method):
    model = law(([1, 0], "1/2", 1), ([7, 0], "1/2", 1))  # sqrt(1/2) sqrt(1/8)
    assert model.pmf(1, method=method, arithmetic="rational").exact == Fraction(11, 64)
    assert model.quantile("1/4").exact == 0


def test_the_closed_form_of_f0():
    details = law(([1, 2], "1/3", 5), ([1, 0], 2, 1)).pmf(1, exact=True).details
    assert details == {"form": "25/24 * f(0)", "ratio": "25/24", "f0": "(5/8)^(1/3) * (1/2)^(2)"}


def test_the_diophantine_sum_is_for_small_cases():
    with pytest.raises(ex.LimitError, match="work limit"):
        ex.load("example:hurlimann").pmf(100_000_000, method="diophantine")


def test_no_exposure():
    empty = law(([0, 0], 1, 1))
    assert empty.quantile(1).exact == empty.sf(0).exact == empty.variance().exact == 0
    assert empty.pmf(0, method="three-stage").exact == empty.pmf(0, rtol=1e-9).exact == 1


def test_many_wide_classes_are_not_laid_out_in_floats():
    """They would take 16 MB each."""
    wide = law(*[([1, 1], 2, 50)] * 9, amounts=(1, 2_000_000))
    with patch.object(Weights, "of_values", side_effect=AssertionError):
        assert wide._estimate("pmf", parse_points(0), 1e-9) is None
    assert float(wide.pmf(0, rtol=1e-9)) == pytest.approx((25 / 26) ** 18, rel=1e-9)
