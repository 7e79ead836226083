import numpy as np
import pytest
from flint import acb, acb_poly, arb, fmpz_poly

from exactuary.arithmetic.precision import precision
from exactuary.kernels.transform import fourier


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

    def rounded(matrix, x, out):
        multiply(matrix, x, out)
        out[:] = out.astype(np.complex64)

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


@pytest.mark.parametrize(("least", "start"), [(4, 0), (10, -7), (90, 1000), (200, -3)])
def test_each_value_is_that_of_the_polynomial_at_its_root(least, start):
    transform = fourier.Transform(least)
    values = np.random.default_rng(least).random(3 * transform.period // 2) ** 30
    found, polynomial = (
        transform.rising(transform.forward(values, start)),
        acb_poly(values.tolist()),
    )
    roots = [acb(arb(2 * f + 1) / transform.period).exp_pi_i() for f in range(transform.size)]
    worst = max(
        float(abs(polynomial(x) * x**start - y)) for x, y in zip(roots, found.tolist(), strict=True)
    )
    assert worst <= transform.value_error(len(values)) * values.sum() < 1e-13 * values.sum()


@pytest.mark.parametrize("least", [3000, 70_000, 450_000, 1_200_000])
@pytest.mark.parametrize("cached", [256, fourier._CACHED])
def test_a_long_transform_has_the_values_of_numpy_s(least, cached, monkeypatch):
    monkeypatch.setattr(fourier, "_CACHED", cached)
    transform = fourier.Transform(least)
    assert least <= transform.period < 1.2 * least
    values = np.random.default_rng(least).random(transform.period)
    turned = values * np.exp(1j * np.pi * np.arange(len(values)) / len(values))
    truth = np.fft.ifft(turned, norm="forward")[: transform.size]
    worst = np.abs(transform.rising(transform.forward(values)) - truth).max()
    assert worst <= transform.value_error(len(values)) * values.sum()


@pytest.mark.parametrize("least", [4, 100, 2000, 40_000, 70_000, 450_000])
def test_backward_undoes_forward_within_the_bound_on_the_norm(least):
    transform = fourier.Transform(least)
    values = np.random.default_rng(least).normal(size=transform.period)
    again = transform.backward(transform.forward(values, -5), -5, len(values))
    assert fourier.norm(again - values) <= 2 * transform.norm_error * fourier.norm(values)
