import math
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from flint import arb, fmpq

import exactuary as ex
from exactuary.kernels.transform.rounded_tails import Rounded
from exactuary.kernels.transform.weights import Weights
from exactuary.totals import blurring
from exactuary.totals.sums import Sum
from tests.totals import support
from tests.totals.references import (
    binomial_tail,
    copies,
    exponentials,
    holds,
    mixture,
    poisson,
    uniforms,
)
from tests.totals.rungs import Vague, attempt, in_balls  # noqa: F401

UNEXPOSABLE = {
    "a martingale beyond the blur": "the masses are allowed the same e^-depth for what wraps "
    "around, and the far ends are counted in full",
}


def assert_coupled(blurred, sf, amounts):
    """If the total and the points can be drawn within the drift, their tails interlace."""
    (values, drift, masses, _), lost = blurred
    for x in amounts:
        low, high = (masses[values > float(x) + side * drift].sum() for side in (1, -1))
        assert low - lost - 1e-13 <= sf(x) <= high + lost + 1e-13, x


def test_rounding_at_random_stays_within_the_drift():
    """The true total is nearly constant, so all the spread of the points is blur."""
    claim = mixture((ex.Uniform(1, "1.00001"), "0.9999"), (ex.Uniform(0, 900), "0.0001"))
    blurred = attempt().blurred(copies(100, claim)._total, fmpq(1000), fmpq(10))
    values, drift, masses, _ = blurred.points
    assert masses[np.abs(values - 100) <= drift + 0.001].sum() > 0.99 - blurred.lost
    assert drift < 25 and blurred.lost < 1e-6


@pytest.mark.parametrize("cap", [2, 5, 20])
def test_a_sum_of_uniforms_is_cut_at_the_cap(cap):
    blurred = attempt().blurred(copies(9, ex.Uniform(0, 1))._total, fmpq(cap), fmpq(1, 100))
    amounts = [Fraction(k, 7) for k in range(70)]
    assert_coupled(blurred, lambda x: uniforms(9, x) if x < cap else 0, amounts)
    assert blurred.points.value_error < 0.03 and blurred.lost < 1e-6


def test_an_interval_in_a_probability_is_lost():
    law = ex.Individual([{"amount": 1, "q": "0.95 +/- 0.0001", "count": 2}])
    blurred = attempt().blurred(law._total, fmpq(3, 2), fmpq(1))
    for q in (Fraction(9499, 10000), Fraction(9501, 10000)):
        assert_coupled(blurred, lambda x, q=q: binomial_tail(2, q, x), [0.5, 1.25])
    assert blurred.lost < 0.06


def test_what_an_inner_leaf_loses_is_lost_again():
    """The leaf's points say 1, but it is 10 with the probability that they allow."""
    total = Sum([Vague([1], [1.0], 0.001), ex.Uniform(0, 1)._total])
    blurred = attempt().blurred(total, fmpq(20), fmpq(1, 100))
    assert 0.001 <= blurred.lost < 0.03
    assert blurred.points.values.max() < 3


def test_a_layer_of_a_sum_inside_a_sum():
    """P(L + U > 1) is E[min(L, 1)], for a uniform U."""
    layer = ex.Layer(copies(3, ex.Uniform(0, 1)), attachment=1)
    result = ex.Sum([layer, ex.Uniform(0, 1)]).sf(1, rtol="0.01")
    assert holds(result, uniforms(3, 1, 1) - uniforms(3, 2, 1))
    assert result.status == "enclosed"


@pytest.mark.parametrize("per", ["loss", "payment"])
def test_a_franchise_on_a_sum_inside_a_sum(per):
    """With a payment of at least 1, L + U > 2 needs a sum above 2, or else U > 2 - L."""
    layer = ex.Layer(copies(3, ex.Uniform(0, 1)), attachment=1, franchise=True, per=per)
    result = ex.Sum([layer, ex.Uniform(0, 1)]).sf(2, rtol="0.01")
    truth = uniforms(3, 1, 1) - uniforms(3, 2, 1)
    assert holds(result, truth / (uniforms(3, 1) if per == "payment" else 1))
    assert result.status == "enclosed"


@pytest.mark.parametrize("route", ["exact", "random", "smooth"])
def test_an_atom_exactly_at_the_jump_of_a_franchise(route):
    gross = support.policies([(Fraction(k, 3), Fraction(2, 5)) for k in (1, 2, 4)])
    layer = support.layered(gross, 1, None, 1, 0, True, "loss", "ceded")
    model = support.compounded(support.binomial(3, Fraction(1, 2)), layer)
    for quantity in ("sf", "stop-loss"):
        amounts = [Fraction(7, 3), Fraction(17, 6)]
        with support.only(route):
            found = ex.from_dict(model.model).compute(quantity, amounts, rtol="0.1")
        assert all(holds(r, model(quantity, x)) for x, r in zip(amounts, found, strict=True))


