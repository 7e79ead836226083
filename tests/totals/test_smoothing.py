from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import exactuary as ex
from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform.points import Points
from exactuary.kernels.transform.spectra import Grid
from exactuary.totals import smoothing
from exactuary.totals.leaves import Leaf
from exactuary.totals.sampling import Sampler
from tests.totals import support
from tests.totals.references import (
    binomial_tail,
    copies,
    exponentials,
    holds,
    mixture,
    poisson,
    rational,
    uniforms,
)
from tests.totals.rungs import assert_holds, attempt, drafted, in_balls, rung  # noqa: F401

UNEXPOSABLE = {
    "the amounts of rare claims in steps": "the kernel adds 8 roundings of its own to the "
    "amounts, and more to the series"
}


@pytest.mark.parametrize("theta", [0.7, -0.7])
def test_the_error_of_a_density_is_of_third_order(theta):
    node, x = drafted(copies(40, ex.Uniform(0, 1))), 20 + 2 * (1 if theta > 0 else -1)
    for parts in (4, 40, 400):
        table = rung(node, "smooth", theta, fmpq(1, parts), period=60, x=x)
        tail = table.tail(fmpq(x), 1, False)
        assert holds(tail, uniforms(40, x)) and tail.rad() < 10 / parts**3
        assert holds(table.premium(fmpq(x)), uniforms(40, 22, 1))


def test_a_density_narrower_than_a_step_is_not_taken_for_smooth():
    """The total is within 0.3 of a whole multiple of 10.5, so its cdf is nearly a staircase."""
    law = ex.Compound(ex.Binomial(30, "0.5"), ex.Uniform("10.49", "10.51"))
    table = rung(drafted(law), "smooth", 0.03, period=1500, x=160)
    for k in (14, 15, 16):
        for part in (Fraction(1, 20), Fraction(19, 20)):
            x = fmpq(21, 2) * (k + fmpq(*part.as_integer_ratio()))
            assert holds(table.tail(x, 1, False), binomial_tail(30, Fraction(1, 2), k))


def test_points_that_may_be_higher_than_their_floats_may_grow_more():
    points = Points(np.arange(20.0), 3.0, np.full(20, 0.05), np.full(20, 1e-17))
    sampler = Sampler.of(0.1, fmpq(1), 30, attempt(), exact=False)
    builder = smoothing._Builder(sampler, Grid(sampler.tilt, 256), 0.2)
    growth = builder.build(Leaf([points], [], fmpq(0))).growth(0.5)
    truth = sum(arb(2) ** fmpq(k + 3, 2) for k in range(20)) / 20
    assert truth < growth.abs_upper() < 1.001 * truth


@pytest.mark.parametrize("theta", [0.3, -0.3])
def test_a_year_with_no_claim_does_not_keep_the_transform_from_falling(theta):
    """Two lines, one of them in a mixture, are one Poisson number of claims or another."""
    line = ex.Compound(ex.Poisson(2), ex.Exponential(mean=1))
    more = ex.Compound(ex.Poisson(3), ex.Exponential(mean=1))
    node = drafted(ex.Sum([line, mixture((line, "0.25"), (more, "0.75"))]))
    counts = [(a + 3 * b) / 4 for a, b in zip(poisson(4, 200), poisson(5, 200), strict=True)]
    table = rung(node, "smooth", theta, fmpq(1, 100), cap=60, period=200, x=5)
    for x in (0, Fraction(1, 1000), 2, 5):
        tail, premium = table.tail(rational(x), 1, False), exponentials(counts, x, 1)
        assert holds(tail, exponentials(counts, x)) and tail.rad() < 2e-3
        assert holds(table.premium(rational(x)), premium + (theta < 0) * (x - Fraction(19, 4)))
    assert holds(table.tail(fmpq(0), 1, True), 1) and holds(table.tail(fmpq(-1), 1, False), 1)


@pytest.mark.parametrize(("mean", "x"), [(3, 1), (3, 40), (300, 150), (300, 300), (300, 700)])
def test_poisson_and_exponential_claims_in_both_tails(mean, x):
    law, counts = ex.Compound(ex.Poisson(mean), ex.Exponential(mean=1)), poisson(mean)
    with support.only("smooth", points=1 << 20):
        tail = (law.sf if x > mean else law.cdf)(x, rtol="0.01")
        premium = law.stop_loss(x, rtol="0.01")
    above = exponentials(counts, x)
    assert holds(tail, above if x > mean else 1 - above)
    assert holds(premium, exponentials(counts, x, 1))
    assert tail.status == premium.status == "enclosed"


@settings(max_examples=20)
@given(support.models(), st.sampled_from([Fraction(1, 7), 1, 3]), st.sampled_from([0.1, -0.1]))
def test_any_step_and_tilt_hold_at_every_atom(model, step, theta):
    try:
        table = rung(drafted(ex.from_dict(model.model)), "smooth", theta, step, period=400)
    except TooCostly:  # an atom lies at the jump of an inner layer
        reject()
    assert_holds(table, model, model.points("sf"))
