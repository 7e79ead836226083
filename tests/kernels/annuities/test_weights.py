from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.kernels.annuities import weights
from exactuary.kernels.annuities.weights import EXP2_ERROR, Weights, exp2
from tests.laws.annuities.definitions import add


def distance(found, law):
    """The sum of the errors against the true weights of a law, for a whole tilt."""
    got = {found.start + i: Fraction(x) for i, x in enumerate(found.values)}

    def true(k):
        power = int(found.tilt) * (k * 2**found.level - found.pivot) - found.exponent
        return law.get(k, 0) * Fraction(2) ** power

    assert max(law) <= found.top
    return sum(abs(got.get(k, 0) - true(k)) for k in {*got, *law})


def lacking(law, missing, tilt):
    """The weights of a law with one entry left out, so that the slack is all used."""
    values = [float(law.get(k, 0) * 2 ** (tilt * k)) for k in range(max(law) + 1)]
    slack, values[missing] = values[missing], 0
    return Weights(np.array(values), 0, slack, max(law), float(tilt))


A = {0: Fraction(1, 2), 1: Fraction(1, 8), 3: Fraction(1, 4), 4: Fraction(1, 8)}
B = {0: Fraction(1, 4), 2: Fraction(1, 4), 5: Fraction(1, 2)}


def test_exp2_is_within_its_error_even_of_a_rounded_argument():
    xs = [fmpq(k, 7) for k in range(-7100, 7000, 37)] + [fmpq(-1, 10**30), fmpq(0)]
    with precision(100):
        for x, y in zip(xs, exp2(np.array([int(x.p) / int(x.q) for x in xs])), strict=True):
            assert abs(float(y) / arb(2) ** x - 1) < EXP2_ERROR
    assert exp2(np.array([-1e18, 0.0])).tolist() == [0, 1]


@pytest.mark.parametrize("tilt", [0, 1])
@pytest.mark.parametrize(("direct", "sparse"), [(600, 6), (0, 6), (0, 0)])
def test_a_sum_carries_both_slacks_and_no_more(monkeypatch, tilt, direct, sparse):
    monkeypatch.setattr(weights, "_MOST_DIRECT", direct)
    monkeypatch.setattr(weights, "_SPARSE_PAIRS", sparse)
    found = lacking(A, 3, tilt).plus(lacking(B, 2, tilt))
    assert 0.9 * found.slack < distance(found, add(A, B)) <= found.slack


@pytest.mark.parametrize("tilt", [0, 1])
def test_halving_splits_odd_values_evenly(tilt):
    halved = Counter()
    for k, p in A.items():
        halved[k // 2] += p / 2
        halved[(k + 1) // 2] += p / 2
    found = lacking(A, 3, tilt).halved()
    assert 0.9 * found.slack < distance(found, halved) <= found.slack


def test_rounding_and_trimmed_ends_go_into_the_slack():
    values = np.array([1e-17, 1 / 3, 1 / 7, 1 / 11, 1e-17])
    law = dict(enumerate(map(Fraction, values)))
    trimmed = Weights(values, 0, 0.0, 4).tidied()
    assert (trimmed.start, len(trimmed.values)) == (1, 3)
    assert 0.99 * trimmed.slack < distance(trimmed, law) <= trimmed.slack
    inner, law = Weights(values[1:4], 1, 0.0, 3), {k: law[k] for k in (1, 2, 3)}
    square = inner.plus(inner)
    assert 0 < distance(square, add(law, law)) <= square.slack < 1e-15
