from fractions import Fraction

import pytest
from flint import fmpq

from exactuary.kernels.annuities.enumeration import Enumeration
from exactuary.laws.annuities.views import View, evaluate
from tests.kernels.annuities.sums import assert_within
from tests.support import defined, q

PMF = [Fraction(k, 10) for k in (1, 4, 0, 3, 2)]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("doubt", [(0, 0), (0, 1), (1, 0)])
def test_a_view_holds_wherever_the_end_is(side, doubt):
    end = 0 if side > 0 else 4
    tails = Enumeration([[(k, q(p)) for k, p in enumerate(PMF[::side])]], fmpq(1), 0)
    view = View(tails, side, fmpq(end - doubt[0]), fmpq(end + doubt[1]))
    width = None if any(doubt) else 0
    for quantity in ("pmf", "cdf", "sf", "stop-loss")[: 4 if side > 0 else 3]:
        for x in (0, 1, Fraction(3, 2), 3, 4):
            assert_within(evaluate(view, quantity, q(x)), defined(PMF, quantity, x), width)
    for quantity in ("quantile", "tvar")[: 2 if side > 0 else 1]:
        for level in (Fraction(1, 20), Fraction(3, 5), Fraction(9, 10)):
            assert_within(evaluate(view, quantity, q(level)), defined(PMF, quantity, level), width)


def test_the_tvar_allows_for_a_quantile_that_is_only_bracketed():
    class Vague(Enumeration):
        def crossing(self, tail):
            return fmpq(1), fmpq(2)

    view = View(Vague([list(enumerate(map(q, PMF)))], fmpq(1), 0), 1, fmpq(0), fmpq(0))
    assert evaluate(view, "tvar", q("1/5")).lower == q(defined(PMF, "tvar", Fraction(1, 5)))
