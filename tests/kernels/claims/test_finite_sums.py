from fractions import Fraction

from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from exactuary.kernels.claims.finite_sums import Composition, Power
from tests.claims import EXACT, FINE, severities, summed
from tests.support import q


def assert_series(series, truth):
    assert series.row(len(truth), EXACT) == list(map(q, truth))
    with FINE.ar.active():
        growth = series.growth(arb(3))
        assert growth.contains(q(sum(x * 3**y for y, x in enumerate(truth) if y)))
        assert growth.rel_accuracy_bits() > 70


@given(severities, severities)
def test_a_composition(counts, severity):
    series = Composition(list(map(q, counts)), list(map(q, severity)))
    assert_series(series, summed(counts, severity))


@given(st.integers(1, 6), severities)
def test_a_power(n, base):
    truth = [Fraction(1, 5), *summed([0] * n + [Fraction(2)], base)[1:]]
    assert_series(Power(list(map(q, base)), n, q("1/5"), q(2)), truth)
