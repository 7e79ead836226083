"""The tuned path of the Vasicek law: its closed forms, its integrals, and interval inputs."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.values import Interval, Real, Value, ball, complement, ends
from exactuary.certified.loop import Work
from exactuary.kernels.counts.families import BetaBinomialTerms, BinomialTerms
from exactuary.kernels.counts.mixture import Mixture
from exactuary.kernels.counts.vasicek import VasicekIntegrals
from exactuary.laws.monotone import Between
from exactuary.laws.rows import Row, Table

_HALF = fmpq(1, 2)


def atoms(n: int, p: Real, rho: Real) -> list[tuple[Real, Real]] | None:
    """The weights and values of Theta, if the law is a mixture of one or two binomial ones."""
    if n <= 1 or rho == 0 or p in (0, 1):
        return [(fmpq(1), p)]
    return [(complement(p), fmpq(0)), (p, fmpq(1))] if rho == 1 else None


def middle(x: Real) -> fmpq:
    """The centre of an input."""
    return sum(ends(x), fmpq(0)) / 2


def distance_from_middle(n: int, p: Real, rho: Real) -> arb:
    """A bound on the total variation between any law in the intervals and the one at their middle.

    On the same normal variables, a name's default changes with probability |dp| when p moves, and
    with at most |d arcsin sqrt(rho)| / pi when rho does.
    """

    def angle(x: fmpq) -> arb:
        return arb.atan2(ball(x).sqrt(), ball(1 - x).sqrt())

    turn = [abs(angle(end) - angle(middle(rho))) for end in ends(rho)]
    return (n * (turn[0].max(turn[1]) / arb.pi() + (ends(p)[1] - middle(p)))).abs_upper()


def vasicek_table(n: int, p: Real, rho: Real, work: Work) -> Table:
    """The table for these parameters. Theta is uniform when both are 1/2."""
    ar = work.ar
    table: Table
    if (mixture := atoms(n, p, rho)) is not None:
        parts = [(ar(w), 0, BinomialTerms(work, n, ar(x), ar(complement(x)))) for w, x in mixture]
        parts[0][2].symmetric = mixture[0][1] == _HALF
        table = parts[0][2] if len(parts) == 1 else Mixture(work, parts)
    elif p == rho == _HALF:
        table = BetaBinomialTerms(work, n, ar(1), ar(1))
    elif (integrals := VasicekIntegrals(n, p, rho, work)).narrow:
        table = _Integrated(integrals, p, work)
    else:
        table = _Widened(n, p, rho, work)
    if isinstance(p, Interval):  # the count rises with p
        low, high = (vasicek_table(n, end, rho, work) for end in ends(p))
        return Between(low, high, table.pmf)
    return table


class _Integrated:
    """Each point from its own integral, or from the row of probabilities if that costs less."""

    def __init__(self, integrals: VasicekIntegrals, p: Real, work: Work) -> None:
        self._integrals, self._p, self._ar = integrals, p, work.ar
        self._row: Row | None = None

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        return self._integrals.pmf(ks)

    def cdf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("cdf", ks)

    def sf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("sf", ks)

    def stop_loss(self, ks: Sequence[int]) -> list[Any]:
        return self._column("stop_loss", ks)

    def _column(self, name: str, ks: Sequence[int]) -> list[Any]:
        integrals, ar = self._integrals, self._ar
        n, size = integrals.n, max(ks) + 1
        # A short row leaves the upper tail to a complement, and the precision loop pays for that.
        size = n + 1 if name != "cdf" and n < 2 * size + 200 else size
        row = self._row
        if (row is None or len(row.pmf) < size) and integrals.row_is_cheaper(size, name, ks):
            known = [] if row is None else row.pmf
            pmf = known + integrals.pmf(range(len(known), size))
            rest = (ar(0), ar(0)) if size > n else None
            row = self._row = Row(ar, pmf, lambda: n * ar(self._p), rest)
        if row is not None and len(row.pmf) >= size:
            values = list(map(getattr(row, name).__getitem__, ks))
        else:
            values = integrals.column(name, ks)
        if name != "stop_loss" and self._p == _HALF:  # X and n - X then have one law
            return [_HALF if 2 * k + 1 == n else x for k, x in zip(ks, values, strict=True)]
        return values


class _Widened:
    """For intervals too wide to integrate over: the values at their middle, and a distance."""

    def __init__(self, n: int, p: Real, rho: Real, work: Work) -> None:
        self._n, self._middle = n, vasicek_table(n, middle(p), middle(rho), work)
        self._distance = arb(0, distance_from_middle(n, p, rho).min(1))

    def pmf(self, ks: Sequence[int]) -> list[Value]:
        return [x + self._distance for x in self._middle.pmf(ks)]

    def cdf(self, ks: Sequence[int]) -> list[Value]:
        return [x + self._distance for x in self._middle.cdf(ks)]

    def sf(self, ks: Sequence[int]) -> list[Value]:
        return [x + self._distance for x in self._middle.sf(ks)]

    def stop_loss(self, ks: Sequence[int]) -> list[Value]:
        premiums = zip(ks, self._middle.stop_loss(ks), strict=True)
        return [x + (self._n - k) * self._distance for k, x in premiums]
