import mpmath
import pytest
from flint import arb, fmpq

from exactuary.arithmetic.values import Interval, NotRational
from exactuary.kernels.claims import claim_sizes
from tests.claims import EXACT, FINE
from tests.support import q

DENSITIES = {
    ("Exponential", "3"): lambda x: mpmath.exp(-x / 3) / 3,
    ("Gamma", "2.5", "2"): lambda x: x**1.5 * mpmath.exp(-x / 2) / mpmath.gamma(2.5) / 2**2.5,
    ("Weibull", "1.5", "4"): lambda x: 1.5 / 4 * (x / 4) ** 0.5 * mpmath.exp(-((x / 4) ** 1.5)),
    ("Lognormal", "1", "0.5"): lambda x: mpmath.npdf(mpmath.log(x), 1, 0.5) / x,
    ("Pareto", "3", "5"): lambda x: 3 / 5 * (1 + x / 5) ** -4,
    ("Pareto", "1", "5"): lambda x: 1 / 5 * (1 + x / 5) ** -2,
    ("Pareto", "0.5", "5"): lambda x: 0.5 / 5 * (1 + x / 5) ** -1.5,
}


@pytest.mark.parametrize("key", DENSITIES)
def test_partial_moments_are_integrals_of_the_density(key):
    def density(steps):  # the unit is 1/2
        return DENSITIES[key](steps / 2) / 2

    def integral(order, start, stop):
        return pytest.approx(
            float(mpmath.quad(lambda x: x**order * density(x), [start, stop])), rel=1e-9
        )

    with FINE.ar.active():
        family = getattr(claim_sizes, key[0])(FINE, q("1/2"), *map(q, key[1:]))
        assert float(family.log_density(arb(7)).exp()) == pytest.approx(
            float(density(7)), rel=1e-12
        )
        assert family.beyond(0, q(0)) == 1
        for order in (0, 1, 3):
            assert float(family.below(order, q(9))) == integral(order, 0, 9)
        for order in (0, 1):
            assert float(family.beyond(order, q(0)) - family.beyond(order, q(13))) == integral(
                order, 0, 13
            )


def test_only_a_pareto_of_whole_shape_is_rational():
    assert claim_sizes.Pareto(EXACT, q(1), q(2), q(1)).beyond(0, q(2)) == fmpq(1, 9)
    with pytest.raises(NotRational):
        claim_sizes.Pareto(EXACT, q(1), q(1), q(1)).beyond(1, q(2))
    with pytest.raises(NotRational):
        claim_sizes.Gamma(EXACT, q(1), q(2), q(1))


def test_a_pareto_shape_may_be_an_interval_around_one():
    with FINE.ar.active():
        family = claim_sizes.Pareto(FINE, q(1), Interval(q("0.999999"), q("1.000001")), q(1))
        mean = family.beyond(1, q(0)) - family.beyond(1, q(1))
        assert mean.contains(arb(2).log() - 0.5) and mean.rad() < 1e-4
