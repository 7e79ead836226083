import pytest
from openpyxl.utils import get_column_letter

from exactuary import LimitError
from exactuary.files import grid
from tests.files.samples import table, workbook


def test_column_letters_are_a_spreadsheets():
    assert all(grid.column_letter(i) == get_column_letter(i + 1) for i in range(800))


@pytest.mark.parametrize("limit", ["ROWS", "CELLS"])
@pytest.mark.parametrize(
    "content", ["1,0.5\n" * 12, workbook([[1, 0.5]] * 12)], ids=["csv", "xlsx"]
)
def test_the_limits_hold(tmp_path, monkeypatch, limit, content):
    monkeypatch.setattr(grid, limit, 10)
    with pytest.raises(LimitError, match="a table may have at most"):
        table(tmp_path, content)


def test_one_wide_row_counts_for_every_row(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "CELLS", 100)
    with pytest.raises(LimitError):
        table(tmp_path, workbook([[1] * 20, *[[1]] * 20]))
