from itertools import islice
from unittest.mock import patch

from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import fraction
from exactuary.certified.loop import Work
from exactuary.kernels.claims import relaxed
from tests.claims import EXACT, weights
from tests.support import assert_encloses


def dense(weights):
    return [weights.get(j, fmpq(0)) for j in range(13)]


@given(weights, st.none() | weights, st.integers(1, 70), st.booleans())
def test_solve_meets_its_recursion(b, a, size, rational):
    truth = [fmpq(2, 3)]
    for y in range(1, size):
        terms = (
            (b.get(j, 0) + (a or {}).get(j, 0) * (y - j)) * truth[y - j] for j in range(1, y + 1)
        )
        truth.append(sum(terms) / y)
    b, a = dense(b), a and dense(a)
    with (
        patch.multiple(relaxed, _LEAF=3, _STRETCH=16, _WINDOWED_FROM=8, _WINDOWED_ORDERS=0),
        Ball(40).active(),
    ):
        assert relaxed.solve(b, a, truth[0], size, EXACT) == truth
        work = Work(Ball(40))
        if not rational:
            b, a = list(map(work.ar, b)), a and list(map(work.ar, a))
        for x, exact in zip(relaxed.solve(b, a, truth[0], size, work), truth, strict=True):
            assert_encloses(x, fraction(exact), bits=29)


@given(weights, weights, st.integers(1, 30))
def test_a_quotient_times_its_divisor(top, w, length):
    top, w = (relaxed.polynomial(dense(x), EXACT) for x in (top, w))
    pieces = islice(relaxed.quotient(top, w, length, EXACT), 4)
    whole = sum(piece.left_shift(i * length) for i, piece in enumerate(pieces))
    assert (whole * (1 - w) - top).truncate(4 * length) == 0
