from dataclasses import replace

import numpy as np
import pytest
from flint import acb, arb

from exactuary.arithmetic.precision import precision
from exactuary.kernels.annuities.characteristic import Discs, Shape
from tests.kernels.annuities.sums import family

UNEVEN = family([0, 0.31, 0.58, 0.9], [0.125, 0.25, 0.5, 0.125], [1, 0.3, 0.01], [3, 1, 1000])


def true_value(shape, f, t):
    value = acb(1)
    for size, count in zip(shape.sizes.tolist(), f.counts, strict=True):
        atoms = zip(shape._deviations.tolist(), f.probabilities.tolist(), strict=True)
        value *= sum(p * acb(0, arb(t) * size * d).exp() for d, p in atoms) ** count
    return value


@pytest.mark.parametrize("doubt", [0, 2.0**-30])
def test_values_are_inside_their_discs(doubt):
    given = replace(UNEVEN, probability_errors=UNEVEN.probability_errors + doubt)
    true = replace(UNEVEN, probabilities=UNEVEN.probabilities + doubt * np.array([1, 1, -1, -1]))
    frequencies = [0.001, 0.5, 2, 9, 20, 100]
    with precision(120):
        shape = Shape(given)
        centres, radii = shape.values(np.array(frequencies))
        for t, centre, radius in zip(frequencies, centres[0], radii[0], strict=True):
            assert abs(true_value(shape, true, t) - complex(centre)) < float(radius)
    assert radii[0, :3].max() < 1e-11 + 1000 * doubt


def test_a_product_of_discs_holds_the_products_of_their_rims():
    disc = Discs(np.array([0.5 + 0j]), np.array([0.25]))
    centres, radii = disc.times(disc)
    assert 0.75**2 - centres[0].real <= radii[0] < 0.32


@pytest.mark.parametrize("scanned", [False, True])
@pytest.mark.parametrize("values", [[0, 0.31, 0.58, 0.9], [0, 0.25, 0.5, 1]])
def test_the_decay_never_overstates_even_where_the_modulus_returns_to_1(scanned, values):
    f = family(values, UNEVEN.probabilities, [1, 0.5], [2, 1])
    shape = Shape(f)
    if scanned:
        shape.scan(shape.scan_side(40))
    for low in (0.1, 0.5, 2, 4, 9, 20, 25, 30, 60):
        ts = np.linspace(low, 1.3 * low, 2000)
        moduli = [abs(np.exp(1j * np.outer(ts * s, values)) @ f.probabilities) for s in f.scales]
        assert shape.decay(low, 1.3 * low) <= -np.log((moduli[0] ** 2 * moduli[1]).max()) + 1e-12
    assert (
        shape.decay(0.5, 0.6)
        > 0.95 * 2.25 * 0.25 * np.cov(values, aweights=f.probabilities, ddof=0) / 2
    )


def test_a_scan_misses_no_peak_between_its_grid_points():
    shape = Shape(family([0, 0.25, 0.5, 1], UNEVEN.probabilities, [1], [1]))
    shape.scan(shape.scan_side(30))
    assert shape.decay(25, 25.2) == 0  # the modulus is 1 at 8 pi


def test_a_scan_shows_decay_where_moments_cannot():
    shape = Shape(family(np.sqrt(np.linspace(0, 1, 64)), [1 / 64] * 64, [1], [10]))
    assert shape.decay(20, 30) == 0
    shape.scan(shape.scan_side(40))
    assert shape.decay(20, 30) > 10 and shape.scan_side(40) == 0
