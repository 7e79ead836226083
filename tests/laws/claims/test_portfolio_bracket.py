from fractions import Fraction
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactuary import _limits
from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.laws.claims import portfolio_bracket
from exactuary.laws.claims.portfolio_bracket import rounded_table
from tests.portfolios import any_policies, individual, law_of_claims, portfolio_of
from tests.support import defined, ends_of

# Few enough for their true law, which the tolerance is kept from using.
AMOUNTS = [40_000 + 7919 * k * k % 90_001 for k in range(14)]
ASKED = {
    "cdf": [-1, 0, 150_001, 10**7],
    "sf": [0, "250000.5", 700_000],
    "stop-loss": [0, 123_456, "300000.25"],
    "quantile": ["0.001", "0.5", "0.995", 1],
    "tvar": ["0.001", "0.995"],
}


def coarse_only():
    return patch("exactuary.laws.claims.individual._QUICK", 1)


def policies_with(p):
    return [(amount, p, 1) for amount in AMOUNTS] + [(1234, 1, 1)]


@settings(max_examples=25)
@given(any_policies, st.integers(2, 7))
def test_the_bounds_are_the_laws_of_the_rounded_amounts(policies, step):
    def rounded(up):
        return [(a if p == 1 else (a + up) // step * step, p, n) for a, p, n in policies]

    pmf, *sides = (law_of_claims(x) for x in (policies, rounded(0), rounded(step - 1)))
    with Ball(60).active():
        table = rounded_table(portfolio_of(policies), step, Work(Ball(60)))
        for name in ("cdf", "sf", "stop-loss"):
            for k, x in enumerate(getattr(table, name.replace("-", "_"))(range(len(pmf)))):
                low, high = sorted(defined(side, name, k) for side in sides)
                lower, upper = ends_of(x)
                assert low - 1e-6 < lower <= low <= defined(pmf, name, k) <= high <= upper
                assert upper < high + 1e-6


@pytest.mark.parametrize("name", ASKED)
def test_a_tolerance_is_met_on_a_coarser_lattice(name):
    law = individual(policies_with("0.1"))
    truths = law.compute(name, ASKED[name], exact=True).exact
    with coarse_only():
        results = law.compute(name, ASKED[name], rtol="1e-3", arithmetic="ball")
    for result, truth in zip(results, truths, strict=True):
        assert result.lower <= truth <= result.upper
        assert result.upper - result.lower <= result.lower / 1000


def test_an_interval_stops_the_refinement():
    with coarse_only():
        result = individual(policies_with("0.1 +/- 0.01")).sf(250_000, rtol="1e-3")
    low, high = (individual(policies_with(p)).sf(250_000).value for p in ("0.09", "0.11"))
    assert result.status == "undecided" and "intervals" in result.reason
    assert 0.98 * float(low) < result.lower <= low < high <= result.upper < 1.02 * float(high)


def test_past_the_work_limit_the_best_bounds_remain():
    policies = [(10**7 + 7919 * k**3, Fraction(1, 50), 1) for k in range(44)]
    with (
        patch.object(_limits, "BALL_WORK", 3e7),
        patch.object(portfolio_bracket, "_BEST_EFFORT", 1),
        patch.object(portfolio_bracket, "_FIRST_SPREAD", 5),
    ):
        rough = individual(policies).tvar("0.99", rtol="1e-9")
    assert rough.status == "undecided" and "loosen rtol" in rough.reason
    fine = individual(policies).tvar("0.99", rtol="1e-3")
    assert fine.status == "enclosed"
    assert rough.lower <= fine.upper and fine.lower <= rough.upper < 1.05 * float(rough.lower)
