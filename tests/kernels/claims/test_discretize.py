from unittest.mock import patch

import numpy as np
import pytest
from flint import arb

from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.kernels.claims import discretize
from exactuary.kernels.claims.claim_sizes import Exponential, Gamma, Lognormal, Pareto, Weibull
from exactuary.kernels.claims.discretize import EDGES, Discretized
from exactuary.kernels.claims.float_claims import TINY
from tests.claims import EXACT
from tests.support import q

WORK = Work(Ball(160))

FAMILIES = [
    (Lognormal, "5", "1"),
    (Pareto, "2.5", "40"),
    (Gamma, "2", "150"),
    (Weibull, "0.7", "90"),
]


@pytest.fixture(autouse=True)
def _balls():
    with WORK.ar.active():
        yield


def cells(family, method, top, work=WORK):
    return Discretized(family[0](work, q(1), *map(q, family[1:])), method, top)


@pytest.mark.parametrize(
    ("method", "above"),
    [
        ("rounding", ["4/9", "4/25", "4/49"]),
        ("down", ["1/4", "1/9", "1/16"]),
        ("up", ["1", "1/4", "1/9"]),
        ("unbiased", ["1/2", "1/6", "1/12"]),
    ],
)
def test_each_method_on_a_survival_function_of_one_over_a_square(method, above):
    tails = [q(1), *map(q, above), q(0)]
    expected = [tails[k] - tails[k + 1] for k in range(4)]
    assert cells((Pareto, "2", "1"), method, 3, EXACT).values(None) == expected


@pytest.mark.parametrize("method", EDGES)
def test_both_tails_keep_their_relative_accuracy(method):
    values = cells((Lognormal, "3", "0.05"), method, 200).values(None)
    assert sum(values).contains(1) and values[1] < 1e-300 > values[-1]
    assert all(x.rel_accuracy_bits() > 110 for x in values[1:])


def test_unbiased_keeps_the_limited_mean():
    values = cells((Exponential, "7"), "unbiased", 20).values(None)
    mean = sum(k * x for k, x in enumerate(values))
    assert mean.overlaps(-7 * (arb(-20) / 7).expm1()) and mean.rad() < 1e-35


@pytest.mark.parametrize("method", EDGES)
@pytest.mark.parametrize("family", FAMILIES)
def test_polynomials_hold_the_cells(family, method):
    law = cells(family, method, 700)
    assert any(not isinstance(piece, range) for piece in law._pieces(20))
    plain, weights = law.values(None), law.floats(smooth=True)
    for smooth, exact in zip(law.values(20), plain, strict=True):
        assert smooth == 0 or (smooth.contains(exact) and smooth.rel_accuracy_bits() >= 19)
    errors = [
        abs(arb(x) / exact).log() for x, exact in zip(weights.values[1:], plain[1:], strict=True)
    ]
    assert all(abs(error) < weights.error for error in errors) and weights.error < 1e-12


def test_the_error_of_interpolation_comes_near_its_bound():
    """With two nodes and a function that is nearly its own second-order term, Cauchy is sharp."""

    class Parabola:
        def log_density(self, z):
            return ((z - 215) ** 2 * 1e-6 + 1).log()

    with patch.multiple(discretize, _SWELL=2):
        stretch = Discretized(Parabola(), "down", 1000)._stretch(200, 4)
    assert (stretch.centre, stretch.radius) == (215, 16)
    for k, x in zip(stretch.cells, stretch.balls(), strict=True):
        assert x.contains(1 + arb(1e-6) * ((k - 214) ** 3 - (k - 215) ** 3) / 3)
    assert arb(2) / 256 < stretch.error < arb(2.2) / 256


def test_cells_that_underflow_are_raised_and_absurd_ones_only_bounded():
    weights = cells((Exponential, "20"), "up", 20_000).floats(smooth=True)
    assert weights.raised > 0 and np.all(weights.values[6000:] == 2 * TINY)
    last = cells((Weibull, "50", "1"), "up", 9).values(None)[-1]
    assert last.contains(arb(0)) and last.upper() > 0
