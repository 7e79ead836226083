from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.kernels.annuities.rounded_sum import Rounded, rounded_sum
from exactuary.kernels.annuities.rounded_tails import RoundedTails, nearest_proved
from exactuary.kernels.annuities.weights import Weights
from tests.kernels.annuities.sums import assert_within, family, span_ends, total
from tests.support import binomial_pmf, q


@pytest.fixture(autouse=True)
def _bits():
    with precision(80):
        yield


def check(tails, law, xs):
    for x in map(Fraction, xs):
        assert_within(tails.above(q(x), False), sum(p for y, p in law.items() if y > x))
        assert_within(tails.above(q(x), True), sum(p for y, p in law.items() if y >= x))
        assert_within(tails.between(q(x), q(x)), law.get(x, 0))
        assert_within(tails.stop_loss(q(x)), sum(p * (y - x) for y, p in law.items() if y > x))
    for tail in (Fraction(9, 10), Fraction(1, 3), Fraction(1, 1000), Fraction(1, 10**12)):
        b, a = (Fraction(int(x.p), int(x.q)) for x in tails.crossing(q(tail)))
        assert sum(p for y, p in law.items() if y >= b) > tail
        assert sum(p for y, p in law.items() if y > a) < tail


@pytest.mark.parametrize("tilt", [0.0, 0.3, 1.4])
@pytest.mark.parametrize("count", [1, 40, 300])
def test_a_sure_sum_is_inside_bounds_from_the_worst_rounding(tilt, count):
    """All of the rounded law's spread is error, and Hoeffding's bound is nearly attained."""
    built = rounded_sum([family([0.5], [1], [1], [count])], 1.0, tilt, False, 1e9)
    xs = [count / 2 + k * count**0.5 / 4 for k in range(-14, 15)]
    check(RoundedTails(built.sum, fmpq(1), fmpq(0)), {Fraction(count, 2): 1}, xs)


@pytest.mark.parametrize("tilt", [0.0, 0.05])
@pytest.mark.parametrize("nearest", [True, False])
def test_a_sum_is_inside_its_bounds(tilt, nearest):
    families = [family([0, 0.3, 0.85], [1 / 8, 5 / 8, 1 / 4], [1, 0.375], [4, 2])]
    built = rounded_sum(families, 1 / 64, tilt, nearest, 1e9)
    drift = q(families[0].drift) + (fmpq(6, 128) if nearest else 0)
    law = total(families)
    check(RoundedTails(built.sum, fmpq(1, 64), drift), law, [-1, *sorted(law)[::6], 4.75, 9])


def test_the_bounds_hold_for_a_margin_that_is_often_passed():
    built = rounded_sum([family([0.5], [1], [1], [36])], 1.0, 0.0, False, 1e9)
    tails = RoundedTails(built.sum, fmpq(1), fmpq(0))
    tails._margin = lambda x: (fmpq(1, 4), arb(fmpq(-1, 8 * 36)).exp())
    check(tails, {18: 1}, [k + 0.5 for k in range(12, 25)])


def test_a_tilt_keeps_relative_accuracy_in_a_far_tail():
    built = rounded_sum([family([0, 1], [0.875, 0.125], [1], [400])], 1.0, 6.0, True, 1e9)
    tails = RoundedTails(built.sum, fmpq(1), fmpq(0))
    tail = sum(binomial_pmf(400, Fraction(1, 8))[361:])
    assert tail < 1e-270
    assert_within(tails.above(fmpq(360), False), tail, tail / 10**8)


def test_the_stop_loss_bounds_close_with_the_square_of_the_step():
    families = [family(np.sqrt(np.linspace(0, 1, 16)), [1 / 16] * 16, [1, 0.77], [20, 20])]
    widths = []
    for steps in (100, 1000):
        built = rounded_sum(families, 1 / steps, 0.0, False, 1e9)
        lower, upper = span_ends(RoundedTails(built.sum, 1 / q(steps), fmpq(0)).stop_loss(q(24)))
        widths.append(upper - lower)
    assert 50 < widths[0] / widths[1] < 150


@pytest.mark.parametrize("tilt", [0, 1])
def test_slack_may_be_missing_mass_at_the_worst_place(tilt):
    place = 2 if tilt else 9
    law = {0: Fraction(3, 4), place: Fraction(1, 4)}
    weights = Weights(np.array([0.75]), 0, 0.25 * 2.0 ** (tilt * place), 9, float(tilt))
    check(RoundedTails(Rounded(weights, 0), fmpq(1), fmpq(0)), law, [0, 0.5, 1, 2, 8, 9])


def test_the_search_returns_only_what_it_proved():
    assert nearest_proved(lambda k: k >= 37, 5, 1000) == 37
    assert nearest_proved(lambda k: k <= -37, 5, -1000) == -37
    assert nearest_proved(lambda k: False, 5, 10**30) == 10**30
