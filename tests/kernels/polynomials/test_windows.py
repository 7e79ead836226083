import random
from unittest.mock import patch

import numpy as np
import pytest
from flint import arb, arb_poly, fmpq, fmpq_poly

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import fraction
from exactuary.kernels.polynomials import windows
from tests.support import assert_encloses

SHAPES = {
    "log-concave": lambda i, rng: (i - 20) ** 2,
    "log-convex": lambda i, rng: 900 - (i - 20) ** 2 // 2,
    "two peaks": lambda i, rng: 3 * min((i - 8) ** 2, (i - 45) ** 2),
    "rough": lambda i, rng: rng.randrange(400),
    "every third": lambda i, rng: None if i % 3 else i * i,
    "gaps": lambda i, rng: None if rng.random() < 0.8 or i < 5 else 7 * i + i * i // 4,
}


def sample(shape, rng):
    depths = [SHAPES[shape](i, rng) for i in range(rng.randrange(30, 60))]
    return [fmpq(0) if e is None else fmpq(rng.randint(1, 99), 7 << e) for e in depths]


@pytest.mark.parametrize("first", SHAPES)
@pytest.mark.parametrize("second", SHAPES)
def test_any_shapes_keep_relative_accuracy_and_zeros(first, second):
    rng = random.Random(first + second)
    a, b = sample(first, rng), sample(second, rng)
    truth = fmpq_poly(a) * fmpq_poly(b)
    for size in (40, 200):
        with precision(24), patch.multiple(windows, _SAG=8, _SPARE=0):
            product = windows.windowed_product(arb_poly(a), arb_poly(b), size)
        for k in range(size):
            assert_encloses(product[k], fraction(truth[k]), 16)


def test_the_bound_on_the_rest_is_needed_in_full():
    """All is exact but for 62 terms just under the cut, which make up 96% of the bound."""
    with precision(40):
        depth = 40 + 6 + windows._SAG + windows._SPARE
        a, b = [fmpq(1)] + [fmpq(255, 128 << depth)] * 62, [fmpq(255, 128)] * 63
        f, g = (windows._measure([*map(arb, x)]) for x in (a, b))
        (x,) = windows._window(f, g, 62, 63, 0.0, np.ones(125, dtype=bool))
    assert x.mid() == b[0]
    assert_encloses(x, fraction(b[0] * sum(a)), 200)


@pytest.mark.parametrize("share", [fmpq(1, 2**40), fmpq(1, 4), fmpq(2)])
def test_the_widths_of_the_factors_carry_over(share):
    middles = [fmpq(1, 2 ** (i * i)) for i in range(30)]
    with precision(60):
        wide = arb_poly([x * arb(1, share) for x in middles])
        product = windows.windowed_product(wide, wide, 59)
    for k, x in enumerate((fmpq_poly(middles) ** 2).coeffs()):
        for scale in (max(1 - share, 0), 1 + share):
            assert_encloses(product[k], fraction(x * scale**2))
        assert product[k].rad() < 5 * x * share


def test_coefficients_out_of_range_go_to_arb():
    with precision(53):
        far = arb_poly([arb(1), arb((1, -(2**70))), arb(1)])
        assert windows.windowed_product(far, far, 2)[1] == arb((1, 1 - 2**70))
        assert not windows.windowed_product(arb_poly([arb.nan()]), far, 1)[0].is_finite()
