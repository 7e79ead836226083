import math
from fractions import Fraction
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import stats

import exactuary as ex
from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.kernels.amounts.discretized import EDGES
from exactuary.kernels.transform.points import Points
from exactuary.totals.attempt import Attempt
from exactuary.totals.base import Blurred
from exactuary.totals.discretized import Moved
from tests.support import q


def assert_same(law, listed, quantities, **options):
    for quantity, at in quantities:
        found, truth = law.compute(quantity, at, **options), listed.compute(quantity, at, digits=25)
        assert (
            found.status != "undecided"
            and found.lower <= truth.upper
            and truth.lower <= found.upper
        )


EVERYTHING = [
    *((name, x) for name in ("pmf", "cdf", "sf", "stop-loss", "limited-mean") for x in (21, 23)),
    *((name, "0.9") for name in ("quantile", "tvar", "cte")),
    *((name, None) for name in ("mean", "variance")),
]


@pytest.mark.parametrize("method", EDGES)
@pytest.mark.parametrize("of", [ex.Gamma(3, 5), ex.Poisson(20)], ids=["density", "count"])
def test_a_law_with_no_greatest_value_is_its_long_list(of, method):
    cut = (
        of.layer(limit=600)
        if of.model == "gamma"
        else ex.Empirical(range(150), [Fraction(20**k, math.factorial(k)) for k in range(150)])
    )
    assert_same(
        ex.Discretized(of, "3.5", method), ex.Discretized(cut, "3.5", method), EVERYTHING, digits=12
    )


def test_many_points_share_their_sums():
    law, cut = (
        ex.Discretized(of, 1, "down")
        for of in (ex.Exponential(9), ex.Exponential(9).layer(limit=900))
    )
    for quantity in ("stop-loss", "limited-mean"):
        for at in (range(0, 200, 3), range(200, 0, -7)):
            assert [r.value for r in law.compute(quantity, at)] == [
                r.value for r in cut.compute(quantity, at)
            ]


def test_a_heavy_tail_has_correctly_rounded_sums():
    law = ex.Discretized(ex.Pareto(2, 1), 1, "up")
    assert float(law.mean()) == math.pi**2 / 6
    with pytest.raises(ex.InputError, match="infinite"):
        law.variance()
    harmonic = ex.Discretized(ex.Pareto(1, 1), 1, "up").limited_mean(10**12)
    assert float(harmonic) == pytest.approx(
        math.log(10**12) + 0.5772156649015329 + 0.5e-12, rel=1e-15
    )


def test_more_steps_than_can_be_listed():
    of = ex.Lognormal(7, "1.5").layer(limit=10**6)
    down, up = (ex.Discretized(of, "0.01", method).mean() for method in ("down", "up"))
    assert float(up.value - down.value) == pytest.approx(
        0.01 * float(of.cdf(999_999.999)), rel=1e-8
    )


def test_a_mixture_is_moved_part_by_part():
    parts = [
        {"weight": "1/4", "model": ex.Uniform(0, 2)},
        {"weight": "3/4", "model": ex.Empirical(["0.5"])},
    ]
    law = ex.Discretized(ex.Mixture(parts), 1, "up")
    assert [r.exact for r in law.pmf([0, 1, 2])] == [0, Fraction(7, 8), Fraction(1, 8)]


@pytest.mark.parametrize("method", ["rounding", "unbiased"])
def test_an_unbounded_severity(method):
    laws = (ex.Gamma(2, 1), ex.Gamma(2, 1).layer(limit=90))
    law, listed = (ex.Compound(ex.Poisson(10), ex.Discretized(of, "0.5", method)) for of in laws)
    assert_same(law, listed, [("sf", 30), ("quantile", "0.99"), ("tvar", "0.99")], rtol=1e-6)


