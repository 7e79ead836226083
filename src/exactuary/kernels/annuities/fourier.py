"""Convolution in binary64 by a fast Fourier transform whose error is proved.

A library's FFT comes with no bound, so this one is made of matrix products, for which the bound
holds in any order of summation, and of roots of unity from Arb. docs/bounds/annuities.md derives
the bound.

A real polynomial modulo x^2n + 1 is a complex one modulo x^n - i: the upper half of the
coefficients becomes the imaginary part. The transform evaluates that at the n roots of i.
"""

import math
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from exactuary.arithmetic.precision import precision

Floats: TypeAlias = NDArray[np.float64]
_Complex: TypeAlias = NDArray[np.complex128]

UNIT = 2.0**-53
"""The relative error of one rounding."""

UP = 1 + 2.0**-20
"""It covers the roundings in a bound made of up to 2^30 sums, products and roots of positives."""

TINY = 2.0**-900
"""It covers all underflow, or flushing to zero, in one operation on arrays of size about 1."""

_RADIX = 16
_LONGEST_TWIDDLES = 1024


def convolve(a: Floats, b: Floats) -> tuple[Floats, float]:
    """a * b, and a bound on the sum of the absolute errors. No entry is negative."""
    size = len(a) + len(b) - 1
    radices = _radices((size + 1) // 2)
    n = math.prod(radices)
    spectrum = _forward(_fold(a, n), radices)
    spectrum *= spectrum if b is a else _forward(_fold(b, n), radices)
    folded = _backward(spectrum, radices)
    product = np.concatenate([folded.real[:size], folded.imag[: max(size - n, 0)]])
    product /= n
    np.maximum(product, 0, out=product)  # this can only bring an entry nearer to its truth

    transform = sum((3 * r + 8) * math.sqrt(r) + 24 for r in radices) * UNIT
    norms = math.sqrt(_squares(a)) * b.sum() + a.sum() * math.sqrt(_squares(b))
    return product, float(2 * transform * norms * math.sqrt(size) * UP + TINY)


def _squares(x: Floats) -> float:
    return float(np.einsum("i,i", x, x)) + TINY


def _radices(least: int) -> list[int]:
    """Factors of a length of at least `least`: one from 2 to 48, and then 16s."""
    stages = 0
    while least > 3 * _RADIX ** (stages + 1):
        stages += 1
    return [max(2, -(-least // _RADIX**stages)), *[_RADIX] * stages]


def _fold(x: Floats, n: int) -> _Complex:
    folded = np.zeros(n, np.complex128)
    folded.real[: len(x)] = x[:n]
    folded.imag[: max(len(x) - n, 0)] = x[n:]
    return folded


def _forward(x: _Complex, radices: list[int]) -> _Complex:
    """Each stage splits every block into `radix` blocks. The values end in no useful order."""
    length, spare = len(x), np.empty_like(x)
    for stage, radix in enumerate(radices):
        length //= radix
        matrix, twiddles = _stage(radix, length, stage == 0)
        x, spare = _multiply(matrix, x, length, spare), x
        for twiddle in twiddles:
            _twist(x, twiddle, length)
    return x


def _backward(x: _Complex, radices: list[int]) -> _Complex:
    """The adjoint of `_forward`, which is n times its inverse."""
    length, spare = 1, np.empty_like(x)
    for stage, radix in reversed(list(enumerate(radices))):
        matrix, twiddles = _stage(radix, length, stage == 0)
        for twiddle in twiddles:
            _twist(x, twiddle.conj(), length)
        x, spare = _multiply(matrix.conj().T, x, length, spare), x
        length *= radix
    return x


def _multiply(matrix: _Complex, x: _Complex, length: int, out: _Complex) -> _Complex:
    radix = len(matrix)
    if length == 1:
        shape = (-1, radix, radix) if len(x) % radix**2 == 0 else (-1, radix)
        np.matmul(x.reshape(shape), matrix.T, out=out.reshape(shape))
        return out
    # Many small products stay in the cache, and BLAS starts no threads for them.
    width = min(length, 16 if radix > _RADIX else 64)
    blocks = (-1, radix, length // width, width)
    np.matmul(matrix, x.reshape(blocks).swapaxes(1, 2), out=out.reshape(blocks).swapaxes(1, 2))
    return out


def _twist(x: _Complex, twiddle: _Complex, length: int) -> None:
    inner = min(length, _LONGEST_TWIDDLES)
    blocks = x.reshape(-1, len(twiddle), length // inner, inner)
    blocks *= twiddle


@lru_cache(maxsize=96)
def _stage(radix: int, length: int, first: bool) -> tuple[_Complex, list[_Complex]]:
    """The matrix, and at most two factors of the twiddles, for blocks of radix * length.

    Row j evaluates at the frequency j, or j + 1/4 in the first stage, where x^n = i.
    """
    order = 4 * radix * length
    frequencies = (4 * np.arange(radix) + first)[:, None]
    inner = min(length, _LONGEST_TWIDDLES)
    coarse, fine = np.arange(0, length, inner), np.arange(inner)
    root = _Roots(order)
    twiddles = [root(frequencies * fine)[:, None, :]] if length > 1 else []
    if length > inner:
        twiddles.append(root(frequencies * coarse)[:, :, None])
    return root(frequencies * np.arange(radix) * length), twiddles


class _Roots:
    """exp(2 pi i k / order) to within 8 units: a product (3) of two table entries (2 each)."""

    def __init__(self, order: int) -> None:
        self._order, self._base = order, math.isqrt(order) + 1
        with precision(80):
            self._fine, self._coarse = (
                np.array([self._root(k * stride) for k in range(self._base)])
                for stride in (1, self._base)
            )

    def _root(self, k: int) -> complex:
        sine, cosine = arb.sin_cos_pi_fmpq(fmpq(2 * k, self._order))
        return complex(float(cosine), float(sine))

    def __call__(self, ks: NDArray[np.int64]) -> _Complex:
        high, low = np.divmod(ks % self._order, self._base)
        roots: _Complex = self._coarse[high] * self._fine[low]
        return roots
