from fractions import Fraction

import pytest

import exactuary as ex
from exactuary.laws.approximations.approximated import APPROXIMATIONS


@pytest.mark.parametrize("name", APPROXIMATIONS)
def test_variance_zero(name):
    law, how = ex.Binomial(n=3, p=1), {"approximation": name}
    assert [r.exact for r in law.quantile(["0.1", 1], **how)] == [3, 3]
    assert law.tvar("0.9", **how).exact == 3
    assert [r.exact for r in law.cdf(["2.9", 3], **how)] == [0, 1]
    assert [r.exact for r in law.sf(["2.9", 3], **how)] == [1, 0]
    assert [r.exact for r in law.stop_loss(["2.9", 4], **how)] == [Fraction(1, 10), 0]


def test_an_uncertain_constant_and_an_uncertain_variance_claim_no_more_than_they_know():
    constant = ex.Cumulants(cumulants=["3 +/- 1", 0])
    assert [(r.lower, r.upper) for r in constant.cdf([1, 3, 5], approximation="normal")] == [
        (0, 0),
        (0, 1),
        (1, 1),
    ]
    premium = constant.stop_loss(3, approximation="normal")
    assert premium.lower <= 0 and 1 <= premium.upper < 1.01
    result = ex.Cumulants(cumulants=[0, "0 +/- 1"]).quantile("0.9", approximation="normal")
    assert result.status == "undecided" and result.lower <= 0 and result.upper > 1.29
