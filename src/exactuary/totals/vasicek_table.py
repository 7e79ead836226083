"""The tuned path of the Vasicek law: its closed forms, its integrals, and interval inputs."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.values import Interval, NotRational, Real, ball, complement, ends
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.counts.columns import Columns
from exactuary.kernels.counts.families import BetaBinomialTerms, BinomialTerms
from exactuary.kernels.counts.mixture import Mixture
from exactuary.kernels.counts.vasicek import VasicekIntegrals
from exactuary.kernels.special.normal_tails import normal_quantile
from exactuary.totals.spread import AnyOf, Differenced, Swept, is_slight
from exactuary.totals.tables import Row, Table

_HALF = fmpq(1, 2)

_SPARE_BITS = 40
"""A complement may lose this many of a pass's bits before its tail is summed directly."""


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
    # term: distance in rho | turn[0].max(turn[1])
    # term: distance in p | ends(p)[1] - middle(p)
    return (n * (turn[0].max(turn[1]) / arb.pi() + (ends(p)[1] - middle(p)))).abs_upper()


def vasicek_table(n: int, p: fmpq, rho: fmpq, work: Work) -> Table:
    """The table for these parameters. Theta is uniform when both are 1/2."""
    ar = work.ar
    if (mixture := atoms(n, p, rho)) is not None:
        parts = [(ar(w), 0, BinomialTerms(work, n, ar(x), ar(complement(x)))) for w, x in mixture]
        parts[0][2].symmetric = mixture[0][1] == _HALF
        return parts[0][2] if len(parts) == 1 else Mixture(work, parts)
    if p == rho == _HALF:
        return BetaBinomialTerms(work, n, ar(1), ar(1))
    return _Integrated(VasicekIntegrals(n, p, rho, work), p, work)


def interval_table(n: int, p: fmpq, rho: Interval, work: Work, kept: dict[int, Table]) -> Table:
    """The table for an interval of rho. `kept` holds what serves every pass.

    A grid in t = 1 / rho - 1 cannot reach rho = 0 or 1, but near them the law hardly moves.
    """
    if work.exact:
        raise NotRational
    if is_slight(rho) and (integrals := VasicekIntegrals(n, p, rho, work)).narrow:
        return _Integrated(integrals, p, work)
    inner = (fmpq(1, 1024 * n), 1 - fmpq(1, 2**20))
    cuts = [rho.lower, *(x for x in inner if rho.lower < x < rho.upper), rho.upper]
    tables: list[Table] = []
    for i, (low, high) in enumerate(pairwise(cuts)):
        if high <= inner[0] or low >= inner[1]:
            first, second = (vasicek_table(n, p, x, work) for x in (low, high))
            tables.append(Differenced(first, second, n))
            continue
        if i not in kept:
            kept[i] = Swept(
                lambda t, own: vasicek_table(n, p, 1 / (1 + t), own),
                1 / high - 1,
                1 / low - 1,
                partial(bend, p),
                power=2,
            )
        tables.append(kept[i])
    return AnyOf(tables, n // 2 if p == _HALF and n % 2 else None)


def bend(p: fmpq, t: arb) -> arb:
    """How fast the logarithm of the factor's density can bend down in t^2, from t upward."""
    rho, threshold = 1 / (1 + t), normal_quantile(p)
    lean = (4 - 2 * rho + rho * rho) / (4 * (t * rho).sqrt())
    # term: bend of the location | threshold * threshold
    # term: bend of the scale | 1 / t
    return (threshold * threshold * (lean * lean - 1) / 2 + 1 / t) / (4 * t**3)


class _Integrated(Columns):
    """Each point from its own integral, or from a run of probabilities if that costs less."""

    def __init__(self, integrals: VasicekIntegrals, p: fmpq, work: Work) -> None:
        self._integrals, self._p, self._ar, self._bits = integrals, p, work.ar, work.bits
        self._row: Row | None = None

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        return self._integrals.pmf(ks)

    def _column(self, name: str, ks: Sequence[int]) -> list[Any]:
        """A run from 0 leaves the upper tail to a complement, which may lose its accuracy."""
        if not ks:
            return []
        found = dict(zip(ks, self._from_zero(name, ks) or (), strict=False))
        least = self._bits - _SPARE_BITS
        lost = [k for k in ks if k not in found or ball(found[k]).rel_accuracy_bits() < least]
        if lost and (name != "cdf" or not found):
            try:
                found.update(zip(lost, self._directly(name, lost), strict=True))
            except TooCostly:
                if not found:  # otherwise more precision may still pay for the complement
                    raise
        if name != "stop_loss" and self._p == _HALF:  # X and n - X then have one law
            return [_HALF if 2 * k + 1 == self._integrals.n else found[k] for k in ks]
        return [found[k] for k in ks]

    def _from_zero(self, name: str, ks: Sequence[int]) -> list[Any] | None:
        integrals, ar = self._integrals, self._ar
        n, size = integrals.n, max(ks) + 1
        if name != "cdf" and n < 2 * size + 200:
            size = n + 1
        row = self._row
        if row is None or len(row.pmf) < size:
            nearer_the_top = name != "cdf" and 2 * min(ks) > n + 200
            if nearer_the_top or not integrals.row_is_cheaper(range(size), name, ks):
                return None
            known = [] if row is None else row.pmf
            pmf = known + integrals.pmf(range(len(known), size))
            rest = (ar(0), ar(0)) if size > n else None
            row = self._row = Row(ar, pmf, lambda: n * ar(self._p), rest)
        return list(map(getattr(row, name).__getitem__, ks))

    def _directly(self, name: str, ks: list[int]) -> list[Any]:
        """With no complement: by integrals, or down a run from n or from the last point."""
        integrals, ar = self._integrals, self._ar
        n, first, last = integrals.n, min(ks), max(ks)
        if name == "cdf":
            return integrals.column(name, ks)
        if integrals.row_is_cheaper(range(last, n + 1), name, [last]):
            last = n
        run, others = range(first, last + 1), [k for k in ks if k != last]
        if not (others and integrals.row_is_cheaper(run, name, others)):
            return integrals.column(name, ks)
        rest = [ar(0), ar(0)]
        if last < n:
            rest = [integrals.column(column, [last])[0] for column in ("sf", name)]
        column = getattr(Row(ar, integrals.pmf(run), arb.nan, (rest[0], rest[1])), name)
        return [column[k - first] for k in ks]
