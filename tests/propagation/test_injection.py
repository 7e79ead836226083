from decimal import Decimal
from math import comb

import pytest

import exactuary as ex
from exactuary.propagation import inject

LAW = ex.BetaBinomial(n=10, alpha=2, beta=3)


def gains(table, m):
    return [row["gain"] for row in table.select(m=m)]


def test_section_3_1_each_step_down_a_row_multiplies_the_error():
    table = inject(LAW, 10, 10)
    assert gains(table, 10) == [(-1) ** k * comb(10, k) for k in range(11)]
    assert table.select(m=10, k=9)[0]["change"] == Decimal("-1e-15")
    assert not any(gains(table, 9))


@pytest.mark.parametrize("method", ["first", "difference", "additive", "multiplicative-beta"])
def test_an_inner_cell_spreads_by_the_number_of_paths(method):
    k, m, n = 3, 6, 9
    paths = [(-1) ** (k - j) * comb(n - m + k - j, k - j) for j in range(k + 1)]
    expected = [comb(n, j) * x / comb(m, k) for j, x in enumerate(paths)] + [0] * (n - k)
    found = gains(inject(LAW, k, m, method=method, epsilon="1e-40"), n)
    assert [*map(float, found)] == pytest.approx(expected, rel=0.005)


def test_the_waring_sum_passes_no_error_on():
    assert [row["gain"] for row in inject(LAW, 3, 6, method="waring") if row["change"]] == [1]


@pytest.mark.parametrize(
    ("law", "cell", "epsilon", "message"),
    [
        (LAW, (3, 2), 1, "k <= m <= 10"),
        (LAW, (3, 11), 1, "k <= m <= 10"),
        (LAW, (1, 2), 0, "epsilon: must not be 0"),
        (LAW, (1, 2), "1e-9000", "epsilon: must lie"),
        (ex.Poisson(mean=1), (1, 2), 1, "count of n events"),
    ],
)
def test_bad_requests(law, cell, epsilon, message):
    with pytest.raises(ex.InputError, match=message):
        inject(law, *cell, epsilon=epsilon)
