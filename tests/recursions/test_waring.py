from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from exactuary.arithmetic import named
from exactuary.laws.counts.waring_methods import SCHEMES
from exactuary.recursions.waring import difference_rows, untouched
from tests.support import (
    CERTIFYING,
    assert_encloses,
    assert_right,
    binomial_pmf,
    inner_probabilities,
    q,
)

NODES = [(Fraction(1, 4), Fraction(1, 10)), (Fraction(3, 4), Fraction(3, 5))]


def mixture(nodes, m):
    return [sum(w * binomial_pmf(m, p)[k] for w, p in nodes) for k in range(m + 1)]


def moments(nodes, n):
    return [q(sum(w * p**k for w, p in nodes)) for k in range(1, n + 1)]


@pytest.mark.parametrize("method", SCHEMES)
@settings(max_examples=8)
@given(inner_probabilities, inner_probabilities, st.integers(0, 6))
def test_every_cell_is_contained_and_tight_at_a_low_precision(method, a, b, n):
    nodes = [(Fraction(1, 3), a), (Fraction(2, 3), b)]
    ar = named("ball:64")
    with ar.active():
        rows = list(SCHEMES[method].rows(ar, moments(nodes, n), untouched, 0))
    assert len(rows) == n + 1
    for m, row in enumerate(rows):
        for cell, truth in zip(row, mixture(nodes, m), strict=True):
            assert_encloses(cell, truth, 10)


@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.parametrize("arithmetic", [*CERTIFYING, "binary32", "binary64", "mpfr:80"])
def test_every_method_runs_in_every_arithmetic(method, arithmetic):
    law = ex.Exchangeable(moments=moments(NODES, 5))
    row = law.pmf(range(6), method=method, arithmetic=arithmetic)
    for result, truth in zip(row, mixture(NODES, 5), strict=True):
        assert_right(result, truth)
        if arithmetic not in CERTIFYING:
            assert float(result.details["computed"]) == pytest.approx(truth, rel=1e-3)


@pytest.mark.parametrize("method", SCHEMES)
def test_probabilities_of_zero(method):
    for given_moments, truth in [(["1/3"] * 3, [2, 0, 0, 1]), (["1/3", 0, 0], [0, 3, 0, 0])]:
        row = ex.Exchangeable(moments=given_moments).pmf(range(4), method=method, arithmetic="ball")
        assert [float(x) for x in row] == [k / 3 for k in truth]


def test_a_tap_injects_the_error_of_section_3_2():
    ar, mu = named("rational"), moments(NODES, 6)
    *_, row = difference_rows(ar, mu, lambda k, m, x: x + 1 if k == m == 6 else x)
    assert row[3] - q(mixture(NODES, 6)[3]) == -20
