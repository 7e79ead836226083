import math

import pytest
from flint import arb

from exactuary.kernels.claims.chernoff import Chernoff, minimise

GEOMETRIC = Chernoff(lambda theta: theta / (4 - 2 * theta) if theta < 2 else arb.nan())
"""f(y) = 2^-(y+1), so sf(n) = 2^-(n+1) and stop-loss(n) = 2^-n."""


@pytest.mark.parametrize("n", [2, 5, 300, 100_000])
def test_the_bounds_hold_and_are_loose_only_by_a_power_of_n(n):
    for bound, truth in zip(
        GEOMETRIC.remainders(n), [arb(2) ** -(n + 1), arb(2) ** -n], strict=True
    ):
        assert bound.contains(truth) and bound.contains(arb(0))
        assert bound.upper() < truth * 8 * (n + 1)
    assert n - 20 < GEOMETRIC.depth(n) <= n + 1


def test_an_atom_attains_both_bounds():
    """So neither could be smaller. The premium's is attained at 1 / t steps below the atom."""
    atom = Chernoff(lambda theta: theta**10 / 8)
    assert 1 / 8 <= atom.remainders(9)[0].upper() < 1.001 / 8
    atom._best = lambda n: 0.25
    assert 4 / 8 <= atom.remainders(6)[1].upper() < 4.004 / 8


def test_reach_inverts_depth():
    assert GEOMETRIC.depth(int(GEOMETRIC.reach(500))) == pytest.approx(500, abs=2)


@pytest.mark.parametrize("best", [-3.0, 1e-7, 0.5])
def test_minimise_on_either_side_of_zero(best):
    found = minimise(lambda t: abs(t - best) if t < 1 else math.inf, -200, 200, 30)
    assert found == pytest.approx(best, rel=1e-3)
