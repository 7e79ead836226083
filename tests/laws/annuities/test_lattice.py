from fractions import Fraction

import pytest
from flint import fmpq

from exactuary.arithmetic.precision import precision
from exactuary.kernels.annuities.tilting import Tilts
from exactuary.laws.annuities.lattice import Lattices
from tests.kernels.annuities.sums import assert_within, family, total
from tests.support import q


def ladder_for(families, grid=None):
    return Lattices(families, Tilts(families).central, True, fmpq(1), grid)


@pytest.mark.parametrize("value", [0.4999, 0.5001])
def test_nearest_rounding_may_lose_half_a_step_on_every_term(value):
    families = [family([0, value], [0.5, 0.5], [1], [8])]
    ladder = ladder_for(families)
    with precision(64):
        assert ladder._build(1.0, 1e9)
        b, a = ladder.tails.crossing(fmpq(1, 1000))
        assert b <= q(8 * Fraction(value)) <= a and a - b < fmpq(801, 100)


def test_a_common_step_loses_nothing_and_ends_the_refinement():
    families = [family([0, 0.25, 0.75], [0.5, 0.25, 0.25], [1], [9])]
    ladder = ladder_for(families, fmpq(1, 4))
    with precision(64):
        ladder.start(1e-6, 1e9)
        assert_within(ladder.tails.between(fmpq(3), fmpq(3)), total(families)[3], 1e-12)
    assert ladder.finished and not ladder.refine(0.1, 1, 1e9)


def test_refinement_stays_within_its_budget():
    ladder = ladder_for([family([0, 0.3, 0.7], [0.5, 0.25, 0.25], [1, 0.9], [3, 3])])
    with precision(64):
        ladder.start(1e-9, 1e7)
        first = ladder.spent
        while ladder.refine(1e-3, 1, 1e7 - ladder.spent):
            pass
    assert 5 * first < ladder.spent <= 1e7
