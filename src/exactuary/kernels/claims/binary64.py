"""The probabilities of a `Divisible` law in binary64, through BLAS, with a proved error bound.

No term of the recursions is negative. A computed value is therefore the exact sum, over all
sequences of claims, of the true terms with a factor between e^-eps and e^eps for each claim,
whatever the order of summation and whether or not multiply-adds are fused. Its error is at most
eps times a bound on the number of claims that make up its amount. docs/bounds/recursion.md has
the proof.
"""

import math
from itertools import count
from typing import Protocol

import numpy as np
from flint import arb
from numpy.lib.stride_tricks import sliding_window_view

from exactuary.certified.progress import track
from exactuary.kernels.claims.chernoff import minimise
from exactuary.kernels.claims.float_claims import (
    MOST_WEIGHTS,
    FloatClaims,
    FloatSource,
    Unfit,
    moderate,
)
from exactuary.kernels.claims.inflow import Inflow
from exactuary.kernels.claims.scaled import ROUNDING, Floats, Scaled, Wholes, normalise, split

_BLOCK = 192
"""Unknowns in one triangular solve."""

_NARROW = 320
"""Up to this band, a Poisson source's whole matrix is stored, and solved in longer pieces."""

_BANDED = 1280
"""Unknowns in one such piece."""

_SPAN = 20 * _BLOCK
"""The most entries between two checks of range."""

_CACHED = 1 << 14
"""Entries that stay in the cache through several operations."""

_WORK = 3e11
"""The most multiply-adds for one row."""

_HIGHEST = 2.0**1000


class _Stepper(Protocol):
    """One way to run the recursion. Row 0 of its state is f."""

    rows: int
    band: int
    least_weight: float
    error: float
    """eps: the error that one claim adds."""

    def advance(self, state: Floats, y: int, length: int) -> None:
        """Fill `length` columns after the first `band`. They stand for the amounts from y on."""


def float_row(claims: FloatClaims, size: int) -> Scaled:
    """f(0), ..., f(size - 1). An entry that binary64 cannot reach has an infinite error."""
    band = max(2, min(size, max(len(s.weights.values) for s in claims.sources))) - 1
    several = len(claims.sources) > 1
    each = 4 * band * (len(claims.sources) + 1) + 40_000 if several else band + 1000
    if size * each > _WORK or band * len(claims.sources) > MOST_WEIGHTS:
        raise Unfit
    stepper = _stepper(claims, band)
    values, exponents, reached = _run(stepper, size)
    # Long rows are worked on in place, since a new array costs as much as an operation.
    normalise(values, exponents)
    error = _claims_bound(claims, exponents, reached)
    error *= stepper.error  # term: the error of all the claims | stepper.error
    error[reached:] = np.inf
    mantissa, exponent, scale_error = split(claims.scale)
    values *= mantissa
    exponents += exponent
    # term: the scale | scale_error
    error += scale_error + ROUNDING  # term: the product with the scale | ROUNDING
    values[0], exponents[0], error[0] = split(claims.f0)
    surplus = claims.surplus()  # term: the raised weights
    return Scaled.over(values, exponents, error, surplus)


def _stepper(claims: FloatClaims, band: int) -> _Stepper:
    if len(claims.sources) > 1:
        return _Classes(claims, band)
    (source,) = claims.sources
    is_banded = source.shape is None and band <= _NARROW
    return _Banded(source, band) if is_banded else _Triangular(source, band)


def _claims_bound(claims: FloatClaims, exponents: Wholes, reached: int) -> Floats:
    """For each amount y, a bound N on the mean number of claims in it, under any of the errors.

    Multiplying every weight by e^s makes log f(y) a convex function of s whose slope is that
    mean. At s = 1 it is at most K(e^t) - t y, for any t and with the weights so multiplied, and
    at s = eps it is at least the logarithm of the computed value. N is the slope of that chord.
    """
    e = arb.const_e()

    def height(t: float) -> float:
        k = claims.exponent(arb(t).exp(), e).abs_upper()
        return float(k) if k.is_finite() else math.inf

    t = minimise(lambda t: height(t) - t * reached, -200, 200, 16)
    top = height(t)  # term: the height of the chord
    bound = np.arange(len(exponents), dtype=np.float64)
    if not top < 2.0**40:
        return bound
    for start in range(0, len(bound), _CACHED):
        amounts = bound[start : start + _CACHED]
        # A value is at least 2^(exponent - 1). The 2 covers that ln 2, and the roundings here.
        rise = amounts * (-t / math.log(2))
        rise -= exponents[start : start + _CACHED]
        rise += (top + 2) / math.log(2)  # term: the mantissa in the chord | + 2 ->
        # The chord runs from eps, which is below 2^-8, to 1.
        rise *= math.log(2) / (1 - 2.0**-8)  # term: the length of the chord | 2.0**-8
        # A value of 0 is exact, whatever this gives for it.
        np.minimum(np.maximum(rise, 0, out=rise), amounts, out=amounts)
    return bound


