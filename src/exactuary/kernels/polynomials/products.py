"""Truncated products, powers and compositions of polynomials with no negative terms.

A polynomial is the list of its coefficients from z^0. Each function gives exactly `size`
coefficients: rationals in an exact pass, and otherwise balls. Nothing cancels, so every ball
keeps its relative accuracy, however small it is, and a coefficient with no terms is exactly zero.
Each function asks `work` whether it can afford the job before it starts.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, itemgetter
from typing import Any, TypeVar

from flint import arb_poly, fmpq, fmpq_poly

from exactuary.arithmetic.rational import exact
from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work
from exactuary.certified.progress import track
from exactuary.kernels.polynomials.windows import windowed_product

Factor = TypeVar("Factor")

Polynomial = Any
"""An `fmpq_poly` in an exact pass, and otherwise an `arb_poly`."""

_WINDOWED_FROM = 700
"""The length of the shorter factor from which windows beat Arb's own product."""

_STEPS = 30
"""About how many steps of Python-level arithmetic one coefficient of a long product costs."""


def product(factors: Sequence[Sequence[Value]], size: int, work: Work) -> list[Value]:
    """The product of all the factors."""
    lengths = [min(size, len(factor)) for factor in factors]
    work.afford(sum(lengths) + size, sum(lengths) + size)
    level = [_polynomial(factor, size, work) for factor in sorted(factors, key=len) or [[fmpq(1)]]]
    height = sum(map(_height, level)) if work.exact else 0
    made = product_steps(lengths, size) / _STEPS
    _afford(made, max(size, sum(lengths)), min(size, sum(lengths)), height, work)
    return _coefficients(tree(level, lambda a, b: _times(a, b, size)), size, work)


def tree(factors: Sequence[Factor], times: Callable[[Factor, Factor], Factor]) -> Factor:
    """The product of one or more factors, by multiplying neighbours round after round."""
    level = list(factors)
    for _ in track(range((len(level) - 1).bit_length()), "products"):
        level = [*map(times, level[::2], level[1::2]), *level[len(level) & ~1 :]]
    return level[0]


def product_steps(lengths: Sequence[int], size: int) -> float:
    """About how many steps of Python-level arithmetic `product` takes in balls."""
    made, level = 0.0, sorted(lengths)
    while len(level) > 1:
        merged = [min(size, a + b - 1) for a, b in zip(level[::2], level[1::2], strict=False)]
        made += sum(merged) * min(1.0, (merged[-1] / _WINDOWED_FROM) ** 0.5)
        level = merged + level[len(level) & ~1 :]
    return _STEPS * made


def power(a: Sequence[Value], n: int, size: int, work: Work) -> list[Value]:
    """a(z)^n for n >= 0, by repeated squaring. Balls lose about log2(n) bits."""
    base = _polynomial(a, size, work)
    lengths = [min(size, (n >> i) * len(base)) for i in range(n.bit_length())]
    _afford(2 * sum(lengths), size, max(lengths, default=1), n * _height(base), work)
    result = _polynomial([fmpq(1)], size, work)
    for bit in track(f"{n:b}", "powers"):
        result = _times(result, result, size)
        if bit == "1":
            result = _times(result, base, size)
    return _coefficients(result, size, work)


