import pytest

from exactuary import InputError
from tests.files.samples import cells, table

BODY = "amount,q\n100,0.1\n200,0.2\n"


@pytest.mark.parametrize("wanted", [(), ("amount", "q")])
@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Portfolio\n\n", ""),
        ("Amount,\n", ""),
        ("2024\n", ""),
        ("Year:,2024\nRows:,2\n", ""),
        ("Year,2024\nAmount,300\n\n", ""),
        ("# exported 2024-01-01, 2 rows\n", ""),
        ("Benefit,Risk\n", ""),
        ("", "Source: our books\n"),
        ("", "\nAll figures are unaudited\nDraft\n"),
    ],
)
def test_what_surrounds_a_table_is_skipped_aloud(tmp_path, wanted, above, below):
    read = table(tmp_path, above + BODY + below, wanted)
    assert read.names == ["amount", "q"]
    assert cells(read) == [["100", "0.1"], ["200", "0.2"]]
    assert "skipped" in read.notes[0]


def test_a_clean_file_has_no_notes(tmp_path):
    assert table(tmp_path, BODY).notes == []


def test_a_row_of_units_joins_the_header(tmp_path):
    read = table(tmp_path, "amount,q\nEUR,%\n100,10\n")
    assert (read.titles, read.numbers(1)) == (["amount (EUR)", "q (%)"], ["10e-2"])


@pytest.mark.parametrize(
    ("text", "titles", "rows"),
    [
        ("Title\n1,0.5\n2,0.5\n", ["", ""], [2, 3]),
        ("Select\nage,1,2\n40,0.1,0.2\n", ["age", "1", "2"], [3]),
        (",0\n0,0.5\n1,0.5\n", ["", "0"], [2, 3]),
        ('"","x"\n"1",0.5\n', ["", "x"], [2]),
        ("id,value\na,NaN\nb,\n", ["id", "value"], [2, 3]),
        ("id,value\na,\nb,0.5\n", ["id", "value"], [2, 3]),
        ("id,value\na,failed\nb,0.5\n", ["id", "value"], [2, 3]),
        ("quantity,at,value\nvalue,,\nsf,1,0.5\n", ["quantity", "at", "value"], [2, 3]),
        ("Al,0.1\nBo,oops\nCy,0.2\n", ["", ""], [1, 2, 3]),
        ("value\noops\n0.2\n", ["value"], [2, 3]),
    ],
)
def test_no_row_of_data_is_taken_for_a_header(tmp_path, text, titles, rows):
    read = table(tmp_path, text, ["value", "quantity"])
    assert (read.titles, read.rows) == (titles, rows)


def test_the_header_row_can_be_given(tmp_path):
    read = table(tmp_path, "2023,2024\n0.1,0.2\n", header_row=1)
    assert read.numbers(read.require("2024")) == ["0.2"]
    assert table(tmp_path, BODY, header_row=0).rows == [1, 2, 3]
    with pytest.raises(InputError, match="row 9: --header-row"):
        table(tmp_path, BODY, header_row=9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BODY + "1,000,0.3\n", "row 4: has 3 cells where the table has 2"),
        ("amount,q,name\n5,0.1,\n1,000,0.3,\n", "row 3: has 4 cells"),
        ("amount q count\n5 0.1 2\n5 2\n", "row 3: has fewer than 3 cells"),
        ("q,amount,count\n0.1,1,500\n0.2,5\n", "row 2: '1,500' is one number or two"),
        ("amount,q\n", "has no rows of data"),
        (" \n,,\n", "is empty"),
    ],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        table(tmp_path, text)


def test_a_scale_in_a_title_is_not_applied_but_is_pointed_out(tmp_path):
    read = table(tmp_path, "Rates in %\n" + BODY)
    assert read.numbers(1) == ["0.1", "0.2"]
    assert "no column was read as per cent" in read.notes[1]


def test_a_name_is_no_footnote(tmp_path):
    assert table(tmp_path, "name,q\nAl,0.1\nNote Bank,unknown\n").rows == [2, 3]


def test_a_short_row_is_noted(tmp_path):
    read = table(tmp_path, "amount,q,count\n1,0.1\n2,0.2,5\n")
    assert read.numbers(2) == ["", "5"]
    assert "row 2: fewer than 3 cells" in read.notes[0]
