from fractions import Fraction
from math import comb
from unittest.mock import patch

from hypothesis import given, settings

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.rational import RATIONAL
from exactuary.certified.loop import Work
from exactuary.kernels.policies.halves import Halves
from exactuary.kernels.policies.portfolio import Portfolio
from tests.portfolios import individual, law_of_claims, portfolio_of, uncertain_policies
from tests.support import assert_encloses, assert_right, defined


@settings(max_examples=20)
@given(uncertain_policies)
def test_against_the_definition(policies):
    pmf = law_of_claims(policies)
    for ar, bits in [(RATIONAL, 1000), (Ball(30), 18)]:
        with ar.active():
            law = Halves(portfolio_of(policies), Work(ar))
            for name in ("pmf", "cdf", "sf", "stop-loss"):
                for k, x in enumerate(getattr(law, name.replace("-", "_"))(range(len(pmf)))):
                    assert_encloses(x, defined(pmf, name, k), bits)


def test_whole_currency_amounts_need_no_row():
    """Every amount is a little over 10^7, so a total tells the number of claims."""
    n, p = 24, Fraction(1, 30)
    law = individual([(10**7 + k**3, p, 1) for k in range(n)])
    claims = [comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)]
    with patch.object(Portfolio, "row", side_effect=AssertionError):
        for k in (1, 3, 22):
            assert_right(law.sf(10**7 * k + 10**6), sum(claims[k + 1 :]))
        assert_right(law.pmf(2 * 10**7 + 1729), 2 * claims[2] / comb(n, 2))  # 1 + 12^3 = 9^3 + 10^3
        assert law.pmf(2 * 10**7 + 3).exact == 0
        assert law.quantile(sum(claims[:3])).exact == 2 * 10**7 + 22**3 + 23**3  # on a step


def test_the_pmf_of_an_interval():
    law = individual([(10**7, "0.1 +/- 1e-9", 1), (10**7 + 1, "0.5", 1)])
    result = law.pmf(10**7, rtol="1e-6")
    assert result.status == "enclosed"
    assert result.lower <= Fraction("0.0499999995") < Fraction("0.0500000005") <= result.upper
