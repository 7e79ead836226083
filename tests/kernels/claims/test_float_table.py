from unittest.mock import patch

import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.kernels.claims import float_table
from exactuary.kernels.claims.divisible import Source
from exactuary.kernels.claims.float_table import FloatTable
from tests.claims import assert_block, columns, in_floats, proper, sources


def table_and_truths(sources, size, rtol=1e-9):
    work = Work(Ball(4000))
    with work.ar.active():
        law, mean = proper(sources)
        return FloatTable(in_floats(law), lambda: mean, rtol), columns(law.row(size, work), mean)


@settings(max_examples=25)
@given(sources, st.integers(1, 150))
def test_every_column_keeps_its_relative_accuracy(sources, size):
    table, truths = table_and_truths(sources, size)
    with Ball(96).active():
        for quantity, column in truths.items():
            assert_block(table.column(quantity, size).block(), column, rtol=4e-10)


def test_both_tails_beyond_the_range_of_a_float():
    table, truths = table_and_truths([Source({1: fmpq(900)})], 2600)
    with Ball(96).active():
        for quantity, column in truths.items():
            assert_block(table.column(quantity, 2600).block(), column, rtol=1e-10)
        assert table.column("sf", 2600).block()[2599] < 1e-300 > table.column("cdf", 1).block()[0]


@pytest.mark.parametrize("quantity", ["sf", "stop-loss"])
def test_a_row_cut_short_is_covered_by_the_remainder(quantity):
    table, truths = table_and_truths([Source({1: fmpq(1, 2)}, fmpq(1))], 60)
    with Ball(96).active():
        block = table._from_above(quantity, 60).block()
    assert_block(block, truths[quantity])
    assert 2.0**-30 < block.error[30] < np.inf


def test_a_premium_that_is_nearly_all_beyond_the_row():
    """The remainder of the premium is then far more than the sum of those of the tail."""
    table, truths = table_and_truths([Source({1: fmpq(1, 2)}, fmpq(1))], 2)
    far = arb(2) ** -20
    with Ball(96).active(), patch.object(table._chernoff, "remainders", lambda n: (far**3, far)):
        block = table._from_above("stop-loss", 80)[:2].block()
        # A further claim of 2^40 beyond the row, with the chance 2^-60, is within those bounds.
        assert_block(block, [x + far for x in truths["stop-loss"]], rtol=1e-4)


def test_a_tail_too_slow_to_sum_is_a_complement():
    table, truths = table_and_truths([Source({1: fmpq(999, 1000)}, fmpq(1, 10**6))], 50, 1e-12)
    with patch.object(float_table, "_EXTENSION", 1), Ball(96).active():
        assert_block(table.column("sf", 50).block(), truths["sf"], rtol=1e-7)


def test_the_cdf_beyond_the_reach_is_covered_by_the_remainder():
    table, truths = table_and_truths([Source({1: fmpq(1, 2)}, fmpq(1))], 40)
    with (
        patch.object(float_table, "_FAR", 0),
        patch.object(table._chernoff, "reach", lambda depth: 20.5),
        Ball(96).active(),
    ):
        block = table.cdf_at(np.arange(40)).block()
    assert_block(block, truths["cdf"], rtol=1e-4)
    assert block.error[20] < 1e-13 < block.error[21]
