"""Recursions with no negative term, solved by products of polynomials.

The functions give rationals in an exact pass, and otherwise balls. Nothing is subtracted, so a
ball keeps its relative accuracy however small it is, and an entry with no term is exactly zero.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from operator import mul
from typing import Any

from flint import arb_poly, fmpq, fmpq_poly

from exactuary.arithmetic.values import Value, magnitude
from exactuary.certified.loop import Work
from exactuary.certified.progress import track
from exactuary.kernels.polynomials.windows import windowed_product

_LEAF = 8
"""Up to this many entries are found one by one."""

_STRETCH = 4096
"""Entries between two reports of progress, unless the weights are longer."""


_WINDOWED_FROM = 2048
_WINDOWED_ORDERS = 300
"""The length and the span in binary orders from which a product in windows beats Arb's own."""

_SHORT = 40
"""Weights with a common denominator of up to this many bits are made whole. That is quicker."""


def common_denominator(values: Iterable[Value], bits: int) -> int | None:
    """None unless the values are rational, and it has at most this many bits."""
    common = 1
    for x in values:
        if isinstance(x, fmpq):
            common = math.lcm(common, int(x.q))
        if common.bit_length() > bits or not (isinstance(x, fmpq) or x == 0):
            return None
    return common


def polynomial(coefficients: Sequence[Any], work: Work) -> Any:
    """An `fmpq_poly` in an exact pass, and otherwise an `arb_poly`."""
    return (fmpq_poly if work.exact else arb_poly)(list(coefficients))


def padded(f: Any, size: int, work: Work) -> list[Value]:
    """The first `size` coefficients of a polynomial."""
    found: list[Value] = f.truncate(size).coeffs()
    return found + [work.ar(0)] * (size - len(found))


def solve(
    b: Sequence[Value], a: Sequence[Value] | None, first: Value, size: int, work: Work
) -> list[Value]:
    """f(0) = first, and y f(y) = sum over j >= 1 of (b[j] + a[j] (y - j)) f(y - j), for y < size.

    `a` is as long as `b`, or None for zeros. The first half of a stretch is solved, one product
    carries it to the second half, and that is solved in turn.
    """
    return _Solver(b, a, first, work).run(size)


class _Solver:
    def __init__(
        self, b: Sequence[Value], a: Sequence[Value] | None, first: Value, work: Work
    ) -> None:
        self._work, self._first = work, work.ar(first)
        self._band = len(b) - 1
        self._divisor = common_denominator([*b, *(a or ())], _SHORT) or 1
        if self._divisor > 1:
            b, a = [x * self._divisor for x in b], a and [x * self._divisor for x in a]
        self._b, self._a = polynomial(b, work), None if a is None else polynomial(a, work)
        self._near_b = [work.ar(x) for x in b[1:_LEAF]]
        self._near_a = [work.ar(x) for x in (a or ())[1:_LEAF]]
        self._f: list[Value] = []
        self._yf: list[Value] = []

    def run(self, size: int) -> list[Value]:
        stretch = max(_STRETCH, 1 << self._band.bit_length())
        for start in track(range(0, size, stretch), "recursion"):
            count = min(stretch, size - start)
            self._extend(count, self._inflow(start, count))
        return self._f

    def _extend(self, count: int, inflow: Any) -> None:
        """Append `count` entries. `inflow` has the terms that the entries so far give them."""
        if count <= _LEAF:
            self._leaf(padded(inflow, count, self._work))
            return
        half = 1 << (count - 1).bit_length() - 1
        self._extend(half, inflow.truncate(half))
        self._extend(count - half, inflow.right_shift(half) + self._inflow(half, count - half))

    def _inflow(self, last: int, count: int) -> Any:
        """What the `last` entries give to the next `count`."""
        reach = min(last, self._band)
        start, length = len(self._f) - reach, reach + count
        terms = _times(polynomial(self._f[start:], self._work), self._b, length)
        if self._a is not None:
            terms += _times(polynomial(self._yf[start:], self._work), self._a, length)
        return terms.right_shift(reach).truncate(count)

    def _leaf(self, inflow: list[Value]) -> None:
        b, a = self._near_b, self._near_a
        f: list[Value] = []  # newest first, so that entry j - 1 meets weight j
        yf: list[Value] = []
        for y, total in enumerate(inflow, len(self._f)):
            total = sum(map(mul, b, f), total)
            if a:
                total = sum(map(mul, a, yf), total)
                yf.insert(0, total / self._divisor)
            f.insert(0, total / (y * self._divisor) if y else self._first)
        self._f += reversed(f)
        self._yf += reversed(yf)


def _times(f: Any, weights: Any, length: int) -> Any:
    """A product that is right in its first `length` coefficients."""
    weights = weights.truncate(length)
    is_long = len(f) >= _WINDOWED_FROM and isinstance(f, arb_poly)
    if is_long and max(_orders(f), _orders(weights)) > _WINDOWED_ORDERS:
        return windowed_product(f, weights, length)
    return f * weights


def _orders(f: arb_poly) -> int:
    """About how many binary orders the coefficients span, from a sample."""
    sample = (f[i] for i in range(0, len(f), 1 + len(f) // 32))
    sizes = [magnitude(x) for x in sample if x > 0]
    return max(sizes, default=0) - min(sizes, default=0)


def quotient(top: Any, w: Any, length: int, work: Work) -> Iterator[Any]:
    """top / (1 - w), for polynomials with w(0) = 0, in endless pieces of `length` coefficients.

    If u is the quotient's first n coefficients, then top - u (1 - w) = z^n e, where e gathers the
    terms of top + u w from z^n on. So the rest of the quotient is z^n e / (1 - w).
    """
    renewal, e = _renewal(w, length, work), top
    while True:
        piece = (e.truncate(length) * renewal).truncate(length)
        yield piece
        e = e.right_shift(length) + _overflow(piece, w, length)


def _renewal(w: Any, size: int, work: Work) -> Any:
    """1 / (1 - w), by the same identity: each step doubles the coefficients that are known."""
    v, known = polynomial([work.ar(1)], work), 1
    while known < size:
        more = min(known, size - known)
        e = _overflow(v, w.truncate(known + more), known).truncate(more)
        v += (e * v.truncate(more)).truncate(more).left_shift(known)
        known += more
    return v


def _overflow(u: Any, w: Any, n: int) -> Any:
    """The terms of u w from z^n on, divided by z^n."""
    skipped = max(0, n - len(w))
    return (u.right_shift(skipped) * w).right_shift(n - skipped)
