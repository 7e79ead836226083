"""The route of whole rows in binary64, with a proved relative error.

A random sum takes the positive recursion, and independent policies take their product.
"""

import math
from functools import cached_property

import numpy as np
from flint import fmpq

from exactuary import _limits
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Value
from exactuary.certified.enclosure import FloatBlock
from exactuary.certified.loop import TooCostly, Work, cheaply
from exactuary.certified.points import Points
from exactuary.kernels.claims.float_claims import (
    MOST_WEIGHTS,
    TINY,
    WIDEST_BAND,
    FloatClaims,
    FloatSource,
    Unfit,
    Weights,
)
from exactuary.kernels.claims.float_table import FloatTable, RowTable
from exactuary.kernels.claims.scaled import ROUNDING, Floats, Scaled, Wholes
from exactuary.kernels.policies.float_portfolio import FloatPortfolio, float_work
from exactuary.kernels.policies.portfolio import Portfolio
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Solver, Total
from exactuary.totals.lattice import Lattice
from exactuary.totals.placing import lattice_of
from exactuary.totals.recursive import no_claims, recursive_sums, source_factor, zero_claim
from exactuary.totals.terms import Policies

AT_AMOUNTS = ("pmf", "cdf", "sf", "stop-loss")

_BALLS = Ball(96)


class Recursion:
    """For policies, or a total that one recursion gives. Quantities share the last table."""

    def __init__(self, total: Total, solver: Solver) -> None:
        self._total, self._solver = total, solver
        self._tables: dict[float, RowTable] = {}

    @cached_property
    def band(self) -> int | None:
        """The steps of the claims of all sources together. None if no recursion applies."""
        with _BALLS.active():
            sums = recursive_sums(self._total, Work(_BALLS))
        return (sums and sum(step * int(atoms.steps[-1]) + 1 for _, step, atoms in sums)) or None

    def block(
        self, quantity: str, at: Points, rtol: float, budget: float = math.inf
    ) -> FloatBlock | None:
        """None if the route does not apply, or would take over `budget` multiply-adds."""
        portfolio = self._total.portfolio if isinstance(self._total, Policies) else None
        if quantity not in AT_AMOUNTS or rtol < 16 * ROUNDING or not (portfolio or self.band):
            return None
        lattice = lattice_of(self._total)
        ks, gaps = _cells(lattice, at)
        stop = _limits.POINTS - 1
        if portfolio:
            ks, stop = ks - portfolio.shift, min(stop, portfolio.span + (quantity == "pmf"))
        served = (ks >= 0) & (ks < stop)
        if quantity == "pmf":
            served &= gaps == 0
        if not served.any():
            return None
        ks = ks if served.all() else np.where(served, ks, 0)
        size = int(ks.max())
        if portfolio:
            budget = min(budget, _in_balls(portfolio, len(at)))
            work = float_work(portfolio, size)
        else:
            work = size * (min(self.band or 0, size) + 1000)
        if work > budget:
            return None
        try:
            with _BALLS.active():
                block = _column(quantity, ks, gaps, self._table(rtol), lattice.unit).block()
        except (Unfit, TooCostly):
            return None
        block.error[~served] = np.inf
        return block

    def _table(self, rtol: float) -> RowTable:
        if rtol not in self._tables and isinstance(self._total, Policies):
            self._tables = {rtol: FloatPortfolio(self._total.portfolio, rtol)}
        elif rtol not in self._tables:
            work = Work(_BALLS)

            def mean(how: Work) -> Value:
                return self._total.cumulants(1, self._solver.at(how))[0] / (self._total.unit or 1)

            self._tables = {rtol: FloatTable(self._claims(work), lambda: cheaply(mean, work), rtol)}
        return self._tables[rtol]

    def _claims(self, work: Work) -> FloatClaims:
        sums, sources = recursive_sums(self._total, work), []
        if sums is None or (self.band or 0) > MOST_WEIGHTS:
            raise Unfit
        scale = f0 = no_claims(self._total, work)
        for own, step, atoms in sums:
            if (family := own.count.recursive(work)) is None or family.logarithmic:
                raise Unfit
            zero = zero_claim(atoms, work)
            factor, shape = source_factor(own, zero, work)
            sources.append(FloatSource(_weights(atoms, step).times(factor), shape))
            scale = own.count.beyond_zero(zero, work) if own.count.modified else scale
        return FloatClaims(sources, f0, scale)


def _in_balls(portfolio: Portfolio, points: int) -> float:
    """About the cost of some points without the row, in the time of a multiply-add."""
    return 1e9 + 3e5 * len(portfolio.policies) + 1e6 * points


def _weights(atoms: Atoms, step: int) -> Weights:
    """A relative error r below 2^-10 is one of at most r (1 + 2^-9) in the logarithm.

    A mass that is surely below 1.5 TINY is raised. Any other, with such an r, is above TINY.
    """
    if step * int(atoms.steps[-1]) >= WIDEST_BAND:
        raise Unfit
    masses, errors = atoms.floats
    tops = masses + errors  # term: a claim that may not be tiny | errors
    large = ~(tops < 1.5 * TINY) & (atoms.steps > 0)
    with np.errstate(all="ignore"):
        error = float((errors / masses).max(where=large, initial=0))  # term: the claims as floats
    values = np.zeros(step * int(atoms.steps[-1]) + 1)
    values[step * atoms.steps] = np.where(large, masses, (tops > 0) * (TINY / 2))
    values[0] = 0
    return Weights.of_floats(values, error * (1 + 2.0**-9))  # term: the logarithm | 2.0**-9


def _cells(lattice: Lattice, at: Points) -> tuple[Wholes, Floats]:
    """floor(x / unit), and the part of a step up to the next lattice point, or 0 on one.

    The parts have at most three roundings. A point that does not fit gets the cell -1.
    """
    if at.whole is not None and lattice.unit == 1:
        return at.whole, np.broadcast_to(0.0, len(at))
    if (whole := lattice.whole_cells(at)) is not None:
        unit = int(lattice.unit.p)
        return whole[0], -whole[1] % unit / float(unit)
    cells, parts = lattice.cells(at)
    ks = np.array([k if 0 <= k < _limits.POINTS else -1 for k in cells], dtype=np.int64)
    gaps = np.zeros(len(at))
    for i, part in parts.items():
        gaps[i] = int(part.q - part.p) / int(part.q)
        ks[i] = ks[i] if gaps[i] > 2.0**-900 else -1
    return ks, gaps


def _column(quantity: str, ks: Wholes, gaps: Floats, table: RowTable, unit: fmpq) -> Scaled:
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
        error = 3 * ROUNDING  # term: the part of a step
        premiums = premiums.plus(table.column("sf", size)[ks].weighted(gaps, error))
    return premiums.times(unit)
