import numpy as np
import pytest
from flint import acb, fmpz_poly

from exactuary.arithmetic.precision import precision
from exactuary.kernels.annuities import fourier


def error_and_bound(a, b):
    """For whole numbers below 2^40, scaled to below 1."""
    x = np.ldexp(a.astype(float), -40)
    product, bound = fourier.convolve(x, x if b is a else np.ldexp(b.astype(float), -40))
    exact = fmpz_poly(a.tolist()) * fmpz_poly(b.tolist())
    assert len(product) == len(a) + len(b) - 1 and product.min() >= 0
    error = sum(abs(int(y * 2.0**80) - int(exact[k])) for k, y in enumerate(product.tolist()))
    return error / 2.0**80, bound, product.sum()


@pytest.mark.parametrize("sizes", [(1, 1), (2, 1), (5, 44), (49, 49), (700, 3), (9000, 17000)])
@pytest.mark.parametrize("filled", [1, 0.05])
def test_the_error_is_within_a_bound_that_is_small(sizes, filled):
    random = np.random.default_rng(sum(sizes))
    a, b = (random.integers(1, 2**40, n) * (random.random(n) < filled) for n in sizes)
    for other in (a, b):
        error, bound, mass = error_and_bound(a, other)
        assert error <= bound <= 1e-11 * mass + 1e-100


def test_the_bound_follows_the_arithmetic(monkeypatch):
    """With every stage rounded to binary32, the error is real, and is still covered."""
    multiply = fourier._multiply

    def rounded(matrix, x, length, out):
        out[:] = multiply(matrix, x, length, out).astype(np.complex64)
        return out

    monkeypatch.setattr(fourier, "_multiply", rounded)
    monkeypatch.setattr(fourier, "UNIT", 2.0**-24)
    a = np.random.default_rng(0).integers(1, 2**40, 3000)
    error, bound, _ = error_and_bound(a, a[::-1])
    assert bound / 1e5 < error <= bound


def test_roots_of_unity_are_within_their_8_units():
    order, ks = 4 * 21 * 4096, np.arange(0, 400_000, 997)
    with precision(100):
        for k, root in zip(ks.tolist(), fourier._Roots(order)(ks), strict=True):
            assert abs((acb(2 * k) / order).exp_pi_i() - complex(root)) < 8 * fourier.UNIT