@pytest.mark.parametrize(("mean", "cap"), [(300, 1000), (300, 310), (5000, 5000)])
def test_a_total_of_many_claims_is_rounded_once(mean, cap):
    total, counts = ex.Compound(ex.Poisson(mean), ex.Exponential(mean=1))._total, poisson(mean)
    blurred = attempt().blurred(total, fmpq(cap), fmpq(1, 50))
    amounts = [mean + Fraction(k * math.isqrt(mean), 2) for k in (-13, -4, 0, 1, 3, 14)]
    assert_coupled(blurred, lambda x: exponentials(counts, x) if x < cap else 0, amounts)
    assert blurred.points.value_error < 0.022 and blurred.lost < 1e-7


def test_a_total_whose_transform_does_not_fall_is_rounded_term_by_term():
    """One time in four there is no claim at all."""
    frequency = ex.NegativeBinomial(mean=70, variance=20_000)
    total = ex.Compound(frequency, ex.Exponential(mean=1))._total
    with patch.object(blurring, "_LONG", 0):
        (values, drift, masses, _), lost = attempt().blurred(total, fmpq(50), fmpq(1))
    assert masses[values <= drift].sum() + lost > float(frequency.pmf(0)) and lost < 1e-7


def test_merged_points_stay_within_their_drift():
    values, masses = np.array([3.0, 2.4, 1.6, 1.4, 0.0]), np.array([1, 2, 4, 8, 16]) / 31
    places, drift, sums, error = blurring._merged(values, 0.25, masses, 1.0)
    assert places.tolist() == [3, 2, 1, 0] and np.allclose(sums * 31, [1, 6, 8, 16])
    assert 0.75 <= drift < 0.751 and 0 < error < 1e-15


def test_merging_covers_a_mass_that_is_lost_whole():
    _, _, (merged,), error = blurring._merged(np.zeros(2), 0.0, np.array([1.0, 2.0**-53]), 1.0)
    assert 0 < 1 + Fraction(1, 2**53) - Fraction(merged) <= error


def test_the_far_ends_that_are_dropped_are_lost():
    """Each end holds a little less than what is kept."""
    masses = np.array([0.0024, 0.9952, 0.0024])
    whole = Rounded(Weights(masses, -3, 0.01, arb(1), 2.0**-100))
    (values, *_), lost = blurring._as_points(whole, fmpq(1), fmpq(10), 0.0)
    assert values.tolist() == [2] and 0.04 + 0.0048 < lost < 0.045


def test_what_a_leaf_s_own_cap_hides_is_lost():
    rare = ex.Compound(ex.Binomial(1, "0.005"), ex.Uniform(0, 1000))
    law = rare + ex.Compound(ex.Binomial(1, "0.5"), ex.Uniform(2500, 3000))
    with patch("exactuary.totals.terrain._NEGLIGIBLE", 18.0):
        blurred = attempt().blurred(law._total, fmpq(2000), fmpq(1))
    assert_coupled(blurred, lambda x: Fraction(1, 2) + Fraction(1000 - x, 400_000), [200])


def test_a_far_tail_of_a_sum_with_a_layer_of_many_claims():
    """The uniform amount turns sf into an area under the tail of the claims."""
    gross, counts = ex.Compound(ex.Poisson(1000), ex.Exponential(mean=1)), poisson(1000)
    result = (gross.layer(attachment=1000) + ex.Uniform(0, 100)).sf(200, rtol="1e-3")
    truth = (exponentials(counts, 1100, 1) - exponentials(counts, 1200, 1)) / 100
    assert result.status == "enclosed" and holds(result, truth)


def test_the_atom_at_the_attachment():
    """The other part is 0 half of the time, and otherwise too large to matter."""
    gross, counts = ex.Compound(ex.Poisson(20), ex.Exponential(mean=1)), poisson(20)
    other = ex.Compound(ex.Binomial(1, "0.5"), ex.Uniform(50, 60))
    law = gross.layer(attachment=20, limit=10, side="retained") + other
    result = law.cdf(20, rtol="0.01")
    assert result.status == "enclosed" and holds(result, (1 - exponentials(counts, 30)) / 2)
    assert holds(law.sf(20, rtol="0.01"), (1 + exponentials(counts, 30)) / 2)
    assert law.quantile("0.4", rtol="1e-4").exact == 20


@pytest.mark.parametrize("kind", ["sum", "copies", "compound"])
def test_the_chance_that_no_cover_is_hit(kind):
    cover = ex.Compound(ex.Poisson(20), ex.Exponential(mean=1)).layer(attachment=30, limit=10)
    missed = 1 - exponentials(poisson(20), 30)
    law, truth = {
        "sum": (cover + cover, missed**2),
        "copies": (copies(5, cover), missed**5),
        "compound": (ex.Compound(ex.Binomial(3, "0.5"), cover), ((1 + missed) / 2) ** 3),
    }[kind]
    for result, value in (law.cdf(0), truth), (law.pmf(0), truth), (law.sf(0), 1 - truth):
        assert result.status == "enclosed" and holds(result, value)
    assert law.quantile("0.5").exact == 0 < law.quantile("0.99", rtol="0.01").lower
    assert (cover + ex.Uniform(0, 1)).cdf(0).exact == 0
