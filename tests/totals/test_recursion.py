"""The rows in binary64, as the laws use them."""

from fractions import Fraction
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from flint import arb, fmpq

import exactuary as ex
from exactuary.arithmetic.precision import precision
from exactuary.certified.points import Points
from exactuary.kernels.claims.float_claims import TINY, Unfit
from exactuary.kernels.claims.scaled import Scaled
from exactuary.kernels.polynomials import products
from exactuary.totals import recursion
from tests.portfolios import individual, law_of_claims
from tests.support import defined, q

POLICIES = [(20, Fraction(1, 7), 9), (30, Fraction(1, 1000), 5), (50, Fraction(1), 2)]


def block_of(law, quantity, at):
    return law._engine._recursion.block(quantity, at, 1e-9)


@pytest.mark.parametrize("quantity", recursion.AT_AMOUNTS)
def test_policies_with_certain_claims_on_and_off_their_lattice(quantity):
    at, pmf = [Fraction(x, 2) for x in range(190, 880, 5)], law_of_claims(POLICIES)
    block = block_of(individual(POLICIES), quantity, Points([*map(q, at)]))
    for i, x in enumerate(at):
        if 100 <= x < 430 and (quantity != "pmf" or x % 10 == 0):
            assert block.error[i] < 1e-9
        if block.error[i] < 1:
            with precision(200):
                assert block[i].contains(arb(q(defined(pmf, quantity, x))))


def test_a_row_of_events_needs_no_balls():
    law = ex.PoissonBinomial(np.random.default_rng(1).random(3000))
    with patch.object(products, "combination", side_effect=AssertionError):
        pmf = law.pmf(range(3001), rtol=1e-9)
    assert pmf.status == "enclosed" and pmf.to_numpy().sum() == pytest.approx(1, rel=1e-11)


def test_one_point_of_many_equal_policies_needs_no_row():
    law = individual([(1, Fraction(1, 2), 500_000), (2, Fraction(1, 3), 10)])
    assert block_of(law, "pmf", Points([fmpq(250_000)])) is None


def weights_of(masses, errors):
    floats = np.array(masses, float), np.array(errors, float)
    return recursion._weights(SimpleNamespace(steps=np.arange(len(masses)), floats=floats), 2)


def test_weights_hold_every_mass_within_its_error():
    weights = weights_of([0.25, 0.5, 0, 0, TINY / 9], [1, 2.0**-12, 0, TINY / 2, TINY])
    assert weights.values.tolist() == [0, 0, 0.5, 0, 0, 0, 2 * TINY, 0, 2 * TINY]
    assert -arb(1 - 2.0**-11).log() < weights.error < 1.01 * 2.0**-11
    assert weights.raised == 4 * TINY


@pytest.mark.parametrize(("mass", "error"), [(0.5, 0.1), (0, 9 * TINY), (np.nan, 0), (0.5, np.nan)])
def test_a_mass_with_no_relative_accuracy_is_refused(mass, error):
    with pytest.raises(Unfit):
        weights_of([0.5, mass], [0, error])


def test_the_part_of_a_step_has_three_roundings():
    """Everything else is exact here: the premium above is 0, and the tail is 1."""
    columns = {"stop-loss": Scaled.constant(fmpq(0), 2), "sf": Scaled.constant(fmpq(1))}
    table = SimpleNamespace(column=lambda quantity, size: columns[quantity])
    with (
        patch.object(Scaled, "plus", lambda _, x: x),
        patch.object(Scaled, "times", lambda x, _: x),
    ):
        premium = recursion._column("stop-loss", np.array([0]), np.array([0.5]), table, fmpq(1))
    with precision(100):
        assert premium.block()[0].contains(arb(0.5) * (1 + arb(2) ** -53) ** 3)
