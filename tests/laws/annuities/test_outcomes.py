from fractions import Fraction

import numpy as np
import pytest

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import fraction
from exactuary.certified.loop import Work
from exactuary.laws.annuities.outcomes import Outcomes
from tests.laws.annuities.definitions import Defined

RATES = [0, "1/10", "1/3", 1, "1/2", 1]


def outcomes_of(law):
    return Outcomes(law._contract, law._cohorts, Work.in_balls())


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("bits", [12, 90])
def test_the_floats_are_within_their_errors_of_the_definition(side, bits):
    defined = Defined(RATES, [(0, Fraction(10**40, 3), 1)], m=3)
    with Ball(bits).active():
        outcomes = outcomes_of(defined.law())
        (family,) = outcomes.families(side)
    atoms = defined.atoms[::side]
    assert len(family.values) == len(atoms) == 9  # the years that cannot be the last are cut
    for j, (x, p) in enumerate(atoms):
        found = Fraction(family.scales[0]) * Fraction(family.values[j])
        assert abs(found - abs(x - atoms[0][0]) / fraction(outcomes.unit)) <= family.drift
        assert abs(Fraction(family.probabilities[j]) - p) <= family.probability_errors[j]
    assert family.drift < max(2.0 ** (5 - bits), 1e-14) and np.all(np.diff(family.values) > 0)


@pytest.mark.parametrize("w", [1, Fraction(9, 10)])
def test_the_grid_divides_all_differences_and_the_sizes_are_upper_bounds(w):
    defined = Defined(RATES, [(1, Fraction(3, 2), 3), (2, Fraction(3, 2), 1), (1, 6, 2)], w, m=2)
    with Ball(90).active():
        outcomes = outcomes_of(defined.law())
        listed = outcomes.enumeration(1, exact=True)
        _, few, many = outcomes.enumeration_sizes()
    least = defined.atoms[0][0]
    assert all(((x - least) / fraction(outcomes.grid)).denominator == 1 for x, _ in defined.atoms)
    assert len(listed._few) <= few and many / 3 < len(listed._keys) <= many
