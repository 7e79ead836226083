import pytest

import exactuary as ex
from exactuary.propagation import needs, study, sweep

LAW = ex.Binomial(n=1, p="1/2")


def test_a_grid_gives_the_rows_of_each_study_in_order_on_any_workers():
    grid = {"n": "4:8:4", "p": ["0.1", "1/3"]}
    expected = [
        {"n": n, "p": p} | study(ex.Binomial(n=n, p=p), method="first")[0]
        for n in (4, 8)
        for p in grid["p"]
    ]
    assert list(sweep(LAW, grid, method="first")) == expected
    assert list(sweep(LAW, grid, method="first", jobs=2)) == expected


def test_needs_and_entries_can_be_swept():
    small, large = sweep(LAW, {"n": [5, 20]}, of=needs, method="first", atol="1e-6")
    assert small["proved_bits"] + 10 < large["proved_bits"]
    assert len(sweep(LAW, {"n": [2, 3]}, entries=True, method="first")) == 7


def test_a_function_gets_keywords_and_no_column_hides_them():
    table = sweep(lambda ar, at: ar.input(at), {"at": "0.1,2"}, entries=True)
    assert [(row["model.at"], row["error"] > 0) for row in table] == [("0.1", True), (2, False)]


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"p": "0.5,2"}, "at p = 2: p: must be"),
        ({"n": "1:200", "p": "0:1:0.01"}, "at most 10,000 points"),
        ({"n": []}, "n: needs from 1"),
        ({}, "needs a dict"),
    ],
)
def test_bad_grids(grid, message):
    with pytest.raises(ex.InputError, match=message):
        sweep(LAW, grid)
