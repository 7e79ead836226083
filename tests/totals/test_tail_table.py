from fractions import Fraction

import pytest

import exactuary as ex
from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.totals.series import series as rows_of
from exactuary.totals.tail_table import TailTable
from tests.claims import compound
from tests.support import assert_encloses


def watched(law, bits=80):
    """The law's table, and the size and precision of each row that it builds."""
    rows = []

    class Watched:
        def __init__(self, work):
            self.growth = (series := rows_of(law._total, work)).growth
            self.row = lambda size, work: rows.append((size, work.bits)) or series.row(size, work)

    return TailTable(Watched, law._mean_in, law._support()[1], Work(Ball(bits))), rows


@pytest.mark.parametrize(("k", "longer", "finer"), [(3, 0, 0), (40, 0, 1), (5000, 1, 0)])
def test_a_tail_takes_one_row_at_any_depth(k, longer, finer):
    table, rows = watched(compound(ex.Geometric("1/3"), [0, 1]))
    with Ball(80).active():
        assert_encloses(table.sf([k])[0], Fraction(2, 3) ** (k + 1), bits=55)
        assert_encloses(table.stop_loss([k])[0], 3 * Fraction(2, 3) ** (k + 1), bits=55)
    ((size, bits),) = rows
    assert (size > k + 1, bits > 80) == (longer, finer)


def test_the_remainder_covers_a_row_that_is_cut_short():
    table, _ = watched(compound(ex.Geometric("1/3"), [0, 1]))
    with Ball(80).active():
        row = table._new_row(30, table._work, bounded=True)
        assert_encloses(row.sf[20], Fraction(2, 3) ** 21)
        assert_encloses(row.stop_loss[20], 3 * Fraction(2, 3) ** 21)


def test_the_top_of_a_finite_support():
    table, rows = watched(compound(ex.Binomial(300, "1/10"), [0, "1/2", "1/2"]))
    with Ball(80).active():
        assert_encloses(table.sf([599])[0], Fraction(1, 20) ** 300, bits=60)
    assert rows == [(601, 80)]


def test_a_cdf_far_out_needs_no_row():
    table, rows = watched(compound(ex.Geometric("1/3"), [0, 1]))
    with Ball(80).active():
        near, far, farther = table.cdf([2, 3000, 10**15])
    assert_encloses(near, Fraction(19, 27), bits=70)
    assert_encloses(far, 1 - Fraction(2, 3) ** 3001, bits=70)
    assert farther.contains(far) and rows == [(3, 80)]


def test_a_row_past_the_limit_is_refused():
    with pytest.raises(ex.LimitError, match="an rtol such as"):
        compound(ex.Poisson(3), [0, 1]).pmf(10**9, digits=15)
