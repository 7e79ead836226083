from fractions import Fraction

import pytest
from flint import arb, fmpq

import exactuary as ex
from exactuary.totals import drafts
from exactuary.totals.leaves import Leaf
from tests.totals.references import exponentials, holds, poisson, rational
from tests.totals.rungs import Vague, attempt, drafted, in_balls, rung  # noqa: F401

THIRD = Fraction(1, 3)


def test_an_atom_just_above_the_cap_passes_it():
    node = drafted(ex.Empirical([0, THIRD]))
    assert 0.5 <= drafts.escape(node, rational(THIRD - Fraction(1, 10**30))) < 0.51
    assert drafts.escape(node, fmpq(1, 2)) == 0


def test_an_area_smaller_than_the_rounding_of_its_amounts():
    gap = Fraction(1, 10**17)
    area = drafted(ex.Empirical([0, THIRD])).area(rational(THIRD - gap), None)
    assert holds(area, gap / 2) and area.rad() < 1e-15


def test_an_area_that_underflows():
    tiny = Fraction(1, 10**200)
    leaf = drafted(ex.Empirical([-1, tiny], weights=[1 - tiny, tiny]))
    assert holds(leaf.area(fmpq(0), None), tiny * tiny)


@pytest.mark.parametrize("wide", ["probability", "weight"])
def test_an_area_holds_for_every_choice_within_the_intervals(wide):
    spread = "0.5 +/- 0.1"
    leaf = drafted(ex.Individual([{"amount": 1, "q": spread}])).parts[0]
    weight = arb(0.5, 0.1) if wide == "weight" else fmpq(1, 2)
    points = leaf.points if wide == "probability" else drafted(ex.Empirical([0, 1])).points[0]
    area = Leaf([points], [], fmpq(0)).weighted(weight).area(fmpq(0), None)
    assert holds(area, Fraction(2, 10)) and holds(area, Fraction(3, 10)) and area.rad() < 0.11


@pytest.mark.parametrize("limit", ["1e15", "1e30", "1e99"])
def test_a_limit_that_stands_for_none_does_not_blur_the_claims(limit):
    law = ex.Compound(ex.Poisson(5), ex.Layer(ex.Exponential(mean=1), limit=limit))
    result = law.stop_loss(8, rtol="1e-4")
    assert result.status == "enclosed" and holds(result, exponentials(poisson(5), 8, 1))
