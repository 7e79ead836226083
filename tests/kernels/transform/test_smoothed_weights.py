import math

import numpy as np
import pytest
from flint import arb

from exactuary.kernels.transform.smoothed_weights import DEVIATION, smoothed_weights
from exactuary.kernels.transform.spectra import Grid
from tests.kernels.transform.test_smoothed_tails import Normal
from tests.kernels.transform.truths import free

UNEXPOSABLE = {
    "the sum of the normal density over the steps": "it is off by 2^-62, which is less than one "
    "rounding of a weight",
}


def error_and_slack(period=800, first=-400, sd=20, **keys):
    """For a normal total, whose smoothed density is known."""
    grid = Grid(0.01, period)
    spectrum = Normal(grid, sd, **keys)
    tilts = (edge / sd**2 / math.log(2) for edge in (first, first + grid.period))
    growths = tuple((tilt, spectrum.growth(tilt)) for tilt in tilts)
    found = smoothed_weights(grid, spectrum, first, growths, free)
    steps, variance = np.arange(-2000, 2000), sd**2 + DEVIATION**2
    truth = np.exp(grid.theta * steps - steps**2 / (2 * variance)) / math.sqrt(math.tau * variance)
    truth[first + 2000 :][: len(found.values)] -= found.values
    assert found.start == first and found.scale == 1 and found.values.min() >= 0
    return np.abs(truth).sum(), found.slack


def test_the_weights_are_the_tilted_density():
    error, slack = error_and_slack()
    assert error < slack < 1e-12


def test_an_error_in_the_transform_is_covered():
    error, slack = error_and_slack(error=1e-6)
    assert 1e-6 < error < slack < 1e-5


def test_frequencies_that_are_only_bounded_are_covered():
    error, slack = error_and_slack(known=16)
    assert 1e-3 < error < slack < 300 * error


@pytest.mark.parametrize("first", [-70, -730])
def test_what_lies_outside_the_window_is_covered(first):
    error, slack = error_and_slack(first=first)
    assert 1e-6 < error < slack < 20 * error


@pytest.mark.parametrize("place", [0, 0.25, 0.5])
def test_the_steps_lie_as_near_as_is_stated(place):
    s, steps = arb(DEVIATION), [k - place for k in range(-40, 41)]
    density = [(-((y / s) ** 2) / 2).exp() / (s * (2 * arb.pi()).sqrt()) for y in steps]
    assert abs(sum(density) - 1) < 1e-14
    for t in np.arange(0, 14, 0.125).tolist():
        beyond = sum((p for y, p in zip(steps, density, strict=True) if abs(y) >= t), arb(0))
        assert beyond < 2 * (-((t / s) ** 2) / 2).exp()
