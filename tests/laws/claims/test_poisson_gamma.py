import csv
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib.resources import files

import pytest

import exactuary as ex

PRIOR = ex.load("example:hurlimann")
CLASS = {"exposure": [3, 1], "alpha": 2, "beta": 16}


@cache
def observed(model, years, claims):
    law = PRIOR.observe(claims, years) if years else PRIOR
    return law if model == "predictive" else law.compound_poisson()


def test_hurlimanns_tables():
    """All but nine of the predictive figures hold to the digits printed."""
    path = files("exactuary.examples") / "published" / "hurlimann-tables.csv"
    rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    off = {}
    for row in rows:
        claims = tuple(int(row[f"claims_{i}"]) for i in (1, 2, 3))
        law = observed(row["model"], int(row["years"]), claims)
        printed = Decimal(row["printed"])
        value = law.compute(row["quantity"], row["at"] or None).value
        units = abs(value - printed).scaleb(-printed.as_tuple().exponent)
        if units > Decimal("0.5"):
            off[len(off), row["model"], row["quantity"], row["printed"]] = units
    assert len(rows) == 169
    predictive = sorted(units for key, units in off.items() if key[1] == "predictive")
    assert len(predictive) == 9 and predictive[-2] < Decimal("1.015")
    assert [key[2:] for key, units in off.items() if units > 2] == [("sd", "2755165")]
    assert PRIOR.sd(digits=9).value == Decimal("2755004.74")


def test_the_papers_own_scheme_gives_its_premiums():
    law = PRIOR.observe([1, 2, 5], 5)
    found = law.stop_loss([5_000_000, 20_000_000], method="three-stage")
    assert [round(x) for x in found.to_decimals()] == [572_673, 14]


def test_experience_adds_up_and_leaves_the_prior_alone():
    assert PRIOR.observe([1, 0, 2], 2).observe([0, 2, 3], 3) == PRIOR.observe([1, 2, 5], 5)
    assert PRIOR.mean().exact == 3_973_500 and PRIOR.credibility(1).exact == 0


def test_the_mean_is_the_credibility_formula():
    law = ex.PoissonGamma([10, 20], [CLASS]).observe([3], years="2.5")
    z = law.credibility(1).exact
    assert z == Fraction(10, 26)
    assert law.mean().exact == ((1 - z) * Fraction(8, 16) + z * Fraction(6, 5)) * Fraction(50, 4)
    assert law.compound_poisson().mean().exact == law.mean().exact
    assert law.summary()[-1].quantity == "credibility"


def test_amounts_of_zero_inform_the_rate_and_equal_amounts_merge():
    law = ex.PoissonGamma([0, 5, 5], [{**CLASS, "exposure": [4, 1, 3], "claims": 1}], years=1)
    same = ex.PoissonGamma([5], [{"exposure": [4], "alpha": 3, "beta": 24}])
    assert law.pmf([0, 5, 10]).exact == same.pmf([0, 5, 10]).exact
    assert law.compound_poisson().sf(5).value == same.compound_poisson().sf(5).value


def test_intervals_reach_the_derived_models():
    def premium(beta):
        law = ex.PoissonGamma([10, 20], [{**CLASS, "beta": beta}]).observe([1])
        return law.stop_loss(15), law.compound_poisson().stop_loss(15)

    for beta in ("15.999999", "16.000001"):
        for wide, one in zip(premium("16 +/- 1e-6"), premium(beta), strict=True):
            assert wide.lower < one.value < wide.upper < wide.lower + Decimal("1e-4")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"amounts": [10, -20]}, "amounts: entry 2: negative amounts are not supported"),
        ({"unit": 4}, "amounts: entry 1: 10 is not a multiple of the unit"),
        ({"amounts": [10]}, "classes: entry 1: exposure: has 2 entries for 1"),
        ({"classes": [{**CLASS, "q": 0.1}]}, "give the prior as 'alpha' and 'beta', or"),
        ({"classes": [{**CLASS, "claims": 1}]}, "give 'years' above 0"),
        ({"classes": [{**CLASS, "claims": 1, "exposure": [0, 0]}], "years": 1}, "no exposure"),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(ex.InputError, match=message):
        ex.PoissonGamma(**{"amounts": [10, 20], "classes": [CLASS]} | keys)


def test_bad_questions():
    with pytest.raises(ex.InputError, match="no class 4"):
        PRIOR.credibility(4)
    with pytest.raises(ex.InputError, match="claims: needs 3 numbers"):
        PRIOR.observe([1])
    with pytest.raises(ex.InputError, match="years: must be above 0"):
        PRIOR.observe([0, 0, 0], years=0)