def test_a_total_with_no_closed_form():
    """Two exponential amounts are a gamma, which the engine does not know."""
    law, closed = (
        ex.Discretized(of, 2, "down")
        for of in (ex.Exponential(3) + ex.Exponential(3), ex.Gamma(2, 3))
    )
    assert_same(
        law, closed, [("sf", 7), ("quantile", "0.9"), ("mean", None), ("sd", None)], rtol=1e-2
    )
    assert_same(*(ex.Compound(ex.Poisson(2), x) for x in (law, closed)), [("sf", 15)], rtol=0.05)


def test_intervals_move_the_law_one_way():
    found = ex.Discretized(ex.Exponential("10 +/- 1"), 1, "down").sf(4)
    assert (float(found.lower), float(found.upper)) == pytest.approx(
        tuple(stats.expon.sf(5, scale=[9, 11]))
    )


def test_the_cte_of_actuars_risk_vignette():
    """It prints 45.01."""
    assert float(ex.load("example:discretized").cte("0.99")) == pytest.approx(
        45.01326982281, rel=1e-8
    )


def blurred(law, step):
    work = Work(Ball(96))
    with work.ar.active():
        return law._total.blurred(q(40), q(step), Attempt(work, 1e-2))


def assert_is_blur_of(found, law, places):
    """Moving the points by their drift, and the masses by what is lost, encloses the cdf."""
    (values, drift, masses, errors), lost = found
    for x in places:
        below, above = (masses[values <= x + side * drift].sum() for side in (-1, 1))
        assert below - lost - errors.sum() <= float(law.cdf(x)) <= above + lost + errors.sum()


def test_too_many_steps_are_taken_on_a_coarser_lattice():
    law = ex.Discretized(ex.Exponential(9), "1e-6", "up")
    assert_is_blur_of(blurred(law, 8), law, np.arange(0.05, 3, 0.1))


@pytest.mark.parametrize(
    ("method", "unit", "drift"), [("up", 2, 0.1), ("unbiased", 2, 0.1), ("up", 2, 0.2)]
)
def test_blurred_points_are_moved_with_all_their_doubt(method, unit, drift):
    """One point stands for amounts that are just above a step."""
    of = ex.Uniform(4, "4.04")
    moved = Moved(of._total, q(unit), method)
    moved.grid = None
    points = Points(np.array([3.95 if method == "up" else 4.11]), drift, np.ones(1), np.zeros(1))
    solver = Mock(blurred=lambda *_: Blurred(points, 0.0))
    with Ball(96).active():
        found = moved.blurred(q(40), q(1), solver)
    assert_is_blur_of(found, ex.Discretized(of, unit, method), [3, 4.5, 5, 7])


def test_a_coarse_request_takes_its_moments_from_the_total():
    law, closed = (
        ex.Discretized(of, "0.5", "up")
        for of in (ex.Uniform(0, 1) + ex.Empirical([900, 990]), ex.Uniform(0, 1))
    )
    assert_same(law, closed + ex.Empirical([900, 990]), [("mean", None), ("sd", None)], rtol=0.05)


def test_the_bounds_on_the_steps_beyond_hold_them():
    law, closed = (
        ex.Discretized(of, 2, "up")
        for of in (ex.Exponential(3) + ex.Exponential(3), ex.Gamma(2, 3))
    )
    tails = [(k, float(closed.sf(2 * k))) for k in range(5, 90)]
    work = Work(Ball(96))
    with work.ar.active():
        (second,) = law._total.bounds(Attempt(work, 1e-2))._markov(2, 5)
        (first,) = closed._total.bounds(Attempt(work))._rest(1, 5, None)
    assert first.contains(sum(p for _, p in tails)) and second.contains(
        sum((2 * k + 1) * p for k, p in tails)
    )


def test_an_unbounded_severity_of_both_signs():
    of = ex.GeneralizedPareto("0.2", 1, -3)
    law, listed = (
        ex.Compound(ex.Poisson(3), ex.Discretized(x, "0.5", "down"))
        for x in (of, of.layer(attachment=900, side="retained"))
    )
    assert float(law.sf(3, rtol=1e-4)) == pytest.approx(float(listed.sf(3, rtol=1e-4)), rel=2e-4)
