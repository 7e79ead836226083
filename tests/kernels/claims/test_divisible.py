from unittest.mock import patch

import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import fraction
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.claims import divisible
from exactuary.kernels.claims.divisible import Divisible, Source
from tests.claims import EXACT, FINE, ratios, sources
from tests.support import assert_encloses


@given(sources, st.integers(1, 80))
def test_the_row_is_that_of_the_plain_recursion(sources, size):
    law = Divisible(sources, fmpq(1, 7), fmpq(3))
    truth = [law.f0, *(3 * x for x in ratios(sources, size)[1:])]
    with patch.object(divisible, "_PIECE", 4), Ball(45).active():
        assert law.row(size, EXACT) == truth
        for x, exact in zip(law.row(size, Work(Ball(45))), truth, strict=True):
            assert_encloses(x, fraction(exact), bits=33)


def test_a_logarithmic_count():
    law = Divisible([Source({2: fmpq(1, 2)}, fmpq(1))], fmpq(0), fmpq(1), logarithmic=True)
    assert law.row(7, EXACT) == [0, 0, fmpq(1, 2), 0, fmpq(1, 8), 0, fmpq(1, 24)]


@pytest.mark.parametrize("logarithmic", [False, True])
def test_growth_is_the_sum_of_the_tilted_row(logarithmic):
    law = Divisible([Source({1: fmpq(1, 9), 99: fmpq(1, 10**9)}, fmpq(3))], 0, 2, logarithmic)
    with FINE.ar.active():
        theta = arb(1.03125)
        total = sum(x * theta**y for y, x in enumerate(law.row(600, FINE)))
        assert abs(law.growth(theta) - total) < 1e-20
        assert not law.growth(arb(2)).is_finite()


def test_a_row_past_the_limit_is_refused():
    law = Divisible([Source({1: fmpq(1, 3)}, fmpq(1))], fmpq(1), fmpq(1))
    with pytest.raises(TooCostly):
        law.row(10**6, EXACT)
