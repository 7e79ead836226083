"""What the laws of aggregate claims share: the choice of path, and the form of exact results."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

import numpy as np
from flint import fmpq

from exactuary import _limits
from exactuary._errors import LimitError
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.rational import RATIONAL, exact
from exactuary.arithmetic.values import NotRational, Value
from exactuary.certified.enclosure import Enclosure, FloatBlock, Span
from exactuary.certified.goal import Goal
from exactuary.certified.loop import TooCostly, Work
from exactuary.certified.points import Points
from exactuary.kernels.claims.divisible import Divisible, Source
from exactuary.kernels.claims.float_claims import FloatClaims, Unfit
from exactuary.kernels.claims.float_table import FloatTable
from exactuary.kernels.claims.scaled import ROUNDING, Floats, Scaled, Wholes
from exactuary.laws.claims.tail_table import Series, TailTable
from exactuary.laws.lattice import LatticeLaw
from exactuary.laws.request import TUNED, Plan
from exactuary.laws.rows import Table

_AT_AMOUNTS = ("pmf", "cdf", "sf", "stop-loss")

_FLOATS_FROM = 8000
"""The size from which a quantile is sought in binary64, which has SciPy to import first."""

_FOR_FLOATS = Ball(96)
_EXACT = Work(RATIONAL, budget=_limits.EXACT_WORK)


class AggregateLaw(LatticeLaw):
    """A subclass gives its generating function, and has every quantity from it."""

    def _series(self, work: Work) -> Series:
        raise NotImplementedError

    def _float_claims(self, work: Work) -> FloatClaims:
        """The model for the binary64 kernel, from balls. It raises `Unfit` if there is none."""
        raise NotImplementedError

    def _ratios(self, work: Work) -> Divisible | None:
        """The law divided by f(0), in an exact pass, if that is rational."""
        raise NotImplementedError

    def _row(self, size: int, work: Work) -> list[Value]:
        return self._series(work).row(size, work)

    def _table(self, work: Work) -> Table:
        return TailTable(self._series, self._mean_in, self._support()[1], work, self._inexact)

    def _float_table(self, rtol: float) -> FloatTable:
        """The last table is kept, so that several quantities share one row."""
        kept: dict[float, FloatTable] = vars(self).setdefault("_kept_floats", {})
        if rtol not in kept:
            if self._support()[1] is not None:
                raise Unfit
            work = Work(_FOR_FLOATS)
            with work.ar.active():
                table = FloatTable(self._float_claims(work), self._mean_in(work), rtol)
            kept.clear()
            kept[rtol] = table
        return kept[rtol]

    def _estimate(self, quantity: str, at: Points, rtol: float) -> FloatBlock | None:
        if quantity not in _AT_AMOUNTS or rtol < 16 * ROUNDING:
            return None
        ks, gaps = self._float_cells(at)
        served = (ks >= 0) & (ks < _limits.POINTS - 1)
        if quantity == "pmf":  # the usual path remarks on a point that just misses the lattice
            served &= gaps == 0
        if not served.any():
            return None
        ks = ks if served.all() else np.where(served, ks, 0)
        try:
            with _FOR_FLOATS.active():
                block = self._float_column(quantity, ks, gaps, self._float_table(rtol)).block()
        except (Unfit, TooCostly):
            return None
        block.error[~served] = np.inf
        return block

    def _float_cells(self, at: Points) -> tuple[Wholes, Floats]:
        """floor(x / unit), and the part of a step up to the next lattice point, or 0 on one.

        The parts have at most three roundings. A point that does not fit gets the cell -1.
        """
        if at.whole is not None and self._unit == 1:
            return at.whole, np.broadcast_to(0.0, len(at))
        if (whole := self._whole_cells(at)) is not None:
            unit = int(self._unit.p)
            return whole[0], -whole[1] % unit / float(unit)
        cells, parts = self._cells(at)
        ks = np.array([k if 0 <= k < _limits.POINTS else -1 for k in cells], dtype=np.int64)
        gaps = np.zeros(len(at))
        for i, part in parts.items():
            gaps[i] = int(part.q - part.p) / int(part.q)
            ks[i] = ks[i] if gaps[i] > 2.0**-900 else -1
        return ks, gaps

    def _float_column(self, quantity: str, ks: Wholes, gaps: Floats, table: FloatTable) -> Scaled:
        """SL(k + t) = SL(k + 1) + (1 - t) sf(k) for 0 < t < 1."""
        if quantity == "cdf":
            return table.cdf_at(ks)
        size = int(ks.max()) + 1
        if quantity != "stop-loss":
            column = table.column(quantity, size)
            return column if len(ks) == size and np.all(ks[:-1] < ks[1:]) else column[ks]
        between = gaps > 0
        premiums = table.column(quantity, size + int(between.any()))[ks + between]
        if between.any():
            premiums = premiums.plus(table.column("sf", size)[ks].weighted(gaps, 3 * ROUNDING))
        return premiums.times(self._unit)

    def _evaluate(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        if work.exact:  # a cheap pass over many points is refused before they are sorted out
            work.afford(8 * len(at))
        elif work.goal.exact and quantity in _AT_AMOUNTS and (ratios := self._exact_ratios()):
            work.notes.append(f"f(0) = P(X = 0) = {_no_claims_text(ratios.sources)}")
        if quantity not in ("quantile", "tvar") or work.exact or plan != TUNED:
            return super()._evaluate(quantity, at, work, plan)
        work.afford(len(at), len(at))
        found = self._levels_in_floats(quantity, at, work)
        table = self._shared_table(work, plan)
        rest = sorted(set(range(len(at))) - set(found), key=at.__getitem__, reverse=True)
        # Above the median, Chernoff's bound is a better guess than the search starts from.
        if rest and isinstance(table, TailTable) and 2 * at[rest[0]] > 1:
            table.expect(at[rest[0]])
        found |= {i: self._at_level(quantity, at[i], table) for i in rest}
        return [found[i] for i in range(len(at))]

    def _levels_in_floats(self, quantity: str, at: Points, work: Work) -> dict[int, Enclosure]:
        """The answers for which binary64 proves the quantile. Balls then need no search."""
        mean, sd = self._spread
        rtol = work.goal.rtol
        if rtol is None and mean + 3 * sd < _FLOATS_FROM:
            return {}
        found: dict[int, Enclosure] = {}
        short: dict[int, fmpq] = {}
        with suppress(Unfit, TooCostly), _FOR_FLOATS.active():
            table = self._float_table(1e-6 if rtol is None else float(rtol))
            for i in sorted(range(len(at)), key=at.__getitem__, reverse=True):
                quantile = self._at_level("quantile", at[i], table)
                if not isinstance(quantile, fmpq):
                    continue
                if quantity == "quantile":
                    found[i] = quantile
                elif rtol is not None and work.goal.met(x := self._at_level("tvar", at[i], table)):
                    found[i] = x
                else:
                    short[i] = quantile
        if short:
            premiums = super()._evaluate("stop-loss", Points(list(short.values())), work, TUNED)
            for (i, quantile), premium in zip(short.items(), premiums, strict=True):
                assert not isinstance(premium, Span)
                found[i] = quantile + premium / (1 - at[i])
        return found

    def _details(self, quantity: str, at: Points | None, goal: Goal) -> list[dict[str, str]] | None:
        """Under `exact`, each value as a rational plus a rational multiple of f(0)."""
        if not goal.exact or not at or quantity not in _AT_AMOUNTS:
            return None
        ratios = self._exact_ratios()
        try:
            return None if ratios is None else self._forms(quantity, at, ratios, _EXACT)
        except NotRational:
            return None
        except TooCostly as error:
            raise LimitError(f"{error.cause}; ask for digits instead") from None

    def _exact_ratios(self) -> Divisible | None:
        try:
            return self._ratios(_EXACT) if self._support()[1] is None else None
        except NotRational:
            return None

    def _forms(
        self, quantity: str, at: Points, ratios: Divisible, work: Work
    ) -> list[dict[str, str]]:
        """The stop-loss premium at x is mean - x plus the area under the cdf up to x."""
        ks, off = self._cells(at)
        work.afford(max(ks), max(ks))
        pmf = [exact(x) for x in ratios.row(max(0, *ks) + 1, work)]
        cdf = list(accumulate(pmf))
        areas = list(accumulate(cdf, initial=fmpq(0)))
        mean = exact(self._cumulants(1, work)[0])
        f0 = _no_claims_text(ratios.sources)
        details: list[dict[str, str]] = []
        for i, k in enumerate(ks):
            if k < 0 or (quantity == "pmf" and i in off):
                details.append({})
                continue
            constant, ratio = {
                "pmf": (fmpq(0), pmf[k]),
                "cdf": (fmpq(0), cdf[k]),
                "sf": (fmpq(1), -cdf[k]),
                "stop-loss": (mean - at[i], self._unit * (areas[k] + off.get(i, 0) * cdf[k])),
            }[quantity]
            details.append({"form": _form(constant, ratio), "ratio": str(ratio), "f0": f0})
        return details


def _form(constant: fmpq, ratio: fmpq) -> str:
    """constant + ratio f(0), as it would be written by hand."""
    multiple = "f(0)" if abs(ratio) == 1 else f"{abs(ratio)} * f(0)"
    if ratio == 0 or constant == 0:
        return str(constant) if ratio == 0 else multiple
    return f"{constant} {'+' if ratio > 0 else '-'} {multiple}"


def _no_claims_text(sources: Sequence[Source]) -> str:
    """The closed form of f(0), for rational sources."""
    totals = [(sum(s.weights.values(), fmpq(0)), s.shape) for s in sources]
    return " * ".join(f"exp(-{w})" if a is None else f"({1 - w})^({a})" for w, a in totals)
