from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest

import exactuary as ex
from exactuary.kernels.claims import float_table
from exactuary.kernels.claims.divisible import Divisible
from tests.claims import compound

SEVERITY = ["0.1", "0.3", 0, "0.6"]

LAWS = {
    "poisson": lambda: compound(ex.Poisson(40), SEVERITY, unit=50),
    "modified": lambda: compound(ex.NegativeBinomial("0.4", "0.1", p0="0.3"), SEVERITY, unit="0.3"),
    "truncated": lambda: compound(ex.Poisson(2, p0=0), [0, 0, 1]),
    "predictive": lambda: ex.load("example:hurlimann"),
}


def no_balls():
    return patch.object(Divisible, "row", side_effect=AssertionError("fell back to balls"))


def assert_within(results, truths, rtol):
    for result, truth in zip(results, truths, strict=True):
        assert result.lower <= truth.lower <= truth.upper <= result.upper, (result, truth)
        assert float(result) == pytest.approx(float(truth), rel=rtol, abs=0)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("quantity", ["pmf", "cdf", "sf", "stop-loss"])
def test_a_tolerance_is_met_in_binary64(name, quantity):
    law = LAWS[name]()
    unit = Fraction(str(law._unit))
    points = [unit * Fraction(k, 2) for k in (4, 5, 41, 160, 901, 1400)]
    whole = [int(x) for x in points] if unit.denominator == 1 else points
    for at in (points, whole):
        truths = law.compute(quantity, at, digits=30)
        with no_balls():
            assert_within(LAWS[name]().compute(quantity, at, rtol=1e-9), truths, 1e-9)


@pytest.mark.parametrize("name", LAWS)
def test_levels_in_binary64(name):
    levels = ["0.5", "0.995", 1 - Fraction(1, 10**60)]
    law = LAWS[name]()
    quantiles, tvars = law.quantile(levels, method="positive"), law.tvar(levels, digits=30)
    with no_balls(), patch("exactuary.totals.attempt.QUICK_ROWS", 1):
        assert LAWS[name]().quantile(levels, rtol=1e-9).exact == quantiles.exact
        assert_within(LAWS[name]().tvar(levels, rtol=1e-7), tvars, 1e-7)
    with patch("exactuary.totals.attempt.QUICK_ROWS", 1):
        assert LAWS[name]().tvar(levels, digits=30).to_decimals() == tvars.to_decimals()


def test_a_bound_that_is_too_wide_falls_back_to_balls():
    law = LAWS["poisson"]()
    points = [-50, 0, 2000, 9000]
    for quantity in ("pmf", "sf", "stop-loss"):
        results = law.compute(quantity, points, rtol=1e-14)
        assert results.status != "undecided"
        assert_within(results, law.compute(quantity, points, digits=40), 1e-14)


def test_a_level_too_close_for_floats():
    law = LAWS["poisson"]()
    step = law.cdf(4000, digits=30)
    assert law.quantile([step.lower, step.upper], rtol=1e-9).exact == [4000, 4050]


def test_gaps_are_exact_zeros_in_floats():
    results = compound(ex.Poisson(900), [0, 0, 0, 1]).pmf(range(9000), rtol=1e-9)
    assert results[2701].exact == 0 and results[2700].status == "enclosed"
    assert np.isclose(results.to_numpy().sum(), 1, rtol=1e-10)


def test_exact_gives_multiples_of_f0():
    law = compound(ex.Poisson("3/2"), [0, "1/2", "1/2"], unit=10)
    details = law.pmf(20, exact=True).details
    assert details == {"form": "33/32 * f(0)", "ratio": "33/32", "f0": "exp(-3/2)"}
    assert law.cdf(0, exact=True).details["form"] == "f(0)"
    assert law.sf(15, exact=True).details["form"] == "1 - 7/4 * f(0)"
    assert law.stop_loss(15, exact=True).details["form"] == "15/2 + 75/4 * f(0)"
    assert float(law.stop_loss(15)) == pytest.approx(7.5 + 18.75 * np.exp(-1.5), rel=1e-14)
    assert [r.details for r in law.pmf([-10, 5], exact=True)] == [{}, {}]
    assert law.pmf(20).details == {}
    assert law.pmf(0, exact=True).notes == ("f(0) = P(X = 0) = exp(-3/2)",)


def test_exact_past_the_limit_is_refused():
    with pytest.raises(ex.LimitError, match="ask for digits"):
        compound(ex.Poisson(3), [0, "1/3", "2/3"]).pmf(40_000, exact=True)


def test_a_cdf_that_is_all_but_1_needs_no_long_row():
    law = compound(ex.Poisson(1000), [0, 1])
    points = [9_000_000, 0, 1000, *range(1260, 1331)]
    truths = law.cdf(points, digits=40)
    with no_balls(), patch.object(float_table, "float_row", wraps=float_table.float_row) as row:
        assert_within(law.cdf(points, rtol=1e-9), truths, 1e-9)
    assert 1000 < row.call_args.args[1] < 1330


def test_no_points_have_no_exact_form():
    assert len(compound(ex.Poisson(2), SEVERITY).pmf([], exact=True)) == 0


@pytest.mark.parametrize(
    ("counts", "step", "points"),
    [
        (ex.Poisson(100_000), 3, [0, 50_000, 99_700, 101_500, 112_000]),
        (ex.Poisson(300), 400, [0, 150, 320, 700]),
        (ex.NegativeBinomial("1e-29", "1/2"), 7, [0, 1, 3000]),
        (ex.NegativeBinomial("10000.5", "1/11"), 2, [5, 90_000, 100_001, 130_000]),
    ],
)
def test_large_models_in_binary64_agree_with_their_counts(counts, step, points):
    """Every claim is `step`, so the truth comes from the count's closed forms."""
    law = compound(counts, [0] * step + [1])
    for quantity in ("pmf", "cdf", "sf"):
        truths = counts.compute(quantity, points, digits=60)
        with no_balls():
            found = law.compute(quantity, [step * k for k in points], rtol=1e-9)
        assert_within(found, truths, 1e-9)
