from fractions import Fraction
from unittest.mock import patch

import mpmath
import pytest
from flint import arb

import exactuary as ex
from exactuary.arithmetic.values import Interval
from exactuary.kernels.counts.vasicek import VasicekIntegrals
from exactuary.totals.vasicek_table import bend, distance_from_middle
from tests.support import q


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
    with patch.object(
        VasicekIntegrals, "pmf", autospec=True, side_effect=VasicekIntegrals.pmf
    ) as pmf:
        quantile, tail, premiums = (
            law.quantile("0.999"),
            law.sf(10**5),
            law.stop_loss([10**5, 10**5 + 1], digits=25),
        )
    assert all(len(call.args[1]) <= 2 for call in pmf.call_args_list)
    assert abs(quantile.exact - 145_525) < 20  # the limit for an infinite portfolio
    assert float(premiums[0].value - premiums[1].value) == pytest.approx(float(tail), rel=1e-14)


@pytest.mark.parametrize(
    ("p", "rho"),
    [
        (("0.1", "0.3"), ("0.2", "0.2")),
        (("0", "0.01"), ("0.3", "0.300001")),
        (("0.5", "0.5"), ("0", "0.0001")),
        (("0.5", "0.5"), ("0.99999", "1")),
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


@pytest.mark.parametrize(
    ("keys", "at", "value"),
    [
        ((10_000, "0.0003", "0.001"), range(0, 2001, 100), "1.65954799633021e-1198"),
        ((1000, "1e-300", "0.24"), [2], "5.51337011448388e-602"),
    ],
)
def test_a_deep_premium_needs_no_complement(keys, at, value):
    premiums = ex.Vasicek(*keys).stop_loss(at)
    assert premiums.status == "rounded" and premiums[-1].value == Fraction(value)


def test_a_premium_near_the_top_comes_from_the_few_probabilities_above():
    law = ex.Vasicek(10**6, "1e-4", "0.99")
    with patch.object(VasicekIntegrals, "column", side_effect=AssertionError):
        premium = float(law.stop_loss(999_996, rtol="1e-9"))
    above = law.pmf(range(999_997, 10**6 + 1), rtol="1e-9").to_numpy()
    assert premium == pytest.approx(above @ [1, 2, 3, 4], rel=3e-9)


@pytest.mark.parametrize(
    ("rho", "inside"),
    [("0.2 +/- 0.01", ["0.19", "0.2", "0.21"]), ("0.15 +/- 0.15", [0, "0.15", "0.2", "0.3"])],
)
def test_an_interval_of_rho_gives_nearly_the_range(rho, inside):
    """sf(2) and pmf(4) first rise with rho, and then fall."""
    law, laws = ex.Vasicek(100, "0.01", rho), [ex.Vasicek(100, "0.01", x) for x in inside]
    for name, k in [("sf", 10), ("sf", 2), ("cdf", 1), ("pmf", 4), ("stop-loss", 3)]:
        result, values = law.compute(name, k), [x.compute(name, k, digits=20).value for x in laws]
        assert result.lower <= min(values) and max(values) <= result.upper
        assert float(result.upper - result.lower) < 1.25 * float(max(values) - min(values)) + 1e-4


@pytest.mark.parametrize(("p", "t"), [("0.5", 2), ("1e-6", 0.125), ("0.9", 40)])
def test_the_bend_is_attained_by_the_factors_density(p, t):
    with mpmath.workdps(30):
        threshold = mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(p) - 1)

        def log_density(s, u):
            rho = 1 / (1 + mpmath.sqrt(s))
            own = mpmath.sqrt(1 - rho)
            return mpmath.log(mpmath.npdf(u, threshold / own, mpmath.sqrt(rho) / own))

        # The second derivative is a quadratic in u.
        a, b, c = (mpmath.diff(lambda s, u=u: log_density(s, u), t * t, 2) for u in (-1, 0, 1))
        least = b - (c - a) ** 2 / (8 * (a - 2 * b + c))
    assert float(bend(q(p), arb(t))) == pytest.approx(-float(least), rel=1e-9)
    assert bend(q(p), arb(t + 1)) < bend(q(p), arb(t))


@pytest.mark.parametrize(
    ("p", "rho"), [(("0.1", "0.3"), ("0", "0")), (("0.5", "0.5"), ("0", "0.1"))]
)
def test_the_distance_from_the_middle_is_nearly_attained(p, rho):
    middle = ex.Vasicek(2, *((Fraction(a) + Fraction(b)) / 2 for a, b in (p, rho))).pmf(range(3))
    true = abs(middle.to_numpy() - ex.Vasicek(2, p[0], rho[0]).pmf(range(3)).to_numpy()).sum() / 2
    bound = distance_from_middle(2, *(Interval(*map(q, x)) for x in (p, rho)))
    assert true < bound < 10 * true


def test_the_median_of_a_symmetric_law_is_exact_for_any_rho():
    assert ex.Vasicek(11, "0.5", "0.2 +/- 0.01").quantile("0.5").exact == 5
