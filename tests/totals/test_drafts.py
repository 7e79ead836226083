from flint import arb, fmpq

import exactuary as ex
from exactuary.kernels.transform.floats import total
from exactuary.totals import drafts
from exactuary.totals.leaves import Opaque
from tests.totals.references import copies, holds, mixture, poisson
from tests.totals.rungs import Vague, attempt, drafted, in_balls, rung  # noqa: F401

WITNESSES = [
    "tests/totals/test_ladders.py::test_the_drift_of_a_leaf_that_is_drawn_once_moves_the_amount"
]


def test_the_chance_of_passing_the_cap_counts_every_draw():
    node = drafted(ex.Compound(ex.Poisson(7), ex.Exponential(mean=1)))
    assert 7 * arb(-20).exp() < drafts.escape(node, fmpq(20)) < 7.001 * arb(-20).exp()


def test_the_debt_is_the_most_that_negative_amounts_can_take():
    part = ex.Empirical([-3, 5])
    mixed = mixture((part, "0.5"), (ex.Empirical([-4, 1]), "0.5"))
    assert drafts.debt(drafted(ex.Sum([copies(6, part), mixed]))) == 22
    assert drafts.debt(drafted(ex.Compound(ex.Poisson(1), part))) is None


def test_each_draw_of_an_opaque_leaf_may_be_lost():
    """Its points say 0, but it is 10 with the probability 1/100 that they allow."""
    node = drafted(ex.Compound(ex.Poisson(5), ex.Exponential(mean=1)))
    node = drafts.Repeated(node.count, node.mean, Opaque(Vague([0], [1.0], 0.01)))
    table = rung(node, "random", 0.1, fmpq(1, 100))
    tail, premium = table.tail(fmpq(5), 1, False), table.premium(fmpq(1))
    some = 1 - poisson(0.05)[0]
    assert holds(tail, some) and tail.rad() < 0.051
    assert holds(premium, 0.5 - some) and premium.rad() < 0.51


def test_the_points_of_an_opaque_leaf_become_a_law_within_its_range():
    """Else a random sum of them would lose more than the mean number of draws accounts for."""
    leaf = Opaque(Vague([-50, 3, 70], [0.01, 0.99, 0.01], 0.02), fmpq(10))
    (points,) = drafts.resolved(leaf, fmpq(1), attempt())[0].points
    assert points.values.tolist() == [0, 3, 10]
    assert holds(total(points.probabilities) + arb(0, points.errors.sum()), 1)