def compose(outer: Sequence[Value], inner: Sequence[Value], size: int, work: Work) -> list[Value]:
    """The sum of outer[k] inner(z)^k, by joining neighbours with inner^1, inner^2, inner^4, ..."""
    base = _polynomial(inner, size, work)
    if base[0] == 0:  # inner^k starts at z^k or later
        outer = outer[:size]
    rounds = max(0, len(outer) - 1).bit_length()
    made = sum(((len(outer) >> i) + 1) * min(size, len(base) << i) for i in range(1, rounds + 1))
    height = len(outer) * _height(base) + _height(_polynomial(outer, len(outer), work))
    longest = len(outer) * len(base)
    _afford(made, max(size, longest // 2), min(size, longest), height, work)
    level = [_polynomial([c], size, work) for c in outer]
    for i in track(range(rounds), "products"):
        base = _times(base, base, size) if i else base
        pairs = zip(level[::2], level[1::2], strict=False)
        level = [low + _times(high, base, size) for low, high in pairs] + level[len(level) & ~1 :]
    return _coefficients(level[0], size, work)


def combination(terms: Sequence[tuple[int, Sequence[Value]]], size: int, work: Work) -> list[Value]:
    """The product of a(z^step), over pairs of a step >= 1 and a polynomial a.

    A factor with few terms far apart is applied as a sum of shifted copies, if that costs less.
    """
    terms = sorted(((step, a[: (size - 1) // step + 1]) for step, a in terms), key=itemgetter(0))
    steps, few = _plan([(step, len(a)) for step, a in terms], size)
    stored = size + sum(step * (len(a) - 1) for step, a in terms if len(a) > few)
    work.afford(steps, 4 * stored)
    if work.exact:
        height = sum(_height(_polynomial(a, size, work)) for _, a in terms)
        _afford(steps / _STEPS, stored, size, height, work)
    row = product([_spread(a, step) for step, a in terms if len(a) > few], size, work)
    f = _polynomial(row, size, work)
    for step, a in track([term for term in terms if len(term[1]) <= few], "products"):
        copies = ((f.truncate(size - j * step) * x).left_shift(j * step) for j, x in enumerate(a))
        f = reduce(add, copies)
    return _coefficients(f, size, work)


def combination_steps(shapes: Sequence[tuple[int, int]], size: int) -> float:
    """About the steps of `combination` in balls, for pairs of a step and a length."""
    return _plan(sorted(shapes), size)[0]


def _plan(shapes: Sequence[tuple[int, int]], size: int) -> tuple[float, int]:
    """The least steps, and the length up to which factors are then applied by shifts."""

    def steps(few: int) -> float:
        lengths = [step * (length - 1) + 1 for step, length in shapes if length > few]
        total, reach = product_steps(lengths, size) + sum(lengths) + size, sum(lengths)
        for step, length in shapes:
            if length <= few:
                reach += step * (length - 1)
                total += length * (20 + min(size, reach))
        return total

    return min((steps(few), few) for few in (0, _STEPS))


def _spread(a: Sequence[Value], step: int) -> list[Value]:
    result: list[Value] = [fmpq(0)] * ((len(a) - 1) * step + 1)
    result[::step] = a
    return result


def _afford(made: float, stored: int, reduced: int, height: float, work: Work) -> None:
    """`made` coefficients are computed on the way, and `reduced` come out.

    Rationals share one denominator until the end, so their cost is that of the last step.
    """
    if work.exact:
        work.afford(3 * reduced + made / math.sqrt(1 + height), 4 * reduced, max(64, height))
        work.afford(stored, stored)
    else:
        work.afford(_STEPS * made + stored, 8 * stored)


def _height(f: Polynomial) -> int:
    if isinstance(f, arb_poly):
        return 0
    return int(max(f.numer().height_bits(), f.denom().bit_length()))


def _polynomial(coefficients: Sequence[Value], size: int, work: Work) -> Polynomial:
    if work.exact:
        return fmpq_poly([exact(c) for c in coefficients[:size]])
    return arb_poly(list(coefficients[:size]))


def _coefficients(f: Polynomial, size: int, work: Work) -> list[Value]:
    found: list[Value] = f.coeffs()
    return found + [work.ar(0)] * (size - len(found))


def _times(a: Polynomial, b: Polynomial, size: int) -> Polynomial:
    if isinstance(a, fmpq_poly):
        return a.mul_low(b, size)
    if min(len(a), len(b)) >= _WINDOWED_FROM:
        return windowed_product(a, b, size)
    whole = a * b
    return whole if len(whole) <= size else whole.truncate(size)
