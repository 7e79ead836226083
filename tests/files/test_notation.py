import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactuary import InputError
from exactuary.certified.numbers import parse_real
from exactuary.files.notation import is_value, read_number, read_plain, witnesses


@pytest.mark.parametrize(
    ("cell", "point", "comma"),
    [
        ("12", "12", "12"),
        ("0.250", "0.250", None),
        ("0,250", None, "0.250"),
        ("1,234", "1234", "1.234"),
        ("1234,567", None, "1234.567"),
        ("1,234,567", "1234567", None),
        ("1.234.567,80", None, "1234567.80"),
        ("3'973'500", "3973500", "3973500"),
        ("3\u2019973\u2019500.25", "3973500.25", None),
        ("1\u202f234,5", None, "1234.5"),
        ("12,34,567.5", "1234567.5", None),
        ("\u22121,5E-03", None, "-1.5e-3"),
        ("1.234e2", "1.234e2", None),
        ("1.5D+2", "1.5e2", None),
        (".5", "0.5", None),
        ("12,50\xa0%", None, "12.50e-2"),
        ("1e-1%", "1e-3", "1e-3"),
        ("2.5‰", "2.5e-3", None),
        ("25 bp", "25e-4", "25e-4"),
        ("-$1,000.00", "-1000.00", None),
        ("CHF 3'500", "3500", "3500"),
        ("1.000,5 €", None, "1000.5"),
        ("\uff10\uff0e\uff13", "0.3", None),
        ("'0.5", "0.5", None),
        ("1 / 3", "1/3", "1/3"),
        ("0x1.8p-3", "0x1.8p-3", "0x1.8p-3"),
        ("0,3 ± 1e-9", None, "0.3 +/- 1e-9"),
    ],
)
def test_both_readings(cell, point, comma):
    assert (read_number(cell, "."), read_number(cell, ",")) == (point, comma)


@pytest.mark.parametrize(
    "cell",
    [
        *("", ".", "%", "$", "e5", "1,23,4", "1 23", "1'234 567", "01.02.2024", "1/2/3", "1 1/2"),
        *("10²", "1½", "(5)", "5-", "-$-5", "$5%", "5k", "2 +/- 1%", "1/2%", "0x", "1.2.3"),
    ],
)
def test_what_is_no_number(cell):
    assert read_number(cell, ".") is None and read_number(cell, ",") is None


def test_a_scale_applies_once():
    scaled = [read_number(cell, ".", -3) for cell in ("2.50", "2%", "1e1", "1/4", "0x1p1")]
    assert scaled == ["2.50e-3", "2e-2", "1e-2", "1e-3/4", "0.002"]


def test_what_stands_for_a_number():
    assert all(map(is_value, ["NaN", "-inf", "NA", "#DIV/0!", "#N/A", "#NAME?"]))
    assert not any(map(is_value, ["#", "# note", "name"]))


def test_witnesses():
    assert witnesses(["1,234", "7", "0.5", "0.6", "1,5"]) == {".": "0.5", ",": "1,5"}


CELLS = st.text("0019.,-e' %/", max_size=7) | st.from_regex(
    r"-?[019]{1,4}[.,][05]{1,4}", fullmatch=True
)


@settings(max_examples=200)
@given(st.lists(CELLS, min_size=1, max_size=2), st.sampled_from(".,"))
def test_the_fast_path_agrees_with_the_plain_one(cells, mark):
    fast = read_plain(cells, mark, settled=False)
    for cell, number in zip(cells, fast or (), strict=False):
        assert number == cell == "" or parse_real(number) == parse_real(read_number(cell, mark))
    if fast and any(mark in cell for cell in cells):
        assert set(witnesses(cells)) == {mark}


@settings(max_examples=200)
@given(CELLS, st.sampled_from(".,"))
def test_a_reading_is_in_the_parsers_language(cell, mark):
    if (number := read_number(cell, mark)) is not None:
        try:
            parse_real(number)
        except InputError as error:
            assert "is not a number" not in str(error)
