"""The recursions of the Waring paper, as methods that any law with moments mu_k can offer."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from flint import arb, fmpq

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Value, dyadic
from exactuary.recursions import waring
from exactuary.recursions.mixing import urn_rows

Rows: TypeAlias = Callable[
    [Arithmetic[Any], Sequence[Value], waring.Tap[Any], int], Iterator[list[Any]]
]


@dataclass(frozen=True)
class Scheme:
    """`rows(ar, moments, tap, start)` yields W(., m) for m = start..n from unrounded moments."""

    rows: Rows
    operations: int
    """About how many it takes for one cell."""


def _from_start(recursion: Callable[..., Iterator[list[Any]]]) -> Rows:
    return lambda ar, moments, tap, start: recursion(ar, [*map(ar.input, moments)], tap, start)


def _skipping(recursion: Callable[..., Iterator[list[Any]]]) -> Rows:
    return lambda ar, moments, tap, start: islice(
        recursion(ar, [*map(ar.input, moments)], tap), start, None
    )


def _normalised(recursion: Callable[..., Iterator[list[Any]]], beta: bool) -> Rows:
    def rows(
        ar: Arithmetic[Any], moments: Sequence[Value], tap: waring.Tap[Any], start: int
    ) -> Iterator[list[Any]]:
        p, theta = fitted_base(moments, beta)
        base = list(urn_rows(ar, len(moments), ar(p), ar(1 - p), ar(theta)))
        return islice(recursion(ar, [*map(ar.input, moments)], base, tap), start, None)

    return rows


def fitted_base(moments: Sequence[Value], beta: bool) -> tuple[fmpq, fmpq]:
    """p and theta of the binomial law with the same mu_1, or the beta-binomial with mu_2 as well.

    Any base with 0 < p < 1 and theta >= 0 gives the same answer, so a rough fit does no harm.
    """
    fit = [_rational(mu) for mu in moments[:2]]
    if not fit or not 0 < fit[0] < 1:
        return fmpq(1, 2), fmpq(0)
    if not beta or len(fit) < 2 or fit[1] <= fit[0] ** 2:
        return fit[0], fmpq(0)
    p, pair = fit
    return p, (pair - p * p) / (p - pair) if pair < p else fmpq(1)


def _rational(x: Value) -> fmpq:
    if not isinstance(x, arb):
        return x
    with precision(64):
        return dyadic(+x) if x.is_finite() and abs(x.mid()) > arb((1, -4096)) else fmpq(0)


SCHEMES = {
    "difference": Scheme(_from_start(waring.difference_rows), 2),
    "waring": Scheme(_from_start(waring.sum_rows), 8),
    "first": Scheme(_skipping(waring.first_rows), 10),
    "symmetric": Scheme(_skipping(waring.symmetric_rows), 16),
    "additive": Scheme(_normalised(waring.additive_rows, beta=False), 22),
    "additive-beta": Scheme(_normalised(waring.additive_rows, beta=True), 22),
    "multiplicative": Scheme(_normalised(waring.multiplicative_rows, beta=False), 28),
    "multiplicative-beta": Scheme(_normalised(waring.multiplicative_rows, beta=True), 28),
    "log": Scheme(_from_start(waring.log_rows), 40),
}
