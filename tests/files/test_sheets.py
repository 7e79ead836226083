import datetime
import re

import pytest

from exactuary import InputError
from tests.files.samples import table, with_part, workbook

PLAIN = workbook([["p"], [0.5]])


def with_rows(xml, data=PLAIN):
    """The workbook with its second row replaced."""
    return with_part(data, lambda old: re.sub(rb'<row r="2".*</row>', xml.encode(), old))


def cell(inside, attributes=""):
    return with_rows(f'<row r="2"><c r="A2" {attributes}>{inside}</c></row>')


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("0.10000000000000001", "0.1"),
        ("7.0000000000000007E-2", "0.07"),
        ("0.30000000000000004", "0.30000000000000004"),
        ("1.234", "1.234"),
        ("3973500.0", "3973500"),
        ("1E-300", "1e-300"),
    ],
)
def test_a_number_is_what_was_typed(tmp_path, stored, typed):
    assert table(tmp_path, cell(f"<v>{stored}</v>"), decimal=",").numbers(0) == [typed]


def test_text_follows_the_decimal_mark_and_numbers_do_not(tmp_path):
    data = workbook([["x"], [1.234], ["1.234"], ["0,5"]])
    assert table(tmp_path, data).numbers(0) == ["1.234", "1234", "0.5"]


def test_a_percent_format_is_not_scaled_twice(tmp_path):
    def edit(book):
        book.active["A2"].number_format = "0.0%"
        book.active["A3"].number_format = '0.0"%"'

    data = workbook([["pd (%)"], [0.015], [1.5], [1.5]], edit)
    assert table(tmp_path, data).numbers(0) == ["0.015", "1.5e-2", "1.5e-2"]


@pytest.mark.parametrize(
    ("value", "shown", "text"),
    [
        (1, "#,##0.0000;(0.0)", "1.0000"),
        (0.123456, "0.00", "0.123456"),
        (1e-7, "0.00000000", "0.00000010"),
        (0.5, "0.0%", "0.500"),
        (1200, "0.0000E+00", "1.2000e+3"),
        (0.5, '0.0# "p.000"', "0.5"),
    ],
)
def test_the_zeros_that_are_shown_are_kept(tmp_path, value, shown, text):
    def edit(book):
        book.active["A2"].number_format = shown

    assert table(tmp_path, workbook([["x"], [value]], edit)).numbers(0) == [text]


def test_a_formula_gives_its_saved_value(tmp_path):
    assert table(tmp_path, cell("<f>1/4</f><v>0.25</v>")).numbers(0) == ["0.25"]
    fresh = with_part(PLAIN, lambda x: x.replace(b'fullCalcOnLoad="1"', b""), "xl/workbook.xml")
    zero = with_rows('<row r="2"><c r="A2"><f>1-1</f><v>0</v></c></row>', fresh)
    assert table(tmp_path, zero).numbers(0) == ["0"]


@pytest.mark.parametrize("inside", ["<f>1/4</f>", "<f>1/4</f><v/>", "<f>1/4</f><v>0</v>"])
def test_a_formula_with_no_value_is_not_an_empty_cell(tmp_path, inside):
    read = table(tmp_path, cell(inside))
    for ask in (read.text, lambda column: read.numbers(column, lenient=True)):
        with pytest.raises(InputError, match="row 2, column 'p': the formula '=1/4' has no saved"):
            ask(0)


@pytest.mark.parametrize(
    ("value", "words"),
    [(datetime.date(2024, 1, 2), "is a date"), (True, "'TRUE' is not"), ("#NUM!", "error")],
)
def test_cells_that_are_no_numbers(tmp_path, value, words):
    with pytest.raises(InputError, match=f"row 3, column 'p': .*{words}"):
        table(tmp_path, workbook([["p"], [0.5], [value]])).numbers(0)


def test_other_writers_habits(tmp_path):
    rows = (
        '<x:row xmlns:x="x"><x:c><x:v>1</x:v></x:c></x:row>'
        '<row r="9"><c t="inlineStr">'
        "<is><r><t>0.</t></r><r><t>5</t></r><rPh><t>x</t></rPh></is></c>"
        "</row>"  # past the size that the sheet declares
    )
    read = table(tmp_path, with_rows(rows))
    assert (read.rows, read.numbers(0)) == ([2, 9], ["1", "0.5"])


def test_hidden_and_merged_rows_are_noted(tmp_path):
    def edit(book):
        book.active.row_dimensions[2].hidden = True
        book.active.merge_cells("B2:B3")

    read = table(tmp_path, workbook([["p", "count"], [0.1, 5], [0.2]], edit))
    assert read.numbers(0) == ["0.1", "0.2"]
    assert "hidden" in read.notes[0] and "merged" in read.notes[1]


def test_entities_are_refused(tmp_path):
    data = with_part(PLAIN, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml[xml.index(b"<w") :])
    with pytest.raises(InputError, match="save it again"):
        table(tmp_path, data)