def _run(stepper: _Stepper, size: int) -> tuple[Floats, Wholes, int]:
    """f(y) / f(0) as values and exponents, and how many were reached.

    Only values that are 0 or from `lowest` to _HIGHEST are kept or used. With those, no product
    and no quotient underflows, and an overflow shows as a value out of range. After each span,
    the values that are still needed are moved to the middle of the range by a power of two.
    """
    band = stepper.band
    lowest = 2.0**-980 / min(1.0, stepper.least_weight)
    values, exponents = np.zeros(size), np.zeros(size, dtype=np.int64)
    state = np.zeros((stepper.rows, band + _SPAN))
    values[0] = state[:, band - 1] = 1.0
    y, exponent, span = 1, 0, _SPAN
    for milestone in track(range(0, size, _SPAN), "recursion"):
        while y < min(size, milestone + _SPAN):
            window = state[:, :band]
            shift = _centring(window, lowest)
            if shift is None:
                return values, exponents, y
            np.ldexp(window, shift, out=window)
            exponent -= shift
            length = min(span, size - y)
            with np.errstate(all="ignore"):
                stepper.advance(state, y, length)
            new = state[:, band : band + length]
            kept = _in_range(new, lowest)
            if not kept:
                return values, exponents, y
            values[y : y + kept], exponents[y : y + kept] = new[0, :kept], exponent
            state[:, :band] = state[:, kept : kept + band]
            y, span = y + kept, min(_SPAN, 2 * kept if kept == length else kept + kept // 4 + 1)
    return values, exponents, y


def _in_range(new: Floats, lowest: float) -> int:
    """How many columns come before the first value that is out of range, or NaN."""
    if new.min() >= lowest and new.max() <= _HIGHEST:
        return int(new.shape[1])
    fit = (((new >= lowest) & (new <= _HIGHEST)) | (new == 0)).all(axis=0)
    return len(fit) if fit.all() else int(fit.argmin())


def _centring(window: Floats, lowest: float) -> int | None:
    """The power of two that centres the window in the range, or None if it does not fit."""
    top = float(window.max())
    if top == 0:
        return 0
    above = math.frexp(_HIGHEST)[1] - 1 - math.frexp(top)[1]
    below = math.frexp(window.min(where=window > 0, initial=top))[1] - 1 - math.frexp(lowest)[1]
    return (above - below) // 2 if above + below >= 0 else None


def _coefficients(source: FloatSource, band: int) -> tuple[Floats, Floats, float]:
    """a_j = w_j and b_j = shape j w_j for j = 0..band, and their error. Poisson has a = 0."""
    w = np.zeros(band + 1)
    given = source.weights.values[1 : band + 1]
    w[1 : len(given) + 1] = given
    b = w * np.arange(band + 1)
    error = source.weights.error  # term: the weights
    error += ROUNDING  # term: a weight times its amount
    if source.shape is None:
        return np.zeros(band + 1), b, error
    shape, shape_error = moderate(source.shape)
    error += shape_error + ROUNDING  # term: the shape
    return w, shape * b, error


def _least(weights: Floats) -> float:
    return float(weights.min(where=weights > 0, initial=1.0))


class _Banded:
    """y f(y) = sum of b_j f(y - j), as a banded triangular system.

    The values that are known come first, and their rows of the matrix are the identity's.
    """

    rows = 1

    def __init__(self, source: FloatSource, band: int) -> None:
        from scipy.linalg.blas import dtbsv  # slow to import

        _, b, error = _coefficients(source, band)
        self._solve, self.band, self.least_weight = dtbsv, band, _least(b)
        # Zeros are added exactly. Besides the sum: one rounding for the product, and two for a
        # division by way of a reciprocal.
        additions = int(np.count_nonzero(b))  # term: the sums of a band
        self.error = error + (additions + 3) * ROUNDING  # term: the products of a band | + 3 ->
        self._matrix = np.empty((band + _BANDED, band + 1))  # a row ends with its diagonal
        self._matrix[:band], self._matrix[band:] = np.arange(band + 1) == band, -b[::-1]

    def advance(self, state: Floats, y: int, length: int) -> None:
        f, band = state[0], self.band
        f[band : band + length] = 0
        for start in range(0, length, _BANDED):
            matrix = self._matrix[: band + min(_BANDED, length - start)]
            matrix[band:, band] = np.arange(y + start, y + start + len(matrix) - band)
            piece = slice(start, start + len(matrix))
            f[piece] = self._solve(band, matrix.T, f[piece], trans=1)


class _Triangular:
    """y f(y) = sum of (b_j + a_j (y - j)) f(y - j), as a triangular system in blocks."""

    rows = 1

    def __init__(self, source: FloatSource, band: int) -> None:
        from scipy.linalg.blas import dtrsv  # slow to import

        a, b, error = _coefficients(source, band)
        self._solve, self.band = dtrsv, band
        self.least_weight = min(_least(a), _least(b))
        # Zeros are added exactly. Besides the sums: two roundings for a weight of the matrix, or
        # one for (y - j) f, one for the product, and two for a division by way of a reciprocal.
        self._from_b = Inflow(b, _BLOCK)
        self._from_a = Inflow(a, _BLOCK) if source.shape is not None else None
        terms = int(np.count_nonzero(a)) + int(np.count_nonzero(b))
        additions = min(terms, self._from_b.additions + _BLOCK + 1)  # term: the sums of a block
        self.error = error + (additions + 5) * ROUNDING  # term: the products of a block | + 5 ->
        self._near_a, self._near_b = _lower_toeplitz(-a), _lower_toeplitz(-b)
        self._matrix = self._near_b.copy()
        self._diagonal = self._matrix.reshape(-1)[:: _BLOCK + 1]

    def advance(self, state: Floats, y: int, length: int) -> None:
        f, band = state[0], self.band
        amounts = np.arange(y - band, y + length + _BLOCK, dtype=np.float64)
        for start in range(band, band + length, _BLOCK):
            stop, past = min(start + _BLOCK, band + length), max(start - band, band - y)
            inflow = self._from_b(f[past:start])
            if self._from_a is not None:
                inflow += self._from_a(f[past:start] * amounts[past:start])
                np.multiply(self._near_a, amounts[start : start + _BLOCK], out=self._matrix)
                self._matrix += self._near_b
            self._diagonal[:] = amounts[start : start + _BLOCK]
            f[start:stop] = self._solve(self._matrix.T, inflow, trans=1)[: stop - start]


def _lower_toeplitz(weights: Floats) -> Floats:
    """The matrix of order _BLOCK with weights[i - j] at (i, j), and zeros above the diagonal."""
    line = np.zeros(2 * _BLOCK - 1)
    line[_BLOCK - 1 :: -1][: len(weights)] = weights[:_BLOCK]
    return np.ascontiguousarray(sliding_window_view(line, _BLOCK)[::-1])


class _Classes:
    """y f(y) = sum over sources and j of b_j v(y - j), with v(y) = f(y) + sum of a_j v(y - j).

    Each source has its own v = f / (1 - W), so the work is in proportion to the amount.
    """

    def __init__(self, claims: FloatClaims, band: int) -> None:
        self.band, self.rows = band, len(claims.sources) + 1
        self._weights = np.zeros((2, self.rows, band))  # oldest first, as the state is
        errors = []
        for row, source in enumerate(claims.sources, 1):
            a, b, error = _coefficients(source, band)
            self._weights[:, row] = a[:0:-1], b[:0:-1]
            error += int(np.count_nonzero(b)) * ROUNDING  # term: the dot product of a source
            errors.append(error)
        self.least_weight = _least(self._weights)
        self.error = max(errors)
        self.error += (self.rows + 3) * ROUNDING  # term: the sum over the sources

    def advance(self, state: Floats, y: int, length: int) -> None:
        band, weights = self.band, self._weights
        sums = np.empty((2, self.rows))
        own, shares = sums
        for start, amount in zip(range(length), count(y)):
            np.vecdot(weights, state[:, start : start + band], out=sums)
            np.add(own, shares.sum() / amount, out=state[:, start + band])
