from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.kernels.annuities.characteristic import Discs
from exactuary.kernels.annuities.rounded_sum import rounded_sum
from exactuary.kernels.annuities.rounded_tails import RoundedTails
from exactuary.kernels.annuities.smoothed_tails import SmoothedTails, Spectrum, _Band
from tests.kernels.annuities.sums import assert_within, family, span_ends
from tests.support import binomial_pmf, q


@pytest.fixture(autouse=True)
def _bits():
    with precision(80):
        yield


@pytest.mark.parametrize("n", [3, 40, 400])
def test_a_binomial_is_inside_its_bounds_at_and_between_its_atoms(n):
    """Its characteristic function returns to 1, so the smoothing must stay about one step."""
    pmf = binomial_pmf(n, Fraction(1, 4))
    sf = [1 - x for x in accumulate(pmf)]
    spectrum = Spectrum([family([0, 1], [0.75, 0.25], [1], [n])], arb(n / 4), arb(3 * n / 16))
    tails = spectrum.tails(1e-3, 1e8, fmpq(1))
    for k in range(0, n // 2 + 1, 1 + n // 50):
        assert_within(tails.above(fmpq(k), False), sf[k], 0.3 if n == 400 else None)
        assert_within(tails.above(fmpq(k), True), sf[k] + pmf[k])
        assert_within(tails.between(fmpq(k), fmpq(k)), pmf[k])
        assert_within(tails.stop_loss(fmpq(2 * k + 1, 2)), sum(sf[k:]) - sf[k] / 2)
    for tail in (Fraction(9, 10), Fraction(1, 100)):
        b, a = tails.crossing(q(tail))
        assert b <= next(k for k, x in enumerate(sf) if x <= tail) <= a


def sure_zero():
    """The characteristic function is 1 at all frequencies, and 255 of them are given."""
    spectrum = Spectrum([family([0, 1], [1, 0], [1], [1])], arb(0), arb(0))
    spectrum.terms, spectrum.values = 256, Discs(np.ones((1, 255), complex), np.zeros((1, 255)))
    return spectrum


def test_an_atom_uses_all_of_the_bound_on_the_smoothing():
    """For a sure sum, the smoothed law is normal, and its tail at the atom is 1/2."""
    tails = SmoothedTails(sure_zero(), [], 0.02, fmpq(1))
    assert_within(tails.above(fmpq(0), False), 0, 1.01)
    assert_within(tails.above(fmpq(0), True), 1)
    assert_within(tails.stop_loss(fmpq(0)), 0, 0.0081)
    assert not tails.above(fmpq(50), False).upper.is_finite()  # a period away, nothing is claimed


@pytest.mark.parametrize("bands", [[], [_Band(256, 100_000, 0.0)]])
def test_frequencies_that_are_left_out_are_in_the_bounds(bands):
    tails = SmoothedTails(sure_zero(), bands, 0.0005, fmpq(1))
    for k in range(1, 20):
        assert_within(tails.above(fmpq(k, 1000), False), 0)


def test_it_agrees_with_a_lattice_and_is_closer():
    values = np.sqrt(np.linspace(0, 1, 64))
    families = [family(values, [1 / 64] * 64, [1, 0.7], [50, 50])]
    mean = sum(map(arb, values)) / 64
    variance = sum((arb(x) - mean) ** 2 for x in values) / 64
    spectrum = Spectrum(families, mean * 50 * (1 + arb(0.7)), variance * 50 * (1 + arb(0.7) ** 2))
    tails = spectrum.tails(1e-3, 1e9, fmpq(1))
    built = rounded_sum(families, 2.0**-11, 0.0, False, 1e9)
    lattice = RoundedTails(built.sum, fmpq(1, 2**11), q(families[0].drift))
    for x in (52, 56, 61):
        (a, b), (c, d) = (span_ends(t.above(fmpq(x), False)) for t in (tails, lattice))
        assert c < a < b < d
        (a, b), (c, d) = (span_ends(t.stop_loss(fmpq(x))) for t in (tails, lattice))
        assert c < a < b < d + 1e-6
