from fractions import Fraction

import pytest

import exactuary as ex
from tests.support import (
    assert_right,
    binomial_pmf,
)


@pytest.mark.parametrize("method", [None, "waring", "multiplicative-beta"])
@pytest.mark.parametrize("arithmetic", [None, "ball", "binary64"])
def test_every_row_is_the_law_of_fewer_events(method, arithmetic):
    rows = ex.Binomial(n=6, p="0.3").triangle(method=method, arithmetic=arithmetic)
    assert len(rows) == 7
    for m, row in enumerate(rows):
        assert [result.at for result in row] == list(range(m + 1))
        for result, truth in zip(row, binomial_pmf(m, Fraction(3, 10)), strict=True):
            assert_right(result, truth)


def test_the_limit():
    with pytest.raises(ex.LimitError):
        ex.Binomial(n=10**6, p="0.3").triangle()
