import pytest

from exactuary import InputError
from exactuary.files.totals import ends_with_sum
from tests.files.samples import table

BODY = "name;amount;q;count\na;1.000,5;0,1;1\nb;2.000;0,1;1\n"


@pytest.mark.parametrize(
    ("rest", "rows"),
    [
        ("Total;3.000,5;0,1;2\n", [2, 3]),
        ("\nGesamt:;3.000,50;;\n", [2, 3]),
        ("Total 2024;;;2\n", [2, 3]),
        ("Subtotal;3.000,5;;\nc;7;0,1;1\nSubtotal;7;;\nGrand Total;3.007,5;;\n", [2, 3, 5]),
    ],
)
def test_totals_are_skipped_aloud(tmp_path, rest, rows):
    read = table(tmp_path, BODY + rest)
    assert read.rows == rows
    assert "skipped as a total" in read.notes[0]


def test_a_total_of_fractions(tmp_path):
    assert table(tmp_path, "k,pmf\n0,1/3\n1,2/3\nSum,1\n").rows == [2, 3]


@pytest.mark.parametrize("rest", ["Total SA;500;0,2;2\n", "Total;500;0,2;2\nc;1;0,1;1\n"])
def test_a_firm_may_be_called_total(tmp_path, rest):
    read = table(tmp_path, BODY + rest)
    assert 4 in read.rows
    assert "row 4 read as data" in read.notes[0]


@pytest.mark.parametrize("rest", ["Total;9.999;0,1;2\n", "Average;1.500;0,1;1\nc;1;0,1;1\n"])
def test_a_summary_that_is_no_sum_is_refused(tmp_path, rest):
    with pytest.raises(InputError, match=r"row 4: .* is not the sum of the rows above"):
        table(tmp_path, BODY + rest)


def test_a_sum_with_no_label():
    assert ends_with_sum(["100", "2.5e1", "7", "132"])
    assert not ends_with_sum(["100", "25", "7", "133"])
    assert not ends_with_sum(["1", "2", "3"])
