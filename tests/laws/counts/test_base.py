from fractions import Fraction
from itertools import product

import pytest

import exactuary as ex

LAWS = [
    (ex.Binomial, {"n": 12}, {"p": ("0.2", "0.4")}),
    (ex.Binomial, {"n": 12}, {"p": ("0", "1")}),
    (ex.Binomial, {"n": 12}, {"p": ("0.7", "1"), "p0": ("0", "0.2")}),
    (ex.Poisson, {}, {"mean": ("0", "4")}),
    (ex.Poisson, {}, {"mean": ("0.1", "4"), "p0": ("0.5", "1")}),
    (ex.NegativeBinomial, {}, {"r": ("0.5", "2"), "p": ("0.4", "1")}),
    (ex.NegativeBinomial, {"p0": 0}, {"r": ("0.5", "2"), "p": ("0.4", "0.9")}),
    (ex.Geometric, {}, {"p": ("0.3", "0.5"), "p0": ("0.1", "0.2")}),
    (ex.Logarithmic, {}, {"p": ("0.3", "0.8"), "p0": ("0.1", "0.2")}),
    (ex.BetaBinomial, {"n": 12}, {"alpha": ("0.5", "2"), "beta": ("1", "3")}),
    (ex.Infectious, {"n": 8}, {"p": ("0.1", "0.2"), "q": ("0", "1")}),
]


@pytest.mark.parametrize(("model", "fixed", "ranges"), LAWS)
def test_intervals_give_the_true_range_of_the_tails(model, fixed, ranges):
    ends = [tuple(map(Fraction, pair)) for pair in ranges.values()]
    texts = [f"{(a + b) / 2} +/- {(b - a) / 2}" for a, b in ends]
    wide = model(**fixed, **dict(zip(ranges, texts, strict=True)))
    grid = product(*((a, (2 * a + b) / 3, b) for a, b in ends))
    laws = [model(**fixed, **dict(zip(ranges, point, strict=True))) for point in grid]
    asked = dict.fromkeys(["pmf", "cdf", "sf", "stop-loss"], (0, 1, 2, 7))
    for quantity, at in (asked | dict.fromkeys(["quantile", "tvar"], ("0.31", "0.97"))).items():
        truths = zip(*(law.compute(quantity, at, digits=25) for law in laws), strict=True)
        for result, inside in zip(wide.compute(quantity, at), truths, strict=True):
            least, most = min(x.value for x in inside), max(x.value for x in inside)
            assert result.lower <= least <= most <= result.upper, result
            if quantity not in ("pmf", "tvar"):
                assert float(result.upper - result.lower) <= float(most - least) + 1e-6, result


def test_a_mixture_with_intervals_in_both_lists():
    law = ex.MixedBinomial(n=1, p=["0.1 +/- 0.1", 1], weights=["0.5 +/- 1e-9", "0.5"])
    assert [float(x[0]) for x in law.sf([0]).bounds()] == pytest.approx([0.5, 0.6])


@pytest.mark.parametrize(
    ("law", "quantity", "at"),
    [
        (ex.Binomial(n=10, p="1 +/- 1e-30"), "sf", [5]),
        (ex.Binomial(n=10, p="1 +/- 1e-30"), "pmf", [9, 10]),
        (ex.Binomial(n=100, p="0 +/- 1e-30"), "cdf", [5]),
        (ex.Geometric(p="1 +/- 1e-30"), "cdf", [3]),
    ],
)
def test_a_narrow_interval_that_touches_an_end_is_decided(law, quantity, at):
    assert law.compute(quantity, at)[-1].value == 1


def test_levels_stay_near_the_range_of_an_interval_many_deviations_wide():
    law = ex.Binomial(n=10**4, p="0.3 +/- 0.1")
    low, high = (ex.Binomial(n=10**4, p=p).quantile("0.99").value for p in ("0.2", "0.4"))
    quantile, tvar = law.quantile("0.99"), law.tvar("0.99")
    assert (quantile.lower, quantile.upper) == (low, high)
    assert low - 1 < tvar.lower < tvar.upper < high + 20
