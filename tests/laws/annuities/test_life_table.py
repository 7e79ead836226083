from fractions import Fraction

import pytest
from flint import fmpq

from exactuary import InputError
from exactuary.arithmetic import named
from exactuary.certified.numbers import to_text
from exactuary.laws.annuities.life_table import life_table, sharing_tables

SELECT = {
    "first_age": 62,
    "qx": ["0.3", "0.4", "0.5", "1"],
    "select": [
        {"age": 60, "qx": ["0.01", "0.02"]},
        {"age": 61, "qx": ["0.03"], "duration": 1},
        {"age": 64, "qx": ["0.05", "1"]},
    ],
}


def rates(table, age, duration=None):
    found = [to_text(q) for q in table.rates(named("rational"), age, duration)]
    assert len(found) == table.years(age, duration)
    return found


def test_built_in_tables():
    male, female = life_table("gam-1951-male"), life_table("GAM-1951-Female")
    assert rates(male, 65)[0] == "0.024418" and rates(female, 109) == ["0.886054", "1"]
    assert male.check(50) == () and male._export(to_text) == "gam-1951-male"
    assert male._export(lambda q: "rounded") == {"first_age": 50, "qx": ["rounded"] * 61}


@pytest.mark.parametrize(
    ("age", "duration", "select", "expected"),
    [
        (60, 0, 2, "0.01 0.02 0.3 0.4 0.5 1"),
        (61, 1, 1, "0.02 0.3 0.4 0.5 1"),
        (62, 2, 0, "0.3 0.4 0.5 1"),
        (62, 1, 1, "0.03 0.4 0.5 1"),
        (64, 0, 2, "0.05 1"),
        (64, 30, 0, "0.5 1"),
        (64, None, 0, "0.5 1"),
    ],
)
def test_select_rates_join_the_ultimate_ones(age, duration, select, expected):
    for table in (life_table(SELECT), life_table(life_table(SELECT)._export(to_text))):
        assert bool(table.check(age, duration)) == (duration is None)
        assert rates(table, age, duration) == expected.split()
        assert table.select_years(age, duration) == select


@pytest.mark.parametrize(
    ("age", "duration", "message"),
    [
        (66, None, "age 66 is outside the table, which runs from age 62 to 65"),
        (60, None, "give a duration"),
        (62, 0, r"selection at age 62 \(it has ages 60, 61, 64\)"),
        (61, 0, "they start at 1"),
        (62, 63, "cannot have been selected"),
    ],
)
def test_lives_that_a_table_does_not_serve(age, duration, message):
    with pytest.raises(InputError, match=message):
        life_table(SELECT).check(age, duration)


def test_a_gap_between_select_and_ultimate_rates():
    with pytest.raises(InputError, match="after the select rates, age 62 is outside"):
        life_table(SELECT | {"first_age": 63}).check(60, 0)


def test_closing_may_cut_short_one_per_cent():
    keys = {"first_age": 90, "qx": ["0.9", "0.9"]}
    table = life_table(keys)
    assert rates(table, 90) == ["0.9", "1"]
    assert "ends at age 91 with a rate below 1" in table.check(90)[0]
    with pytest.raises(InputError, match=r"10\.00% of the lives aged 91 outlive it.*close = true"):
        table.check(91)
    assert table.check(91, close=True) == life_table(keys | {"close": True}).check(91)
    assert life_table({"first_age": 90, "qx": [1, "0.5"]}).check(90) == ()


def test_intervals_are_kept():
    table = life_table({"first_age": 0, "qx": ["0.5 +/- 0.125", 1]})
    with named("ball").active():
        assert table.rates(named("ball"), 0)[0].contains(fmpq(5, 8)) and table._inexact


def test_equal_tables_are_built_once_while_sharing():
    with sharing_tables():
        assert life_table("gam-1951-male") is life_table("gam-1951-male")
        assert life_table(SELECT) is life_table(dict(SELECT))
        exact, binary = (life_table({"first_age": 0, "qx": [q]}) for q in (Fraction(1, 10), 0.1))
        assert exact is not binary
        assert life_table({"first_age": 3, "qx": (q for q in [0, 1])}).last_age == 4
    assert life_table(SELECT) is not life_table(SELECT)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("gam-1951-mael", "did you mean 'gam-1951-male'"),
        (809, "needs a name, a file"),
        ({"qx": [1]}, "'first_age' is missing"),
        ({"first_age": 0, "qx": [0, 2]}, "qx: entry 2: must be at least 0 and at most 1"),
        ({"first_age": 1000, "qx": [0, 1]}, "past the limit of 1,000"),
        (SELECT | {"select": [{"age": 1, "qx": [0]}] * 2}, "entry 2: age 1 comes twice"),
    ],
)
def test_bad_tables(value, message):
    with pytest.raises(InputError, match=message):
        life_table(value)
