from decimal import Decimal
from fractions import Fraction

import pytest

import exactuary as ex
from tests.laws.annuities.definitions import Defined

SMALL = Defined(["1/10", "1/3", "1/2", 1], [(0, 2, 3), (1, 5, 2)])


@pytest.mark.parametrize("levels", [[], [["99.5%", "1/7", "0.75"]]])
def test_every_figure_is_that_of_the_definition(levels):
    law, mean = SMALL.law(), SMALL.cumulant(1)
    summary = law.summary(*levels)
    assert summary[5].at == Fraction("0.995" if levels else "0.9")
    assert [r.quantity for r in summary[:5]] == ["mean", "sd", "gamma", "gamma", "gamma"]
    assert len(summary) == 5 + 3 * (2 + 4 * 3) and summary.status != "undecided"
    for result in summary[5:]:
        true, name = SMALL("quantile", result.at), result.details.get("approximation")
        reserve = law.quantile(result.at, approximation=name, digits=40).to_fraction()
        truth = {
            "quantile": reserve,
            "contingency-reserve": reserve - mean,
            "sufficiency": SMALL("cdf", reserve),
        }[result.quantity]
        assert result.lower <= truth <= result.upper and (name or reserve == true)
        if name and result.quantity == "quantile":
            lower, upper = (Decimal(result.details[f"error_{end}"]) for end in ("lower", "upper"))
            assert lower <= reserve - true <= upper < lower + Decimal("1e-7")


def test_cornish_fisher_overstates_the_plans_reserve_by_about_20():
    summary = ex.load("example:bowers-pension").summary(approximation="cornish-fisher")
    true, margin, reserve, _, enough = summary[-5:]
    assert true.at == Fraction(99, 100) and true.status == margin.status == "enclosed"
    assert 13 < float(reserve.details["error_lower"]) < float(reserve.details["error_upper"]) < 27
    assert 0.99 < enough.lower < enough.upper < 0.9901
    assert margin.upper - margin.lower < margin.lower * Decimal(margin.details["rtol"])


def test_warnings_and_the_treatment_are_noted():
    lone = Defined(["1/1000", "1/1000", 1], [(0, 1, 1)], m=2, fractional="traditional")
    notes = "\n".join(lone.law().summary().notes)
    assert "cornish-fisher: warning" in notes and "those of the traditional treatment" in notes
    assert not SMALL.law().summary(approximation="normal").notes


@pytest.mark.parametrize(
    ("levels", "message"), [("99.5", "percentage"), (1, "below 1"), (["0.9"] * 101, "at most 100")]
)
def test_bad_levels_are_refused(levels, message):
    with pytest.raises(ex.InputError, match=message):
        SMALL.law().summary(levels)


def test_a_sure_amount_has_no_reserves_to_compare():
    summary = Defined([1], [(0, 3, 2)]).law().summary()
    assert summary.exact == [6, 0, 6, 6, 6]
