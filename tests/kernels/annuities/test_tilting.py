import math

from exactuary.kernels.annuities.tilting import Tilts
from tests.kernels.annuities.sums import family

COINS = [family([0, 1], [0.5, 0.5], [1], [10_000])]


def test_the_middle_needs_no_tilt():
    tilts = Tilts(COINS)
    assert tilts.for_amount(5100, 1e-3) == tilts.central == (0, 0, 5000, 50)


def test_a_far_amount_or_tail_is_in_the_bulk_of_its_tilt():
    tilts = Tilts(COINS)
    for amount in (5400, 7000, 9990):
        tilt = tilts.for_amount(amount, 1e-3)
        assert abs(tilt.mean - amount) < 2.5 * tilt.sd
    tilt = tilts.for_tail(-200)
    assert abs(tilt.mean - (5000 + 50 * math.sqrt(400))) < 2 * tilt.sd


def test_the_walk_ends_at_the_greatest_value():
    tilts = Tilts([family([0, 1], [0.5, 0.5], [1], [3])])
    assert 2.99 < tilts.for_tail(-1e9).mean <= 3
