import math
from fractions import Fraction

import pytest

import exactuary as ex
from exactuary.propagation import needs, study
from exactuary.propagation.budgets import least

LAW = ex.BetaBinomial(n=12, alpha="0.7", beta="1.9")


@pytest.mark.parametrize(("key", "column"), [("atol", "max_error"), ("rtol", "max_relative_error")])
def test_proved_bits_and_all_more_are_enough_and_observed_bits_are_an_edge(key, column):
    for row in needs(LAW, method="difference,first,multiplicative,log,mixing", **{key: "1e-6"}):
        proved, observed = row["proved_bits"], row["observed_bits"]
        assert observed <= proved <= observed + 12
        widths = [f"mpfr:{bits}" for bits in (observed - 1, observed, *range(proved, proved + 4))]
        errors = [run[column] for run in study(LAW, method=row["method"], arithmetic=widths)]
        assert errors[0] >= 1e-6 >= max(errors[1:])


@pytest.mark.parametrize("atol", ["1e-3", "2e-3", "5e-3", "1e-20"])
def test_proved_digits_are_the_least_that_the_worst_signs_allow(atol):
    n, p = 15, Fraction(1, 3)
    worst = max(math.comb(n, k) * p**k * (1 + p) ** (n - k) for k in range(1, n + 1))
    row = needs(ex.Binomial(n=n, p=p), method="waring", atol=atol)[0]
    move = 5 * worst / 10 ** row["proved_digits"]
    assert move <= Fraction(atol) < 10 * move
    assert row["proved_digits"] - 4 <= row["observed_digits"] <= row["proved_digits"]


def test_a_relative_accuracy_of_a_true_zero_is_not_found():
    found = needs(ex.Hypergeometric(n=4, population=5, marked=3), method="first", rtol="1e-3")
    assert found[0]["proved_bits"] is None is found[0]["proved_digits"]
    assert "may need an atol" in found.notes[-1]


@pytest.mark.parametrize("guess", [1, 40, 1000])
@pytest.mark.parametrize(
    "excess",
    [lambda n: 37 - n, lambda n: (36.5 - n) * 1e6, lambda n: math.copysign(math.inf, 36.5 - n)],
)
def test_the_search_finds_the_edge_however_it_is_steered(excess, guess):
    assert least(excess, guess, 1, 1000) == 37
    assert least(excess, guess, 50, 1000) == 50
    assert least(excess, guess, 1, 36) is None


def test_proved_bits_cover_the_noise_where_terms_cancel_to_a_true_zero():
    law = ex.Individual(policies=[{"amount": 2, "q": "0.3"}, {"amount": 5, "q": "0.1"}])
    assert study(law, method="de-pril")[0]["max_relative_error"] == math.inf
    assert needs(law, method="de-pril", rtol="1e-3")[0]["proved_bits"] is None


def test_no_bits_are_proved_for_a_rule_whose_nodes_depend_on_the_width():
    row = needs(ex.Vasicek(n=2, p="0.1", rho="0.2"), method="mixing", atol="1e-3")[0]
    assert row["proved_bits"] is None and row["observed_bits"] < 16
