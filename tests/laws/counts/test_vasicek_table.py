from fractions import Fraction
from unittest.mock import patch

import pytest

import exactuary as ex
from exactuary.kernels.counts.vasicek import VasicekIntegrals


@pytest.mark.parametrize("rho", ["1e-12", "0.2"])
def test_single_points_agree_with_the_row(rho):
    answers = []
    for by_row in (True, False):
        with patch.object(VasicekIntegrals, "row_is_cheaper", return_value=by_row):
            law = ex.Vasicek(300, "0.02", rho)
            names = ("cdf", "sf", "stop-loss")
            answers.append([law.compute(x, [3, 40, 250]).to_decimals() for x in names])
    assert answers[0] == answers[1]


def test_points_of_a_million_names_build_no_row():
    law = ex.Vasicek(10**6, "0.01", "0.2")
    with patch.object(VasicekIntegrals, "pmf", side_effect=AssertionError):
        quantile, tail, premiums = (
            law.quantile("0.999"),
            law.sf(10**5),
            law.stop_loss([10**5, 10**5 + 1], digits=25),
        )
    assert abs(quantile.exact - 145_525) < 20  # the limit for an infinite portfolio
    assert float(premiums[0].value - premiums[1].value) == pytest.approx(float(tail), rel=1e-14)


@pytest.mark.parametrize(
    ("p", "rho"),
    [
        (("0.1", "0.3"), ("0.2", "0.2")),
        (("0", "0.01"), ("0.3", "0.300001")),
        (("0.5", "0.5"), ("0", "0.0001")),
        (("0.5", "0.5"), ("0.99", "1")),
        (("0.2", "0.2001"), ("1", "1")),
    ],
)
def test_intervals_hold_their_corners(p, rho):
    def interval(ends):
        low, high = map(Fraction, ends)
        return f"{(low + high) / 2} +/- {(high - low) / 2}"

    law = ex.Vasicek(2, interval(p), interval(rho))
    corners = [ex.Vasicek(2, x, y) for x in set(p) for y in set(rho)]
    asked = [("pmf", 1), ("cdf", 0), ("sf", 1), ("stop-loss", 1), ("cumulant", 2)]
    mixing = {"method": "mixing", "arithmetic": "ball:30"}
    for name, k, options in [*((*x, {}) for x in asked), ("pmf", 1, mixing)]:
        result = law.compute(name, k, digits=3, **options)
        values = [corner.compute(name, k).value for corner in corners]
        assert result.lower <= min(values) and max(values) <= result.upper
        assert result.upper - result.lower < max(0.02, 10 * (max(values) - min(values)))
