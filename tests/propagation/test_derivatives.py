from math import comb

import pytest
from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.certified.loop import TooCostly
from exactuary.propagation.derivatives import Derivatives, waring_sensitivities
from exactuary.recursions.waring import first_rows

MOMENTS = [fmpq(1, k + 2) for k in range(7)]


def test_the_waring_formula_matches_its_definition_and_differentiation():
    mu = [0, *MOMENTS]
    sums = [
        comb(m, k) * sum(comb(m - k, j) * mu[k + j] for j in range(m - k + 1))
        for m in range(8)
        for k in range(m + 1)
    ]
    ar = Derivatives(100, 7)
    with ar.active():
        rows = first_rows(ar, [*map(ar.input, MOMENTS)])
        differentiated = [cell.sensitivity() for row in rows for cell in row]
        for found in (differentiated, waring_sensitivities(MOMENTS, 0)):
            assert all(abs(x - s) < 1e-20 for x, s in zip(found, sums, strict=True))
    with precision(64):
        assert len(list(waring_sensitivities(MOMENTS, 7))) == 8


def test_each_rule_against_calculus():
    ar = Derivatives(100, 2)
    with ar.active():
        x, y = ar.input(2), ar.input(3)
        cases = [
            (x * y / x, 3),
            (-x / y + x, 2),  # x (1 - 1/y): |4/3| + |2/3|
            (ar.exp(x), 2 * arb(2).exp()),
            (ar.log(x * x), 2),
            (ar.power(x, y), 24 + 24 * arb(2).log()),
        ]
        assert all(abs(f.sensitivity() - expected) < 1e-20 for f, expected in cases)
        with pytest.raises(TooCostly):
            ar.input(5)
