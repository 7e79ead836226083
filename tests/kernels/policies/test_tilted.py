from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from flint import arb, fmpz, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import ball
from exactuary.certified.loop import Work
from exactuary.kernels.policies.summable import Summable
from exactuary.kernels.policies.tilted import Plan, TiltedLaw, Tilts
from tests.portfolios import law_of_claims, portfolio_of, uncertain_policies
from tests.support import assert_encloses, defined, q


def columns(policies, theta, bits, depth, ks, series):
    pmf = law_of_claims(policies)
    tilts = Tilts(portfolio_of(policies))
    plan = Plan(0, 0, np.full(len(tilts.portfolio.policies), series), 20 * series)
    with patch.object(tilts, "plan", return_value=plan):
        law = TiltedLaw(tilts, theta, depth, Work(Ball(bits)))
    with Ball(200).active():
        mean = ball(q(defined(pmf, "mean")))
    found = {"pmf": law.pmf(ks), "cdf": law.cdf(ks), "sf": law.sf(ks)}
    for name, values in {**found, "stop-loss": law.stop_loss(ks, mean)}.items():
        yield from ((x, defined(pmf, name, k)) for k, x in zip(ks, values, strict=True))


@pytest.mark.parametrize("series", [False, True])
@settings(max_examples=25)
@given(uncertain_policies, st.sampled_from([-2.0, -0.3, 0.0, 0.01, 1.5]), st.integers(2, 12))
def test_the_bounds_hold_everywhere_at_a_few_bits(series, policies, theta, bits):
    """So few that most coefficients round to nothing, and the missing mass is all there is."""
    ks = range(len(law_of_claims(policies)))
    for x, truth in columns(policies, theta, bits, 0, ks, series):
        assert_encloses(x, truth)


@pytest.mark.parametrize("series", [False, True])
def test_a_centred_tilt_is_tight_at_its_point(series):
    policies = [(1, Fraction(1, 100), 30), (3, Fraction(1, 7), 20), (4, Fraction(9, 10), 5)]
    tilts = Tilts(portfolio_of(policies))
    for k in (0, 1, 30, 70, 109):
        for x, truth in columns(policies, tilts.centring(k), 40, 10, [k], series):
            assert_encloses(x, truth, 28)


def test_noise_beyond_the_greatest_total_does_not_reach_the_stop_loss():
    """The series may put all of its error there, further from k than the span."""

    def noisy(_, bits):
        row = [3 << bits - 2, 1 << bits - 2, *[0] * 98, 1 << bits - 10]
        return Summable(bits, 0, fmpz_poly(row), arb((1, -10)))

    with patch("exactuary.kernels.policies.tilted.unlikely_claims", noisy):
        for x, truth in columns([(1, Fraction(1, 4), 1)], 0.0, 30, 0, [0], True):
            assert_encloses(x, truth, 6)


def test_flint_divides_each_coefficient_downward():
    for length in (3, 500):
        numbers = [7**k % 2**90 for k in range(40, 40 + length)]
        assert fmpz_poly(numbers) // fmpz(2**70) == fmpz_poly([x >> 70 for x in numbers])


def test_the_series_is_for_many_amounts_with_unlikely_claims():
    def in_series(amounts, p):
        tilts = Tilts(portfolio_of([(a, p, 100) for a in range(1, amounts + 1)]))
        return tilts.plan(0.0, 200).in_series.all()

    assert in_series(1000, "0.005")
    assert not in_series(1000, "0.5") and not in_series(2, "0.005")
