import pytest
from flint import fmpq, fmpq_poly

from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.totals.atoms import Atoms
from exactuary.totals.attempt import Attempt
from exactuary.totals.quadrature import weighted_area

LOW, HIGH = fmpq(1, 2), fmpq(17, 2)


@pytest.mark.parametrize("accuracy", [None, 100.0, 1e-3, 1e-7])
@pytest.mark.parametrize("weight", [(3,), (0, 2), (1, -2), (5, -7, 1), (0, 0, 0, 4)])
@pytest.mark.parametrize("amounts", [(0, 3), (fmpq(1, 3), fmpq(22, 7), 6, 20)])
def test_a_weighted_area_against_the_sum_over_atoms(accuracy, weight, amounts):
    """An atom in the middle of a cell, as 3 is at first, attains the remainder."""
    weight, amounts = list(map(fmpq, weight)), list(map(fmpq, amounts))
    rise, chance = fmpq_poly(weight).integral(), fmpq(1, len(amounts))
    truth = sum(chance * (rise(min(max(x, LOW), HIGH)) - rise(LOW)) for x in amounts)
    work = Work(Ball(80))
    with work.ar.active():
        law = Attempt(work, accuracy).bounds(
            Atoms.rising(amounts, lambda _: [chance] * len(amounts))
        )
        found = work.ar(weighted_area(law, LOW, HIGH, weight))
        assert found.overlaps(work.ar(truth))
        assert found.rad() <= 10 * (accuracy or 1e-20) * abs(work.ar(truth))
