from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from exactuary.totals.ladders import Ladder
from exactuary.totals.sums import Sum
from tests.totals.references import copies, fraction, holds, uniforms
from tests.totals.rungs import Vague, attempt, in_balls  # noqa: F401
from tests.totals.support import only

WITNESSES = [
    "tests/totals/test_drafts.py::test_each_draw_of_an_opaque_leaf_may_be_lost",
    "tests/totals/test_terrain.py::test_what_an_own_cap_hides_is_counted",
]

SEVERITIES = (
    ex.Lognormal(mu=1, sigma="1.2"),
    ex.Layer(ex.Pareto(shape="1.5", scale=10), attachment=2, limit=300),
    ex.Empirical(["0.37", "2.5", "19.01", "140"]),
    ex.Gamma(shape="0.5", scale=4),
)


@pytest.mark.parametrize("truth", [2, 4])
def test_the_drift_of_a_leaf_that_is_drawn_once_moves_the_amount(truth):
    """The leaf's point is 3, and the leaf itself is a whole drift away."""
    total = Sum([Vague([3], [1.0], 0.0, drift=1.0), copies(30, ex.Uniform(0, 1))._total])
    solver = attempt()
    capped = solver.terrain(total).near(fmpq(20), solver)
    ladder = Ladder(capped, capped.compass.aim(20.0, 1, 5), 5, None, solver)
    ladder.start(is_premium=False)
    table, y = ladder.rungs["smooth"], 20 - truth
    tail, premium = table.tail(fmpq(20), 1, False), table.premium(fmpq(20))
    assert holds(tail, uniforms(30, y)) and holds(premium, uniforms(30, y, 1))
    assert 2 * tail.rad() < 1.01 * float(uniforms(30, 16) - uniforms(30, 18))


@settings(max_examples=8)
@given(
    st.sampled_from(SEVERITIES),
    st.sampled_from([60, 400, 5000]),
    st.sampled_from(["sf", "cdf", "stop-loss", "quantile", "tvar"]),
    st.sampled_from(["0.3", "0.9", "0.995"]),
    st.booleans(),
)
def test_a_tighter_request_never_gives_wider_bounds(severity, mean, quantity, level, anew):
    """Whether each request has a law of its own, or they share one."""
    law = ex.Compound(ex.Poisson(mean), severity)
    at = level
    if quantity not in ("quantile", "tvar"):
        at = Fraction(round(law.quantile(level, rtol="0.01").upper))
    found = []
    for rtol in ("0.1", "0.02", "0.004", "0.002"):
        law = ex.Compound(ex.Poisson(mean), severity) if anew else law
        result = law.compute(quantity, at, rtol=rtol)
        assert result.status != "undecided"
        found.append((fraction(result.lower), fraction(result.upper)))
    lows, highs = map(list, zip(*found, strict=True))
    assert lows == sorted(lows) and highs == sorted(highs, reverse=True)


def test_an_interval_that_holds_the_bounds_apart_ends_the_refinement(monkeypatch):
    built, build = [], Ladder._build
    monkeypatch.setattr(Ladder, "_build", lambda *x: built.append(x[1]) or build(*x))
    monkeypatch.setattr("exactuary.totals.ladders.MOST_POINTS", 1 << 18)
    count = ex.NegativeBinomial(mean="2/15", variance="2/9 +/- 1/45")
    law = ex.Compound(count, ex.Gamma(shape="1.9 +/- 0.1", scale=3))
    result = law.sf("1.1", rtol="0.001")
    assert result.status == "undecided" and "interval" in result.reason
    assert 0 < len(built) <= 12


def test_small_claims_whose_count_has_a_long_tail_are_still_smoothed():
    """On the first lattice, rounding gives them so much variance that the tilt has no bound."""
    frequency = ex.PoissonInverseGaussian(mean=19_600, variance=30_900_000)
    claims = ex.Compound(frequency, ex.Gamma(shape="2.35", scale=467))
    few = ex.Compound(ex.Poisson(8), ex.Uniform(0, 45_000))
    with only("smooth", points=1 << 22):
        result = (claims + few.layer(limit=176_000)).quantile("0.99", rtol="1e-4")
    assert result.status == "enclosed"
