from fractions import Fraction
from unittest.mock import patch

import mpmath
import pytest

import exactuary as ex
from exactuary.kernels.counts.trapezoid import step_for
from exactuary.propagation.running import RunningBound
from tests.kernels.counts.test_vasicek import CASES, N, by_definition
from tests.support import as_fraction, assert_head, assert_law_both_ways, binomial_pmf, rounded

P = Fraction(3, 10)


@pytest.mark.parametrize(("p", "rho"), CASES)
def test_against_the_definition(p, rho):
    law = ex.Vasicek(N, p, rho)
    assert_head(law, by_definition(p, rho), [0, 1, Fraction(5, 2), N - 1])
    assert law.mean().exact == N * Fraction(p)


@pytest.mark.parametrize(
    ("n", "p", "rho", "pmf"),
    [
        (4, P, 0, binomial_pmf(4, P)),
        (3, P, 1, [1 - P, 0, 0, P]),
        (1, P, "0.4", [1 - P, P]),
        (0, P, "0.4", [1]),
        (3, 0, "0.4", [1]),
        (2, 1, "0.4", [0, 0, 1]),
        (9, "0.5", "0.5", [Fraction(1, 10)] * 10),
    ],
)
def test_the_rational_cases(n, p, rho, pmf):
    law = ex.Vasicek(n, p, rho)
    assert_law_both_ways(law, [*map(Fraction, pmf)])
    for method in ("mixing", "difference"):
        assert law.pmf(range(len(pmf)), method=method).to_numpy().tolist() == [*map(float, pmf)]


@pytest.mark.parametrize("rho", ["1e-60", "0.3", "0." + "9" * 60])
def test_sheppards_formula_at_200_digits(rho):
    with mpmath.workdps(400):
        truth = as_fraction(3 * mpmath.acos(mpmath.mpf(rho)) / (4 * mpmath.pi))
    assert ex.Vasicek(3, "0.5", rho).pmf(1, digits=200).value == rounded(truth, 200)


def test_symmetry():
    law = ex.Vasicek(125, "0.5", "0.3")
    assert law.cdf(62).exact == law.sf(62).exact == Fraction(1, 2)
    assert law.quantile("0.5").exact == 62
    assert law.cumulant([3, 5]).exact == [0, 0]


@pytest.mark.parametrize("arithmetic", ["ball", "interval", "mpmath"])
def test_every_method(arithmetic):
    law = ex.Vasicek(N, "0.01", "0.2")
    truth = [rounded(x, 15) for x in by_definition("0.01", "0.2")]
    for method in law.methods if arithmetic == "ball" else ["mixing", "difference"]:
        assert law.pmf(range(N + 1), method=method, arithmetic=arithmetic).to_decimals() == truth


def test_mixing_is_stable_in_floats_where_the_waring_sum_is_not():
    law = ex.Vasicek(80, "0.3", "0.2")
    results = (law.pmf(30, method=name, arithmetic="binary64") for name in ("mixing", "waring"))
    mixing, waring = (float(result.details["relative_error"]) for result in results)
    assert mixing < 1e-13 < 1e-3 < waring


def test_it_is_not_rational():
    with pytest.raises(ex.InputError, match="cannot be had in rational arithmetic"):
        ex.Vasicek(N, "0.01", "0.2").pmf(1, method="mixing", arithmetic="rational")


def test_the_running_bound_of_mixing_carries_the_error_of_the_rule():
    """The step is so long that its error dwarfs the roundings."""
    law, ar = ex.Vasicek(6, "0.3", "0.4"), RunningBound("binary64")
    long_step = patch(
        "exactuary.kernels.counts.vasicek.step_for", lambda growth, _: step_for(growth, 4)
    )
    with long_step, ar.active():
        row = law._methods()["mixing"].run(ar, 7)
    errors = [abs(float(x.value) - float(law.pmf(k))) for k, x in enumerate(row)]
    assert max(errors) > 1e-9
    assert all(error <= ar.bound(x) < 0.1 for error, x in zip(errors, row, strict=True))
