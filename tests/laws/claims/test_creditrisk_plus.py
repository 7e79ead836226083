from decimal import Decimal
from fractions import Fraction

import pytest

import exactuary as ex

LOAN = {"exposure": 100, "pd": "0.1"}


@pytest.mark.parametrize(
    ("name", "none", "percentiles"),
    [
        ("creditrisk-plus", "0.098814", [11_089_455, 38_908_486, 55_311_503, 77_133_478]),
        ("creditrisk-plus-sectors", "0.062217", [11_638_427, 36_057_338, 49_931_502, 68_017_542]),
    ],
)
def test_the_manuals_examples(name, none, percentiles):
    law = ex.load(f"example:{name}")
    assert round(law.mean().exact) == 14_221_863
    assert law.pmf(0, digits=5).value == Decimal(none)
    found = law.interpolated_quantile(["0.5", "0.95", "0.99", "0.999"], digits=8)
    assert found.to_decimals() == percentiles
    assert "25 of 25 losses were rounded up" in law.notes[0]


def test_sector_weights_specific_risk_and_lgd():
    obligors = [
        {"exposure": 500, "lgd": "0.3", "pd": "0.2", "sectors": {"a": "0.5", "own": "0.5"}},
        {"exposure": 300, "pd": "0.1", "sector": "a"},
        {"exposure": 0, "pd": "0.5", "sector": "b"},
    ]
    law = ex.CreditRiskPlus(obligors, {"a": "0.5", "b": 1, "own": 0}, unit=100)
    assert law.mean().exact == 60
    # The rates are 0.075 at 200 in each part, and 0.1 at 300 in a, whose mean loss is 45.
    assert law.variance().exact == Fraction("0.15") * 200**2 + 300**2 // 10 + Fraction(45**2, 2)
    details = law.pmf(200, exact=True).details
    assert details["f0"] == "(80/87)^(2) * exp(-3/40)"
    assert Fraction(details["ratio"]) == Fraction(3, 40) * (1 + Fraction(80, 87))
    assert law.methods == ("positive",)
    assert law.sf(900, method="positive").value == law.sf(900).value


def test_variance_zero_is_compound_poisson():
    law = ex.CreditRiskPlus([LOAN, {**LOAN, "exposure": 300}], {"all": 0})
    plain = ex.Compound(ex.Poisson("0.2"), {"pmf": [0, "1/2", 0, "1/2"]}, unit=100)
    assert law.sf([0, 450, 9000]).to_decimals() == plain.sf([0, 450, 9000]).to_decimals()


def test_interpolation_joins_the_steps_of_the_cdf():
    law = ex.CreditRiskPlus([{**LOAN, "pd": 1}], {"all": 1})  # geometric, of ratio 1/2
    levels = ["0.3", "0.5", "0.625", "0.75", 1 - Fraction(3, 2**202)]
    assert law.interpolated_quantile(levels).to_decimals() == [0, 0, 50, 100, 19_950]
    assert law.interpolated_quantile(levels[-1], exact=True).exact == 19_950


def test_an_interval_that_leaves_the_step_open():
    found = ex.CreditRiskPlus([{**LOAN, "pd": "0.99 +/- 0.01"}], {"all": 1}).interpolated_quantile(
        "0.752"
    )
    assert found.status == "undecided"
    for pd in ("0.98", 1):
        one = ex.CreditRiskPlus([{**LOAN, "pd": pd}], {"all": 1}).interpolated_quantile("0.752")
        assert found.lower <= one.value <= found.upper


def test_obligors_from_a_file(tmp_path):
    path = tmp_path / "loans.csv"
    path.write_text("Exposure,PD,LGD,sectors.a,sectors.b\n1000,2%,45%,1,\n500,10%,,0.25,0.75\n")
    assert ex.CreditRiskPlus(path, {"a": 1, "b": "0.2"}).mean().exact == 59
    with pytest.raises(ex.InputError, match=r"loans\.csv, row 3: unknown sector 'b'"):
        ex.CreditRiskPlus(path, {"a": 1})


@pytest.mark.parametrize(
    ("obligor", "message"),
    [
        ({"exposure": -1}, "exposure: negative amounts are not supported"),
        ({"lgd": 45}, "lgd: must be at most 1"),
        ({}, "needs 'sector' or 'sectors'"),
        ({"sector": "europ"}, "did you mean 'europe'"),
        ({"sector": "us", "sectors": {"us": 1}}, "not both"),
        ({"sectors": {"us": "0.6"}}, "weights sum to 0.6.*a sector of variance 0"),
    ],
)
def test_bad_input(obligor, message):
    with pytest.raises(ex.InputError, match=f"obligors: entry 1: .*{message}"):
        ex.CreditRiskPlus([LOAN | obligor], {"us": 1, "europe": 1})


def test_an_empty_table_of_sectors_is_refused():
    obligor = {"exposure": 1, "pd": "0.1", "sectors": {}}
    with pytest.raises(ex.InputError, match=r"sectors.*sum to 0"):
        ex.CreditRiskPlus(obligors=[obligor], variances={"a": 1})
