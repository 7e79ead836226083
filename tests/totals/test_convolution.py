from fractions import Fraction
from unittest.mock import patch

import pytest
from flint import fmpq

import exactuary as ex
from exactuary.totals.convolution import Convolution
from tests.totals import support
from tests.totals.references import copies, exponentials, fraction, holds, mixture, poisson
from tests.totals.rungs import attempt, in_balls  # noqa: F401


def with_a_low_cap(model):
    """A leaf may exceed the cap with a chance of 5%, so what the cap hides is plain to see."""
    total, solver = ex.from_dict(model.model)._total, attempt()
    law = Convolution(total, solver, solver.terrain(total), [])
    return law, patch("exactuary.totals.terrain._NEGLIGIBLE", 3.0)


def weighted(pairs):
    law = {Fraction(x): Fraction(w, sum(w for _, w in pairs)) for x, w in pairs}
    amounts, weights = zip(*pairs, strict=True)
    return support.Finite({"model": "empirical", "amounts": amounts, "weights": weights}, law)


@pytest.mark.parametrize("least", [0, -2])
def test_what_lies_beyond_a_low_cap_is_counted(least):
    claim = weighted([(least, 300), (1, 399), (3, 300), (50, 1)])
    model = support.compounded(support.binomial(6, Fraction(1, 2)), claim)
    law, low_cap = with_a_low_cap(model)
    with low_cap:
        for x in (fmpq(5), fmpq(8)):
            assert holds(law.sf(x), model("sf", int(x))) and 1e-3 < law.sf(x).rad() < 2e-3
            assert holds(law.cdf(x), model("cdf", int(x)))
            assert holds(law.area(x, None), model("stop-loss", int(x)))


def test_a_cap_may_take_the_total_below_its_least_value():
    """One amount of 1,000 is rare, and is cut to a few units. Every other total is above 1,000."""
    many = support.added([(weighted([(10, 1), (11, 1)]), 100)])
    model = support.added([(support.mixed([(many, 999), (weighted([(1000, 1)]), 1)]), 1)] * 2)
    law, low_cap = with_a_low_cap(model)
    with low_cap:
        assert holds(law.area(fmpq(2100), None), model("stop-loss", 2100))


def test_a_premium_counts_what_lies_beyond_the_cap():
    result = ex.Compound(ex.Poisson(2), ex.Exponential(mean=1)).stop_loss(3, rtol="1e-6")
    assert holds(result, exponentials(poisson(2), 3, 1))
    assert result.status == "enclosed"


def test_an_atom_among_densities_lies_on_the_right_side():
    """Each of two claims is 1 or uniform on (0, 1/4). So the total is 2 or at most 5/4."""
    law = copies(2, mixture((ex.Empirical([1]), "0.5"), (ex.Uniform(0, "0.25"), "0.5")))
    law = ex.Sum([law, mixture((ex.Empirical([0]), "0.5"), (ex.Uniform(0, 4), "0.5"))])
    above = (Fraction(1, 4) + Fraction(25, 32) / 2 + Fraction(9, 16) / 4) / 2
    result = law.sf(2, rtol="1e-3")
    assert result.status == "enclosed" and holds(result, above)
    assert holds(law.pmf(2, rtol="1e-3"), Fraction(1, 8))


@pytest.mark.parametrize("power", [-400, -310, -160, 160, 300, 400])
def test_any_scale_gets_bounds_that_hold(power):
    scale, counts = Fraction(10) ** power, poisson(30)
    law = ex.Compound(ex.Poisson(30), ex.Exponential(mean=scale))
    tail, premium = law.sf(35 * scale, rtol="1e-3"), law.stop_loss(20 * scale, rtol="1e-3")
    assert holds(tail, exponentials(counts, 35))
    assert holds(premium, scale * exponentials(counts, 20, 1))
    low, high = (fraction(end) / scale for end in law.quantile("0.9", rtol="1e-3")._ends)
    assert exponentials(counts, low) > Fraction(1, 10) > exponentials(counts, high)
    assert tail.status == premium.status == ("enclosed" if abs(power) < 200 else "undecided")


@pytest.mark.parametrize("power", [-400, -310, 400])
def test_policies_and_amounts_beyond_binary64_get_bounds_that_hold(power):
    scale = Fraction(10) ** power
    model = support.policies([(scale * a, Fraction(1, 5)) for a in (1, 3, Fraction(22, 7))])
    with support.only():
        result = ex.from_dict(model.model).stop_loss(2 * scale, rtol="1e-3")
    assert holds(result, model("stop-loss", 2 * scale))
    result = ex.Compound(ex.Poisson(5), ex.Exponential(mean=1)).sf(scale, rtol="1e-3")
    assert holds(result, 1 - poisson(5)[0]) if power < 0 else result.lower < 1e-300


def test_an_amount_too_far_for_a_table_is_read_from_the_nearest():
    near, far = ex.Compound(ex.Poisson(20), ex.Uniform(-1, 2)).sf([25, "1e20"], rtol="0.01")
    assert near.status == "enclosed" and far.lower == 0 < far.upper < 1e-300
    assert far.to_dict()["lower"] == "0"
