from decimal import Decimal
from fractions import Fraction
from math import comb, ulp

import pytest

import exactuary as ex
from exactuary.propagation import study


def close(figure, exact):
    return abs(Fraction(figure) - exact) <= abs(exact) / 199


def test_every_figure_against_python_floats_and_fractions():
    n, p = 30, Fraction(3, 10)
    floats = [float(p**j) for j in range(n + 1)]

    def waring(mu, k, sign=-1):
        return comb(n, k) * sum(comb(n - k, j) * sign**j * mu[k + j] for j in range(n - k + 1))

    row = []
    for mu in floats:
        row, above = [mu], row
        for x in above:
            row.append(x - row[-1])
    entries = study(ex.Binomial(n=n, p="0.3"), method="difference").entries
    assert len(entries) == n + 1
    for k, entry in enumerate(entries):
        computed = Fraction(comb(n, k) * row[n - k])
        truth = comb(n, k) * p**k * (1 - p) ** (n - k)
        moved = waring([*map(Fraction, floats)], k)
        error = abs(computed - truth)
        assert (entry["at"], float.fromhex(entry["hex"])) == (str(k), computed)
        assert float(entry["computed"]) == computed and float(entry["truth"]) == float(truth)
        assert error <= entry["bound"]
        expected = {
            "error": error,
            "relative_error": error / truth,
            "ulps": error / Fraction(ulp(float(truth))),
            "input_error": abs(moved - truth),
            "rounding_error": abs(computed - moved),
            "condition": waring([0, *(p**j for j in range(1, n + 1))], k, 1) / truth,
        }
        assert [name for name, x in expected.items() if not close(entry[name], x)] == []


def test_inputs_that_are_floats_cause_no_error():
    run = study(ex.Binomial(n=70, p="1/2"), method="first")[0]
    assert run["input_error"] == 0 < run["rounding_error"] == run["max_error"]


def test_an_exact_run_has_a_bound_of_zero():
    run = study(ex.Binomial(n=20, p="1/2"), method="difference")[0]
    assert (run["max_error"], run["max_bound"], run["pessimism"]) == (0, 0, 1)


def test_an_underflowed_entry_counts_subnormal_steps():
    last = study(ex.Binomial(n=3, p="1/1024"), method="mixing", arithmetic="binary16").entries[-1]
    assert (last["computed"], last["relative_error"], last["ulps"]) == (0, 1, Decimal("0.0156"))


@pytest.mark.parametrize("arithmetic", ["ball:53", "interval:53", "mpmath:53"])
def test_balls_and_intervals_report_their_radius(arithmetic):
    run = study(ex.Binomial(n=40, p="0.3"), method="difference", arithmetic=arithmetic)[0]
    assert 0 < run["max_error"] <= run["max_bound"] < 1e-8


def test_after_a_doubtful_branch_the_values_are_still_those_of_plain_floats():
    law = ex.Hypergeometric(n=8, population=11, marked=6)
    entries = study(law, method="log", arithmetic="bfloat16").entries
    plain = law.pmf(range(3, 7), method="log", arithmetic="bfloat16")
    assert [str(float(e["computed"])) for e in entries[3:7]] == [
        str(float(r.details["computed"])) for r in plain
    ]
    assert entries[6]["bound"] < 0.01 and entries[0]["bound"] == Decimal("inf")


@pytest.mark.parametrize(
    ("name", "message"), [("rational", "makes no error"), ("mpfr:20000", "at most 16,384 bits")]
)
def test_arithmetics_that_cannot_be_studied(name, message):
    with pytest.raises(ex.InputError, match=message):
        study(ex.Binomial(n=3, p="0.3"), arithmetic=name)
