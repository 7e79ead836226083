from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary import InputError, LimitError
from exactuary.arithmetic.values import Interval
from exactuary.certified.numbers import parse_real, parse_whole, to_text
from tests.support import q


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("0.1", fmpq(1, 10)),
        (" 1 / 3 ", fmpq(1, 3)),
        ("0x1.8p-3", fmpq(3, 16)),
        ("-2.5E-1", fmpq(-1, 4)),
        ("99.5%", fmpq(199, 200)),
        ("1_000", fmpq(1000)),
        (".5", fmpq(1, 2)),
        ("1" + "0" * 5000, fmpq(10) ** 5000),
        (0.1, fmpq(3602879701896397, 2**55)),
        (np.float32(0.1), fmpq(13421773, 2**27)),
        (np.int8(3), fmpq(3)),
        (Decimal("0.1"), fmpq(1, 10)),
        (Fraction(2, 7), fmpq(2, 7)),
        ("0.3 +/- 0.1", Interval(fmpq(1, 5), fmpq(2, 5))),
        ("0.3 ± 0", fmpq(3, 10)),
    ],
    ids=lambda x: str(x)[:12],
)
def test_input_is_exact(given, meant):
    assert parse_real(given) == meant


@pytest.mark.parametrize(
    "bad",
    [
        "",
        ".",
        "1/0",
        "1,5",
        "nan",
        "2**3",
        "1/2/3",
        "1/2%",
        "2 +/- 1%",
        "1 +/- -1",
        True,
        None,
        np.inf,
        [1],
        1j,
    ],
)
def test_what_is_not_a_number_is_refused(bad):
    with pytest.raises(InputError):
        parse_real(bad)


@pytest.mark.parametrize("long", ["1e999999999999", "0x1p-9999999", "1" * 300_000], ids=len)
def test_limits(long):
    with pytest.raises(LimitError):
        parse_real(long)


def test_whole_numbers():
    assert parse_whole("1e6") == 10**6
    with pytest.raises(InputError, match=r"whole number of at least 0, not 2\.5"):
        parse_whole(2.5)


@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False), st.fractions(0, 1))
def test_text_reads_back(x, radius):
    number = Interval(q(x) - q(radius), q(x) + q(radius)) if radius else q(x)
    assert parse_real(to_text(number)) == number


@given(st.text("0159.\N{SUPERSCRIPT TWO}\N{ARABIC-INDIC DIGIT ONE}", max_size=5))
def test_plain_cells_are_read_as_the_general_parser_reads_them(text):
    def outcome(parse, cell):
        try:
            return parse(cell)
        except InputError:
            return None

    for parse in parse_real, parse_whole:
        assert outcome(parse, text) == outcome(parse, f" {text}")
