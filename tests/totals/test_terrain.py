from fractions import Fraction
from unittest.mock import patch

import pytest
from flint import arb, fmpq

import exactuary as ex
from tests.totals.references import copies, exponentials, holds, poisson
from tests.totals.rungs import attempt, in_balls  # noqa: F401

WIDE = ex.Uniform(0, 1000)
LAW = ex.Sum([copies(3, ex.Exponential(mean=1)), WIDE])


def test_a_light_leaf_gets_a_cap_of_its_own():
    solver = attempt()
    found = solver.terrain(LAW._total).at(40, solver, depth=7)
    assert found.cap == 1024 and found.escape < 1e-200
    for stated in (found.lost, found.moved):
        assert 3 * arb(-16).exp() < stated < 3.001 * arb(-16).exp()


def test_a_lone_leaf_keeps_the_one_cap():
    solver = attempt()
    found = solver.terrain(copies(3, ex.Exponential(mean=1))._total).at(40, solver, depth=7)
    assert found.lost == found.moved == 0


def test_small_claims_beside_a_far_larger_amount():
    """The uniform amount turns sf into a stop-loss premium of the claims."""
    law = ex.Sum([ex.Compound(ex.Poisson(2000), ex.Exponential(mean=1)), ex.Uniform(0, 10**9)])
    result = law.sf(10**9 + 2100, rtol="0.01")
    assert holds(result, exponentials(poisson(2000), 2100, 1) / 10**9)


@pytest.mark.parametrize("quantity", ["sf", "stop-loss"])
def test_what_an_own_cap_hides_is_counted(quantity):
    """With a chance of 1 / 200, the rare part adds an amount from 0 to 1,000."""
    rare = ex.Compound(ex.Binomial(1, "0.005"), WIDE)
    law, x = ex.Sum([rare, ex.Uniform(0, 100)]), Fraction(90)
    power = 1 if quantity == "sf" else 2
    plain = Fraction(10**power, 100 * power)
    corners = ((1100, 1), (1000, -1), (100, -1))
    both = sum(sign * (top - x) ** (power + 1) for top, sign in corners) / [2, 6][power - 1] / 10**5
    with (
        patch("exactuary.totals.terrain._NEGLIGIBLE", 3.0),
        patch("exactuary.totals.terrain.Terrain.near", lambda self, x, s: self.at(41, s, 3.0)),
    ):
        total, solver = law._total, attempt()
        bounds = solver.bounds(total)
        found = bounds.sf(fmpq(90)) if power == 1 else bounds.area(fmpq(90), None)
        for _ in range(3):
            solver.readings[-1].improve(0.01)
            found = bounds.sf(fmpq(90)) if power == 1 else bounds.area(fmpq(90), None)
    assert holds(found, (199 * plain + both) / 200)


def test_a_quantile_is_not_sought_at_the_greatest_value_of_a_layer():
    claims = ex.Compound(ex.Binomial(10_100, "0.05"), ex.Layer(ex.Pareto(3, 100), limit=1600))
    net = claims.layer(attachment=26_000, limit=4000, side="retained")
    law = net + ex.Compound(ex.Poisson(3), ex.Lognormal(3, "1.4"))
    assert 26_000 < attempt().bounds(law._total).guess(fmpq(999, 1000)) < 60_000
    assert law.quantile("0.999", rtol="0.01").status == "enclosed"
