from fractions import Fraction

import pytest

import exactuary as ex
from tests.portfolios import law_of_claims
from tests.support import defined


@pytest.mark.parametrize("name", ["pmf", "cdf", "sf", "stop-loss"])
@pytest.mark.parametrize(("low", "high"), [("0", "0.2"), ("0.3", "0.300001"), ("0.5", "1")])
def test_intervals_give_the_range_of_a_monotone_quantity(name, low, high):
    low, high = Fraction(low), Fraction(high)
    interval = f"{(low + high) / 2} +/- {(high - low) / 2}"
    others = [(3, Fraction(1, 10), 2), (1, 1, 1)]
    policies = [{"amount": a, "q": p, "count": n} for a, p, n in [(2, interval, 17), *others]]
    laws = [law_of_claims([(2, p, 17), *others]) for p in (low, (low + high) / 2, high)]
    ks = range(0, 43, 3)
    for k, result in zip(ks, ex.Individual(policies).compute(name, ks), strict=True):
        values = [defined(pmf, name, k) for pmf in laws]
        lower, upper = Fraction(result.lower), Fraction(result.upper)
        assert lower <= min(values) and max(values) <= upper
        if name != "pmf":
            assert upper - lower <= (max(values) - min(values)) * 1.001 + max(values) / 10**14
