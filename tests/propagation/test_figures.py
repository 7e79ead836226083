import math
from decimal import Decimal

from flint import arb

from exactuary.propagation import figures


def test_a_bound_rounds_up_at_any_size():
    assert figures.upward(arb(1.2301)) == Decimal("1.24")
    assert figures.nearest(arb(1.2301)) == Decimal("1.23")
    assert figures.upward(arb((1, -4000))) == Decimal("7.59e-1205")
    assert figures.upward(arb(2**80 * 125 + 1)) == Decimal("1.52e26")
    assert figures.upward(arb((1, -(2**70)))) > 0
    assert figures.upward(arb((1, 2**70))) == figures.upward(arb.pos_inf()) == Decimal("inf")
    assert figures.nearest(arb.nan()) is None


def test_a_distance_is_never_overstated():
    near, far, lost = figures.distances([arb(1), arb(3), arb.nan()], [arb(1, 0.5)] * 3)
    assert near == 0 and 1.49 < far <= 1.5 and lost == arb.pos_inf()


def test_ratios_with_zero():
    assert figures.ratio(arb(0), arb(0)) == 0
    assert figures.ratio(arb(1), arb(0)) == arb.pos_inf()
    assert figures.ratio(arb(1), arb(-4)) == 0.25
    assert figures.ratio(arb.pos_inf(), arb.pos_inf()).is_nan()


def test_text_forms():
    assert float.fromhex(figures.hexadecimal(arb(-0.1))) == -0.1
    assert float(figures.identifying(arb(0.1 + 0.2), 53)) == 0.1 + 0.2
    shown = [figures.text(Decimal(x)) for x in ("375", "2.22e3", "0.0123", "0", "inf")]
    assert shown == ["375", "2.22e+3", "1.23e-2", "0", "inf"]
    assert figures.log10(Decimal("-1e-5000")) == -5000
    assert figures.log10(Decimal(0)) == -math.inf
