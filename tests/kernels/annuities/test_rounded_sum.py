import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from exactuary.certified.loop import TooCostly
from exactuary.kernels.annuities import rounded_sum as module
from exactuary.kernels.annuities.rounded_sum import rounded_sum
from tests.kernels.annuities.sums import family, total
from tests.kernels.annuities.test_weights import distance

FAMILIES = [
    family([0, 5 / 16, 27 / 32], [1 / 8, 5 / 8, 1 / 4], [1, 3 / 8], [3, 1]),
    family([0, 19 / 64], [2.0**-40, 1 - 2.0**-40], [7 / 8], [2]),
]
STEP = Fraction(1, 8)


def at_random(x):
    k, part = divmod(x / STEP, 1)
    return {k: 1 - part, k + 1: part}


@pytest.mark.parametrize("tilt", [0.0, 1.0])
@pytest.mark.parametrize("nearest", [True, False])
def test_it_is_the_law_of_the_rounded_terms(tilt, nearest):
    found, spread = rounded_sum(FAMILIES, float(STEP), tilt, nearest, 1e9).sum
    law = total(FAMILIES, (lambda x: {round(x / STEP): 1}) if nearest else at_random)
    assert distance(found, law) <= found.slack < 1e-11
    assert spread == (0 if nearest else 6)


def test_uncertain_probabilities_go_into_the_slack():
    given = replace(family([0, 1], [0.5, 0.5], [1], [3]), probability_errors=np.full(2, 2.0**-10))
    true = family([0, 1], [0.5 + 2.0**-10, 0.5 - 2.0**-10], [1], [3])
    found = rounded_sum([given], 1.0, 0.0, True, 1e9).sum.weights
    assert found.slack / 3 < distance(found, total([true], lambda x: {int(x): 1})) <= found.slack


@pytest.mark.parametrize("count", [64, 1000, 10**6])
def test_coarser_steps_keep_the_mean_and_count_in_the_spread(count):
    """Each value is half way between two steps, where a rounding has its greatest variance."""
    found, spread = rounded_sum([family([0.5], [1], [1], [count])], 1.0, 0.0, False, 1e9).sum
    xs = (found.start + np.arange(len(found.values))) * 2.0**found.level - count / 2
    pmf = np.ldexp(found.values, found.exponent)
    assert found.level > 0 and len(pmf) < 200
    assert abs(pmf @ xs) < 1e-6 * math.sqrt(count)
    assert spread / 6 < pmf @ xs**2 <= spread / 4


def test_the_drift_covers_uncertain_values_and_scales():
    f = replace(family([0, 0.5], [0.5, 0.5], [0.25], [4]), value_error=0.125)
    f = replace(f, scale_errors=np.array([0.25]))
    worst = 4 * (0.5 * 0.625 - 0.25 * 0.5)
    assert worst <= f.drift < 1.001 * worst


def test_a_lattice_past_the_limits_is_refused_before_it_is_laid_out(monkeypatch):
    with pytest.raises(TooCostly):
        rounded_sum(FAMILIES, 2.0**-40, 0.0, True, 1e30)
    monkeypatch.setattr(module, "POINT_COST", 1e9)
    with pytest.raises(TooCostly):
        rounded_sum(FAMILIES, 0.125, 0.0, True, 1e9)
