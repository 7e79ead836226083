import math

import pytest
from flint import arb

from exactuary import InputError
from exactuary.propagation.accuracy import Accuracy


def test_the_allowance_is_atol_plus_rtol_times_the_truth():
    accuracy = Accuracy.asked("1/4", "1/8")
    assert accuracy.excess([arb(0.75)], [arb(-4)]) <= 0 < accuracy.excess([arb(0.7501)], [arb(4)])
    assert accuracy.excess([arb(0), arb(3)], [arb(0), arb(4)]) == pytest.approx(2)
    assert accuracy.excess([arb(0.75)], [arb(4, 1)]) > 0
    assert str(accuracy) == "atol 0.25 plus rtol 0.125"


def test_a_true_zero_allows_no_relative_error():
    accuracy = Accuracy.asked(None, "0.1")
    assert accuracy.excess([arb(0)], [arb(0)]) == -math.inf
    assert accuracy.excess([arb(1e-300)], [arb(0)]) == math.inf
    assert accuracy.excess([arb.nan()], [arb(1)]) == math.inf


@pytest.mark.parametrize("atol", ["-1", "0", "x", "1e-5000"])
def test_bad_tolerances(atol):
    with pytest.raises(InputError, match="atol"):
        Accuracy.asked(atol, None)
