"""What the released laws of aggregate claims share: plain recursions beside the engine, and the
form of exact results."""

from collections.abc import Sequence
from itertools import accumulate

from flint import fmpq

from exactuary import _limits
from exactuary._errors import LimitError
from exactuary.arithmetic.rational import RATIONAL, exact
from exactuary.arithmetic.values import NotRational, Value
from exactuary.certified.enclosure import Enclosure, FloatBlock
from exactuary.certified.goal import Goal
from exactuary.certified.loop import TooCostly, Work
from exactuary.certified.points import Points
from exactuary.kernels.claims.divisible import Divisible, Source
from exactuary.laws.lattice import LatticeLaw
from exactuary.laws.request import Plan
from exactuary.totals.placing import lattice_of
from exactuary.totals.recursion import AT_AMOUNTS
from exactuary.totals.recursive import divisible, recursive_sums
from exactuary.totals.series import first_probabilities

_EXACT = Work(RATIONAL, budget=_limits.EXACT_WORK)


class AggregateLaw(LatticeLaw):
    """A subclass sets `_unit` and gives `_describe`. The lattice's hooks follow from those."""

    def _support(self) -> tuple[int, int | None]:
        least, most = self._total.least or fmpq(0), self._total.most
        return int((least / self._unit).floor()), None if most is None else int(
            (most / self._unit).ceil()
        )

    def _cumulants(self, order: int, work: Work) -> list[Value]:
        return self._engine.cumulants(order, work)

    def _lattice_cumulants(self, order: int, work: Work) -> list[Value]:
        return [x / self._unit**k for k, x in enumerate(self._cumulants(order, work), 1)]

    def _row(self, size: int, work: Work) -> list[Value]:
        step = int(((self._total.unit or self._unit) / self._unit).p)
        row: list[Value] = [fmpq(0)] * size
        row[::step] = first_probabilities(self._total, (size - 1) // step + 1, work)
        return row

    def _estimate(self, quantity: str, at: Points, rtol: float) -> FloatBlock | None:
        return self._engine.estimate(quantity, at, rtol)

    def _bounded(self, quantity: str, at: Points, work: Work, plan: Plan) -> Sequence[Enclosure]:
        wanted = work.goal.exact and not work.exact and quantity in AT_AMOUNTS
        if wanted and (ratios := self._exact_ratios()):
            work.notes.append(f"f(0) = P(X = 0) = {_no_claims_text(ratios.sources)}")
        if plan.method is not None:
            return super()._bounded(quantity, at, work, plan)
        return self._engine.evaluate(quantity, at, work)

    def _details(self, quantity: str, at: Points | None, goal: Goal) -> list[dict[str, str]] | None:
        """Under `exact`, each value as a rational plus a rational multiple of f(0)."""
        if not goal.exact or not at or quantity not in AT_AMOUNTS:
            return None
        ratios = self._exact_ratios()
        try:
            return None if ratios is None else self._forms(quantity, at, ratios, _EXACT)
        except NotRational:
            return None
        except TooCostly as error:
            raise LimitError(f"{error.cause}; ask for digits instead") from None

    def _exact_ratios(self) -> Divisible | None:
        """The law divided by f(0), if that is rational."""
        try:
            sums = recursive_sums(self._total, _EXACT)
            if not sums or sums[0][0].count.modified or sums[0][0].count.least:
                return None
            return divisible(self._total, _EXACT, fmpq(1))
        except NotRational:
            return None

    def _forms(
        self, quantity: str, at: Points, ratios: Divisible, work: Work
    ) -> list[dict[str, str]]:
        """The stop-loss premium at x is mean - x plus the area under the cdf up to x."""
        lattice = lattice_of(self._total)
        ks, off = lattice.cells(at)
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
                "stop-loss": (mean - at[i], lattice.unit * (areas[k] + off.get(i, 0) * cdf[k])),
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
