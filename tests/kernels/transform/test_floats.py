import math
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from exactuary.kernels.transform import floats
from exactuary.kernels.transform.weights import two_to
from tests.support import assert_encloses

rng = np.random.default_rng(0)


def test_powers_of_two_are_within_their_bound():
    x = np.concatenate([rng.uniform(-1000, 1000, 500), (np.arange(300) + 0.4999) / 256])
    errors = [
        abs(y / arb(2) ** t - 1) for t, y in zip(x.tolist(), floats.exp2(x).tolist(), strict=True)
    ]
    assert floats.TABLE_ERROR / 20 < max(map(float, errors)) < floats.TABLE_ERROR
    assert floats.exp2(np.array([-np.inf, -2e3, 2e3])).tolist() == [0, 0, math.inf]


def test_roots_of_unity_are_within_their_bound():
    x = np.concatenate([rng.uniform(-1e6, 1e6, 500), (np.arange(300) + 0.4999) / 256])
    pairs = zip(x.tolist(), floats.turn(x).tolist(), strict=True)
    assert max(float(abs(acb(2 * t).exp_pi_i() - y)) for t, y in pairs) < floats.TABLE_ERROR


def test_a_rounded_exponent_is_within_its_bound():
    ks, tilt = np.arange(-3000, 3000, 7), 0.3217
    pairs = zip(ks.tolist(), floats.exp2(tilt * ks).tolist(), strict=True)
    worst = max(float(abs(y / two_to(tilt, k) - 1)) for k, y in pairs)
    assert floats.tilting_error(tilt, 3000) / 5 < worst < floats.tilting_error(tilt, 3000)


@pytest.mark.parametrize("x", [arb(1, 0.25), arb((1, -2000)), arb((1, 2000)), arb.nan()], ids=str)
def test_a_ball_becomes_floats_that_cover_it(x):
    (value,), (error,) = floats.to_floats([x])
    assert not error < math.inf or arb(float(value), float(error)).contains(x)
    assert floats.upper(x) == math.inf or floats.upper(x) > x


def test_an_error_that_is_not_a_number_claims_nothing():
    assert not arb(1.0, math.nan).is_finite() and not floats.total(np.array([math.nan])).is_finite()


def test_sums_cover_terms_that_are_lost_whole():
    values = np.array([1.0] + [2.0**-53] * 3)
    truth = 1 + Fraction(3, 2**53)
    assert_encloses(floats.total(values), truth, 48)
    ks = np.zeros(4, np.int64)
    (scattered,), (error,) = floats.scatter(ks, values), floats.crowding(ks)
    assert Fraction(error) / 2 < truth - Fraction(scattered) <= error
    assert floats.total(np.zeros(0)) == 0


def test_a_crowded_place_costs_the_others_nothing():
    assert floats.crowding(np.array([0, 2, 2, 2])).tolist() == [2.0**-53, 0, 3 * 2.0**-53]
