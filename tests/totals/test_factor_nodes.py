import random
from fractions import Fraction
from unittest.mock import patch

import pytest
from flint import fmpq

import exactuary as ex
from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.kernels.counts import one_factor
from exactuary.kernels.counts.one_factor_floats import Chances
from exactuary.kernels.counts.trapezoid import step_for
from exactuary.totals import factor_nodes
from exactuary.totals.attempt import Attempt
from exactuary.totals.factor_nodes import NodeBounds, Nodes
from exactuary.totals.lattice import Lattice
from tests.kernels.counts.books import BOOKS, book, by_definition
from tests.support import assert_encloses, defined


def check(name, tolerance, tight=None):
    """Each node is exact, so only the bounds of this module make up the radius."""
    loans, pmf, ar = book(BOOKS[name]), by_definition(BOOKS[name]), Ball(100)
    with ar.active():
        solver = Attempt(Work(ar))
        effort = Attempt(Work(ar), tolerance)
        effort.bounds = solver.bounds
        law = NodeBounds(Lattice(fmpq(1), 0, loans.span), Nodes(Chances(loans), fmpq(1)), effort)
        for k in (0, 2, loans.span - 1):
            x, premium = fmpq(k), defined(pmf, "stop-loss", k)
            assert_encloses(law.sf(x), defined(pmf, "sf", k), tight)
            assert_encloses(law.cdf(x), defined(pmf, "cdf", k), tight)
            assert_encloses(law.pmf(x), pmf[k])
            assert_encloses(law.area(x, None), premium, tight)
            assert_encloses(law.area(x, x + 1), premium - defined(pmf, "stop-loss", k + 1), tight)


@pytest.mark.parametrize("name", ["plain", "strong", "weak"])
@pytest.mark.parametrize(("tolerance", "tight"), [(1.0, None), (1e-5, 16)])
def test_a_run_of_nodes_bounds_every_quantity(name, tolerance, tight):
    check(name, tolerance, tight)


def test_a_coarse_rule_is_covered():
    with patch.object(factor_nodes, "_DEPTH", 6):
        check("weak", 1e-9)


def test_the_nodes_that_are_never_made_are_covered():
    with (
        patch.object(factor_nodes, "_REACH", 2),
        patch.object(one_factor, "step_for", lambda growth, _: step_for(growth, 200)),
    ):
        check("plain", 1e-9)


def test_errors_in_the_chances_carry_over():
    def off(self, z):
        hit, miss, logs = plain(self, z)
        return hit * (1 + 1e-4), miss * (1 + 1e-4), logs + 1e-4

    plain = Chances.at
    with patch.object(Chances, "at", off):
        check("weak", 1e-9)


def test_whole_currency_loans_lie_between_their_rounded_books():
    rng = random.Random(1)
    loans = [(int(rng.lognormvariate(12, 0.5)), rng.choice(["0.01", "0.04"])) for _ in range(300)]

    def law(amount):
        return ex.OneFactor([{"exposure": amount(x), "pd": pd} for x, pd in loans], "0.1")

    own = law(int)
    down, up = (law(lambda x, i=i: (x // 10**4 + i) * 10**4) for i in (0, 1))
    assert not own._loss.has_floats and up._loss.has_floats
    for name, at in [("quantile", "0.999"), ("tvar", "0.99"), ("sf", 6e6), ("stop-loss", 6e6)]:
        result = own.compute(name, at, rtol="1e-3")
        assert result.status == "enclosed"
        assert down.compute(name, at).upper < result.lower < up.compute(name, at).lower
    assert float(own.cdf(0)) == pytest.approx(float(up.cdf(0)), rel=1e-4)
    assert own.quantile(Fraction(1, 1000)).exact == 0
