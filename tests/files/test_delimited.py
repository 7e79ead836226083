import pytest

from exactuary import InputError, LimitError
from exactuary.files.delimited import read_delimited
from exactuary.files.options import ReadOptions
from tests.files.samples import cells, table


@pytest.mark.parametrize(
    "text",
    [
        "k,p\n1,0.5\n2,0.25\n",
        "k;p\n1;0.5\n2;0.25",
        "k\tp\n1\t0.5\n2\t0.25\n",
        "k,\tp\n1,\t0.5\n2,\t0.25\n",
        "  k    p\n  1  0.5\n  2 0.25 \n",
        "| k | p |\n|---|--:|\n| 1 | 0.5 |\n| 2 | 0.25 |\n",
        '"k" , "p"\n"1" , "0.5" \n"2","0.25"\n',
        "sep=:\nk:p\n1:0.5\n2:0.25\n",
        "k,p,\n1,0.5,\n,,\n2,0.25,\n,,\n",
        "Rates; all, as filed\nk,p\n1,0.5\n2,0.25\n",
        "1,0.5\n2,0.25\n",
        "1 0.5\n2 0.25\n",
    ],
)
def test_dialects(tmp_path, text):
    assert cells(table(tmp_path, text)) == [["1", "0.5"], ["2", "0.25"]]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("p\n0,5\n1\n", ["0.5", "1"]),
        ("0,5\n0,25\n", ["0.5", "0.25"]),
        ("Rates, as filed\n0,5\n1,5E-3\n", ["0.5", "1.5e-3"]),
        ('"1,5"\n"2,5"\n', ["1.5", "2.5"]),
        ("count\n1,234,567\n2\n", ["1234567", "2"]),
        ("count\n1 234\n2 000\n", ["1234", "2000"]),
        ("5 %\n6 %\n", ["5e-2", "6e-2"]),
        ("default rate\n0.3 +/- 0.1\n", ["0.3 +/- 0.1"]),
    ],
)
def test_one_column_with_commas_or_spaces_in_its_numbers(tmp_path, text, numbers):
    read = table(tmp_path, text)
    assert (read.filled(), read.numbers(0)) == ([0], numbers)


def test_semicolons_beat_decimal_commas(tmp_path):
    assert cells(table(tmp_path, "A, b\nC, d\n1,5;2,5\n3,5;4,5\n"))[0] == ["1,5", "2,5"]


@pytest.mark.parametrize(
    ("text", "name"), [("1,500\n2,700\n", "comma"), ("1 500\n2 700\n", "space")]
)
def test_one_number_or_two(tmp_path, text, name):
    with pytest.raises(InputError, match=f"one number or two.*--delimiter {name}"):
        table(tmp_path, text)
    assert table(tmp_path, text, delimiter="none").filled() == [0]
    assert table(tmp_path, text, delimiter=name).numbers(1) == ["500", "700"]


def test_rows_are_numbered_as_in_a_spreadsheet(tmp_path):
    assert table(tmp_path, 'name,p\n"two\nlines",0.5\n\nb,0.25\n').rows == [2, 4]


def test_an_open_quotation_mark_swallows_no_rows(tmp_path):
    with pytest.raises(InputError, match="row 2: a quotation mark is left open"):
        table(tmp_path, 'p,name\n0.5,"Acme\n0.25,Beta\n')


def test_a_huge_cell(tmp_path):
    with pytest.raises(LimitError, match="row 2: a cell may have"):
        table(tmp_path, "p\n" + "1" * 200_000)


def test_a_unit_after_a_comma_may_be_a_second_column():
    text = "age,per mille\n65,100\n66,1000\n"
    with pytest.raises(InputError, match="one number or two; set --delimiter none"):
        read_delimited(text, ReadOptions(), ["age"])
    assert read_delimited(text, ReadOptions(delimiter=","), ["age"]).cells[1] == ["65", "100"]
