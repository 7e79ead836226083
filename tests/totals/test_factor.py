from unittest.mock import PropertyMock, patch

import pytest
from flint import arb, fmpq

import exactuary as ex
from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.laws.credit import one_factor
from exactuary.totals.effort import Effort
from exactuary.totals.factor import FactorLoss

LOANS = [{"exposure": 2.5 * k, "pd": f"{k}/100", "count": 2} for k in range(1, 6)]
SURE = [{"exposure": 5, "pd": 1}]


def models(rho="0.2"):
    book = ex.OneFactor(LOANS + SURE, rho)
    return [book.layer(attachment=10, limit=20), book + ex.Binomial(3, "0.5"), book]


@pytest.mark.parametrize("has_floats", [True, False])
def test_every_route_agrees_with_the_rows_in_balls(has_floats):
    asked = [("sf", 12), ("stop-loss", 12), ("limited-mean", 12), ("tvar", "0.99"), ("cte", "0.9")]
    truths = [[law.compute(*each).value for each in asked] for law in models()]
    with (
        patch.object(one_factor, "_FOR_DIGITS", 0),
        patch("exactuary.totals.attempt.QUICK_ROWS", 1),
        patch.object(FactorLoss, "has_floats", PropertyMock(return_value=has_floats)),
    ):
        for law, values in list(zip(models(), truths, strict=True))[:: 1 if has_floats else 2]:
            for each, truth in list(zip(asked, values, strict=True))[: 5 if has_floats else 2]:
                result = law.compute(*each, rtol="1e-4")
                assert result.status != "undecided" and result.lower <= truth <= result.upper


def test_a_tranche_over_an_interval_of_rho_covers_its_ends():
    wide, low, high = (models(rho)[0].mean() for rho in ("0.2 +/- 0.01", "0.19", "0.21"))
    assert wide.lower <= low.value < high.value <= wide.upper
    assert wide.upper - wide.lower < wide.lower / 20


def test_an_area_from_the_least_loss_covers_intervals_of_both_pd_and_rho():
    def book(pd, rho):
        return ex.OneFactor([{"exposure": 1, "pd": pd, "count": 30}], rho)

    with (ar := Ball(96)).active():
        law = book("0.1 +/- 0.02", "0.3 +/- 0.005")._loss.in_floats(Effort(Work(ar)))
        found = law.area(fmpq(0), fmpq(3))
        for corner in ("0.08", "0.305"), ("0.12", "0.295"):
            assert found.contains(arb(float(book(*corner).limited_mean(3))))
