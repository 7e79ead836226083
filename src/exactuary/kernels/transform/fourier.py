"""A fast Fourier transform in binary64 whose error is proved, and convolution by it.

A library's FFT comes with no bound, so this one is made of matrix products, for which the bound
holds in any order of summation, and of roots of unity from Arb. docs/bounds/transform.md derives
the bounds.

A real polynomial modulo x^2n + 1 is a complex one modulo x^n - i: the upper half of the
coefficients becomes the imaginary part. The transform evaluates that at the n roots of i.
"""

import math
from functools import lru_cache

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.kernels.transform.floats import TINY, UNIT, UP, Complexes, Floats, Wholes

_RADIX = 16
_LONGEST_TWIDDLES = 1024
_CACHED = 1 << 15


class Transform:
    """The transform of a period of at least `least` entries.

    Sequences are taken modulo x^period + 1: an entry that wraps around changes its sign.
    """

    def __init__(self, least: int) -> None:
        self._radices = _radices((least + 1) // 2)
        self.size = math.prod(self._radices)
        self.period = 2 * self.size
        stages = ((3 * r + 8) * math.sqrt(r) + 24 for r in self._radices)
        self.norm_error = sum(stages) * UNIT  # term: the transform, in the Euclidean norm
        """Of either direction, relative to the Euclidean norm of the exact result."""

    def value_error(self, length: int) -> float:
        """Of each value of `forward`, relative to the sum of the sizes of `length` entries."""
        folds = length // self.period + 1
        return (sum(3 * r + 32 for r in self._radices) + folds) * UNIT  # term: one value

    def forward(self, values: Floats, start: int = 0) -> Complexes:
        """The sum of values[j] x^(start + j) at each root x. They are in no useful order."""
        folded = np.zeros(self.size, np.complex128)
        for source, part, sign in self._quarters(folded, start, len(values)):
            (np.add if sign > 0 else np.subtract)(part, values[source], out=part)
        _run(folded, self._radices, forward=True)
        return folded

    def backward(self, spectrum: Complexes, start: int, length: int) -> Floats:
        """The entries from `start` on, for a length of at most the period. It uses up its input."""
        _run(spectrum, self._radices, forward=False)
        values = np.empty(length)
        for target, part, sign in self._quarters(spectrum, start, length):
            np.divide(part, sign * self.size, out=values[target])
        return values

    def rising(self, spectrum: Complexes) -> Complexes:
        """The values at x = exp(2 pi i (f + 1/2) / period), for f = 0, 1, ..., size - 1.

        Root k is that of f = 2k. An odd f is the conjugate of root size - (f + 1) / 2.
        """
        natural = spectrum.reshape(self._radices).T.ravel()
        values, half = np.empty_like(natural), (self.size + 1) // 2
        values[::2], values[1::2] = natural[:half], natural[: half - 1 : -1].conj()
        return values

    def of_rising(self, values: Complexes) -> Complexes:
        """What `rising` turns into these values, and zeros after them."""
        f, spectrum = np.arange(len(values)), np.zeros(self.size, np.complex128)
        roots = np.where(f & 1, self.size - (f + 1) // 2, f // 2)
        places = np.ravel_multi_index(np.unravel_index(roots, self._radices, "F"), self._radices)
        spectrum[places] = np.where(f & 1, values.conj(), values)
        return spectrum

    def _quarters(
        self, folded: Complexes, start: int, length: int
    ) -> list[tuple[slice, Floats, int]]:
        """Each stretch of the entries, its place in `folded`, and its sign, since x^size = i."""
        pieces, done = [], 0
        while done < length:
            quarter, offset = divmod(start + done, self.size)
            count = min(length - done, self.size - offset)
            part = (folded.imag if quarter & 1 else folded.real)[offset : offset + count]
            pieces.append((slice(done, done + count), part, -1 if quarter & 2 else 1))
            done += count
        return pieces


def convolve(a: Floats, b: Floats) -> tuple[Floats, float]:
    """a * b, and a bound on the sum of the absolute errors. No entry is negative."""
    size = len(a) + len(b) - 1
    transform = Transform(size)
    spectrum = transform.forward(a)
    spectrum *= spectrum if b is a else transform.forward(b)
    product = transform.backward(spectrum, 0, size)
    np.maximum(product, 0, out=product)  # this can only bring an entry nearer to its truth
    norms = norm(a) * b.sum() + a.sum() * norm(b)
    error = 2 * transform.norm_error * norms * math.sqrt(size)  # term: a convolution
    return product, float(error * UP + TINY)


def norm(x: Floats) -> float:
    """The Euclidean norm, to within the factor `UP`."""
    return math.sqrt(float(np.einsum("i,i", x, x)) + TINY)


def _radices(least: int) -> list[int]:
    """Factors of a length of at least `least`: one from 2 to 48, perhaps an 8, and then 16s."""
    rest: list[int] = []
    while least > 3 * _RADIX * math.prod(rest):
        rest.insert(0, 8 if least <= 8 * _RADIX * math.prod(rest) else _RADIX)
    return [max(2, -(-least // math.prod(rest))), *rest]


def _run(x: Complexes, radices: list[int], forward: bool, first: bool = True) -> None:
    """The stages, in place. A piece that fits the cache goes through all of its own at once.

    Backward is the adjoint of forward, and so n times its inverse.
    """
    radix, *rest = radices
    stage = _stage(radix, length := math.prod(rest), first, forward)
    if forward:
        stage.apply(x)
    piece = max(length, _CACHED)
    for start in range(0, len(x), piece) if rest else ():
        _run(x[start : start + piece], rest, forward, first=False)
    if not forward:
        stage.apply(x)


class _Stage:
    """It splits each block of `radix` rows of this length: a matrix, and at most two more roots.

    Row j evaluates at the frequency j, or j + 1/4 in the first stage, where x^n = i.
    """

    def __init__(self, radix: int, length: int, first: bool, forward: bool) -> None:
        self._forward, inner = forward, min(length, _LONGEST_TWIDDLES)
        frequencies = (4 * np.arange(radix) + first)[:, None] * (1 if forward else -1)
        root = _Roots(4 * radix * length)
        matrix = root(frequencies * np.arange(radix) * length)
        self._matrix = matrix if forward else matrix.T
        self._fine = root(frequencies * np.arange(inner))
        self._coarse = root(frequencies * np.arange(0, length, inner))

    def apply(self, x: Complexes) -> None:
        blocks = x.reshape(-1, *self._coarse.shape, self._fine.shape[1])
        spare = np.empty((len(blocks), *self._fine.shape), np.complex128)
        for j in range(blocks.shape[2]):
            if self._forward:
                _multiply(self._matrix, blocks[:, :, j], spare)
                self._twist(spare, j, blocks[:, :, j])
            else:
                self._twist(blocks[:, :, j], j, spare)
                _multiply(self._matrix, spare, blocks[:, :, j])

    def _twist(self, x: Complexes, j: int, out: Complexes) -> None:
        if x.shape[-1] == 1:
            np.copyto(out, x)
            return
        np.multiply(x, self._fine, out=out)
        if j:
            out *= self._coarse[:, j : j + 1]


_stage = lru_cache(maxsize=96)(_Stage)


def _multiply(matrix: Complexes, x: Complexes, out: Complexes) -> None:
    blocks, radix, length = x.shape
    if length == 1:
        shape = (-1, radix, radix) if blocks % radix == 0 else (-1, radix)
        np.matmul(x.reshape(shape), matrix.T, out=out.reshape(shape))
        return
    # Many small products stay in the cache, and BLAS starts no threads for them.
    split = (blocks, radix, -1, min(length, 16 if radix > _RADIX else 64))
    np.matmul(matrix, x.reshape(split).swapaxes(1, 2), out=out.reshape(split).swapaxes(1, 2))


class _Roots:
    """exp(2 pi i k / order) to within 8 units: a product (3) of two table entries (2 each)."""

    def __init__(self, order: int) -> None:
        self._order, self._base = order, math.isqrt(order) + 1

    def _table(self, ks: Wholes) -> Complexes:
        distinct, places = np.unique(ks, return_inverse=True)
        with precision(80):
            roots = [arb.sin_cos_pi_fmpq(fmpq(2 * k, self._order)) for k in distinct.tolist()]
        table = np.array([complex(float(cosine), float(sine)) for sine, cosine in roots])
        return table[places.reshape(ks.shape)]

    def __call__(self, ks: Wholes) -> Complexes:
        high, low = np.divmod(ks % self._order, self._base)
        return self._table(high * self._base) * self._table(low)
