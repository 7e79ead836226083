"""The figures that Bowers printed. Those that are off are listed, with the true values."""

import csv
from collections import Counter
from decimal import Decimal
from functools import cache
from importlib.resources import files

import exactuary as ex

# (place, lives, quantity, at, approximation, printed): the true value
OFF = {
    # Just past half a unit, as working from rounded figures leaves them.
    ("table 1", "65:1:9 65:10:1", "mean", "", "", "218.424"): "218.4235",
    ("table 3", "65:1:9 65:2:1", "quantile", "0.99", "pearson3", "15.66"): "15.6546",
    ("table 3", "65:1:9 65:2:1", "quantile", "0.99", "cornish-fisher", "15.60"): "15.5945",
    ("table 3", "65:1:9 65:25:1", "quantile", "0.99", "cornish-fisher", "19.45"): "19.4564",
    ("table 3", "65:1:9 65:10:1", "quantile", "0.9", "cornish-fisher", "15.50"): "15.4937",
    ("table 3", "65:1:9 65:25:1", "quantile", "0.9", "cornish-fisher", "16.91"): "16.9047",
    # Taken from the cumulant tables, with their error in the seventh digit.
    ("worksheet", "67:1:1", "cumulant", "5", "", "2053.67"): "2053.6751",
    ("worksheet", "80:2:1", "cumulant", "5", "", "-28396.52"): "-28396.5354",
    # The worksheet adds figures that are rounded to two decimals.
    ("worksheet totals", "", "cumulant", "1", "", "80.45"): "80.4647",
    ("worksheet totals", "", "cumulant", "2", "", "186.95"): "186.9627",
    ("worksheet totals", "", "cumulant", "5", "", "-24760.46"): "-24760.4723",
    ("pension plan", "", "mean", "", "", "75.41"): "75.4231",
    ("pension plan", "", "gamma", "2", "", "-0.0859"): "-0.0858",
    ("required reserve", "", "quantile", "0.99", "cornish-fisher", "107.67"): "107.6875",
    ("required reserve", "", "quantile", "0.95", "cornish-fisher", "98.23"): "98.2413",
    ("required reserve", "", "quantile", "0.9", "cornish-fisher", "93.14"): "93.1549",
}


def rows(name):
    path = files("exactuary.examples") / "published" / f"bowers-1967-{name}.csv"
    return list(csv.DictReader(path.read_text().splitlines()))


def holds(printed, true):
    return true.quantize(Decimal(printed)) == Decimal(printed)


@cache
def model(example, lives, payments_per_year, fractional):
    keys = ex.load(f"example:{example}").to_dict()
    keys |= {"payments_per_year": payments_per_year, "fractional": fractional or "udd"}
    if lives:
        fields = ("age", "income", "count")
        keys["lives"] = [dict(zip(fields, life.split(":"), strict=True)) for life in lives.split()]
    return ex.from_dict(keys)


def test_the_worked_examples_and_tables_1_and_3():
    off, figures = {}, rows("figures")
    for row in figures:
        law = model(*(row[key] for key in ("example", "lives", "payments_per_year", "fractional")))
        how = {"approximation": row["approximation"] or None}
        true = law.compute(row["quantity"], row["at"] or None, **how).value / int(row["per"])
        if not holds(row["printed"], true):
            keys = ("place", "lives", "quantity", "at", "approximation", "printed")
            off[tuple(row[key] for key in keys)] = f"{true:.4f}"
    assert len(figures) == 101 and off == OFF


def test_the_cumulant_tables_hold_or_are_off_as_short_floats_leave_them():
    @cache
    def by_age(table, interest):
        law = ex.AnnuityPortfolio(lives=[{"age": 50}], table=table, interest=interest)
        return {(r.details["age"], str(r.at)): r.value for r in law.cumulants_by_age()}

    held = Counter()
    for row in rows("cumulants"):
        table = by_age(row["table"], row["interest"])
        true, variance = table[row["age"], row["order"]], table[row["age"], "2"]
        held[holds(row["printed"], true)] += 1
        size = max(abs(true), variance ** (Decimal(row["order"]) / 2))
        assert abs(Decimal(row["printed"]) - true) < Decimal("5e-6") + size * Decimal("2e-6"), row
    assert held == {True: 265, False: 262}
    assert f"{by_age('gam-1951-male', '0.035')['50', '5']:.6f}" == "8674.906103"  # 8674.89575
