import pytest
from flint import fmpq

from exactuary import InputError
from exactuary.files.rates import Cell, Meaning, death_rates


def read(texts, values="qx", per=None, ages=range(60, 70)):
    pairs = zip(ages, texts.split(), strict=False)
    first, rates = death_rates([Cell(age, x, f"at {age}") for age, x in pairs], values, per)
    return first, " ".join(rates)


def test_each_kind_of_number_gives_exact_rates():
    assert read("250 1000", per=fmpq(1000)) == read("0.75 0", "px") == (60, "0.25 1")
    assert read("900 600 150 0 0", "lx") == (60, "1/3 0.75 1")
    assert read("1 0.25", ages=[61, 60]) == (60, "0.25 1")


def test_survivors_at_the_last_age_count_as_outliving_the_table():
    assert read("900 600", "lx") == (60, "1/3 0")


def test_zeros_are_dropped_only_after_the_end():
    assert read("0.5 0.99999 0 0") == (60, "0.5 0.99999")
    assert read("0 0.5 0 0") == (60, "0 0.5 0 0")


@pytest.mark.parametrize(
    ("texts", "values", "ages", "message"),
    [
        ("0.1 0.2", "qx", [60, 62], "at 62: age 62 follows age 60"),
        ("0.1 0.2", "qx", [60, 60], "at 60: age 60 comes twice"),
        ("0.1 1.2", "qx", [60, 61], "at 61: the rate 1.2 is not between 0 and 1; for rates per"),
        ("-0.1 1", "px", [60, 61], "at 60: the rate -0.1 is not between 0 and 1$"),
        ("0.1 x", "qx", [60, 61], "at 61: 'x' is not a number"),
        ("5 6", "lx", [60, 61], "at 61: the number of survivors rises, from 5 to 6"),
        ("5 -1", "lx", [60, 61], "at 61: '-1' cannot be a number of survivors"),
        ("0 0", "lx", [60, 61], "at 60: '0' cannot be a number of survivors"),
    ],
)
def test_errors_name_the_place(texts, values, ages, message):
    with pytest.raises(InputError, match=message):
        read(texts, values, ages=ages)


@pytest.mark.parametrize("keys", [{"values": "mx"}, {"values": []}, {"per": 0}, {"per": "x"}])
def test_bad_options(keys):
    with pytest.raises(InputError, match=f"^{next(iter(keys))}: "):
        Meaning.checked(keys)
