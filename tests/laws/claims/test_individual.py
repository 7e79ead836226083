from fractions import Fraction

import pytest
from hypothesis import given, settings

import exactuary as ex
from tests.portfolios import any_policies, individual, law_of_claims
from tests.support import CERTIFYING, assert_law, assert_law_both_ways


@settings(max_examples=12)
@given(any_policies)
def test_against_the_definition(policies):
    assert_law_both_ways(individual(policies), law_of_claims(policies))


@pytest.mark.parametrize("arithmetic", CERTIFYING)
@pytest.mark.parametrize("method", ["convolution", "de-pril"])
def test_methods_with_certain_claims_and_gaps(method, arithmetic):
    policies = [(2, Fraction(1, 10), 1), (5, Fraction(9, 10), 2), (1, 1, 2), (7, 0, 1)]
    assert_law(individual(policies), law_of_claims(policies), method=method, arithmetic=arithmetic)


def test_de_pril_is_unstable_in_floats_where_convolution_is_not():
    law = individual([(1, Fraction(9, 10), 30), (2, Fraction(1, 100), 30)])
    errors = {
        method: float(law.pmf(80, method=method, arithmetic="binary64").details["relative_error"])
        for method in law.methods
    }
    assert errors["convolution"] < 1e-13 < 1 < errors["de-pril"]


def test_amounts_are_in_money():
    law = individual([("0.50", "0.1", 1), ("1.25", "0.2", 1), (0, "0.5", 9)])
    assert law.pmf(["0.5", "1.25", "1.75", 1]).exact == [
        *map(Fraction, ["0.08", "0.18", "0.02", 0])
    ]
    assert law.mean().exact == Fraction("0.3")
    assert ex.from_dict(law.to_dict()) == law


def test_nothing_at_risk():
    law = individual([(0, "0.5", 1), (4, "0.5", 0)])
    assert law.pmf(0).exact == law.pmf(0, method="de-pril", arithmetic="ball").exact == 1


def test_refusals_name_the_row(tmp_path):
    path = tmp_path / "policies.csv"
    path.write_text("amount,q\n1000,0.01\n2500,0.02\n")
    assert ex.Individual(path).mean().exact == 60
    with pytest.raises(ex.InputError, match="row 3: amount: 2500 is not a multiple of the unit"):
        ex.Individual(path, unit=1000)
    with pytest.raises(ex.InputError, match="entry 1: amount: negative amounts"):
        individual([(-1, "0.1", 1)])
