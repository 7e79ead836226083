"""Coarse lattices, on which the true total lies near the edge of what the bounds allow."""

from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import exactuary as ex
from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform.rounded_tails import RoundedTails
from exactuary.totals import rounding
from exactuary.totals.leaves import Bundle
from exactuary.totals.sampling import Sampler
from tests.totals import support
from tests.totals.references import binomial_tail, copies, exponentials, holds, poisson, uniforms
from tests.totals.rungs import assert_holds, attempt, drafted, in_balls, rung  # noqa: F401

ALMOST_HALF = Fraction(49, 100)
SIDES = pytest.mark.parametrize("theta", [0.05, -0.05])


@SIDES
@pytest.mark.parametrize("route", ["nearest", "random"])
def test_errors_that_all_point_one_way_add_up(route, theta):
    claim = support.empirical([ALMOST_HALF, 1 + ALMOST_HALF])
    others = [(support.empirical([ALMOST_HALF, k + ALMOST_HALF]), 1) for k in range(1, 7)]
    for model in (
        support.added(others),
        support.compounded(support.binomial(9, Fraction(9, 10)), claim),
        support.policies([(k + ALMOST_HALF, Fraction(1, 5)) for k in range(3)] * 2),
        support.policies([(ALMOST_HALF, Fraction(19, 20))] * 11),
        support.mixed([(support.added(others), 1), (claim, 2)]),
    ):
        assert_holds(rung(drafted(ex.from_dict(model.model)), route, theta), model)


@SIDES
@pytest.mark.parametrize("kind", ["random sum", "copies"])
def test_random_rounding_spreads_a_total_that_is_nearly_constant(kind, theta):
    """2,000 amounts of about half a step each. The copies also double the step."""
    n, q = 2000, Fraction(999, 1000)
    law = ex.Individual([{"amount": "0.5", "q": q, "count": n}])
    if kind == "random sum":
        law = copies(n, ex.Empirical(["0.5", 0], weights=[999, 1]))
    table = rung(drafted(law), "random", theta)
    for x in (900, 980, 995, 1005, 1020):
        truth = binomial_tail(n, q, 2 * x) if x > 990 else Fraction(10**20 - 1, 10**20)
        assert holds(table.tail(fmpq(x), 1, False), truth)
    far = fmpq(1200 if theta > 0 else 800)
    assert table.tail(far, table.side, False) < 0.01


def test_a_doubled_step_counts_as_one_more_rounding():
    sampler = Sampler.of(0.01, fmpq(1), 30, attempt(), exact=True)
    odd = rounding.rounded(drafted(ex.Empirical([7])), sampler, "exact")
    tails = RoundedTails(rounding._coarser(odd))
    assert holds(tails.above(fmpq(13, 2), False), 1)
    assert holds(tails.stop_loss(fmpq(7)), 0)


def test_more_claims_than_the_drift_counts_are_not_forgotten():
    """Every claim rounds to 0, and at this depth the drift counts only a few."""
    table = rung(
        drafted(ex.Compound(ex.Poisson(3), ex.Empirical([ALMOST_HALF]))), "nearest", 0.01, depth=1
    )
    for n in range(12):
        assert holds(table.tail(fmpq(49 * n, 100), 1, False), sum(poisson(3)[n + 1 :]))


def test_no_copies_add_nothing():
    law = ex.Individual([{"amount": 3, "q": "0.95"}])
    _, bundle = Sampler.of(0.05, fmpq(1), 30, attempt(), False).split(drafted(law).parts[0], True)
    (family,) = bundle.families
    none = Bundle([family._replace(counts=[0])], fmpq(0))
    assert rung(none, "exact", 0.05).tail(fmpq(1, 2), 1, False) < 1e-9


@settings(max_examples=25)
@given(
    support.models(st.just(support.empirical([Fraction(-3), Fraction(1, 3), Fraction(4)]))),
    st.sampled_from(["nearest", "random"]),
    st.sampled_from([Fraction(1, 3), 1, Fraction(5, 4), 5]),
    st.sampled_from([0.1, -0.1, 0.003]),
)
def test_any_step_and_tilt_hold_at_every_atom(model, route, step, theta):
    try:
        table = rung(drafted(ex.from_dict(model.model)), route, theta, step)
    except TooCostly:  # an atom lies at the jump of an inner layer
        reject()
    assert_holds(table, model, model.points("sf"))


@pytest.mark.parametrize("route", ["nearest", "random"])
def test_a_sum_of_uniforms_narrows_with_the_step(route):
    node = drafted(copies(12, ex.Uniform(0, 1)))
    for parts in (3, 100, 3000):
        table = rung(node, route, 1.5, fmpq(1, parts))
        tail, premium = table.tail(fmpq(7), 1, False), table.premium(fmpq(7))
        assert holds(tail, uniforms(12, 7)) and tail.rad() < 6 / parts
        assert holds(premium, uniforms(12, 7, 1))
    assert route == "nearest" or premium.rad() < 1e-5


def test_a_far_tail_keeps_its_relative_width():
    node = drafted(ex.Compound(ex.Poisson(4), ex.Exponential(mean=1)))
    tail = rung(node, "random", 0.85, fmpq(1, 400), cap=220).tail(fmpq(200), 1, False)
    truth = exponentials(poisson(4), 200)
    assert holds(tail, truth) and tail.rad() < 0.1 * float(truth) < 1e-60
