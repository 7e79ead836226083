"""The route of whole rows: a total's probabilities on its own lattice, in rationals or balls.

Every entry keeps its relative accuracy, so this is the route that gives correctly rounded digits.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work, cheaply
from exactuary.kernels.amounts.density import Infinite
from exactuary.totals.base import Solver, Total
from exactuary.totals.lattice import LatticeBounds, spread_of
from exactuary.totals.placing import lattice_of
from exactuary.totals.policy_table import PolicyTable
from exactuary.totals.recursive import is_counted
from exactuary.totals.series import series
from exactuary.totals.sums import RandomSum
from exactuary.totals.tables import Table
from exactuary.totals.tail_table import TailTable
from exactuary.totals.terms import Policies


def tabulated(total: Total, solver: Solver) -> LatticeBounds:
    """The bounds that the rows give. It raises `TooCostly` if there is no lattice."""
    lattice, work = lattice_of(total), solver.work

    def cumulants(order: int, how: Work) -> list[Value]:
        found = total.cumulants(order, solver.at(how))
        found[0] -= lattice.amount(0)
        return [x / lattice.unit**k for k, x in enumerate(found, 1)]

    def mean(how: Work) -> Callable[[], Value]:
        return lambda: cheaply(lambda inner: cumulants(1, inner)[0], how)

    @cache
    def spread() -> tuple[int, float]:
        if isinstance(total, Policies) and total.portfolio.policies:
            amounts, _, counts = zip(*total.portfolio.policies, strict=True)
            a, n = np.array(amounts, float), np.array(counts, float)
            q, errors = total.portfolio.floats
            variance = (n * a * a) @ (q * (1 - q)) + ((n * a) @ errors) ** 2
            return total.portfolio.shift + int((n * a) @ q), math.sqrt(abs(variance))
        with (rough := Ball(128)).active():
            try:
                return spread_of(
                    *cumulants(2, replace(work, ar=rough, budget=max(work.budget, 1e7)))
                )
            except Infinite:
                return lattice.first, 1.0

    def table() -> Table:
        if isinstance(total, Policies):
            work.afford(20 * len(total.portfolio.policies))
            return PolicyTable(total.portfolio, work)
        if is_counted(total) and isinstance(total, RandomSum) and (own := total.count.table(work)):
            return own
        return TailTable(lambda how: series(total, how), mean, lattice.last, work, solver.inexact)

    return LatticeBounds(
        lattice, solver.kept((total, "table", work.budget), table), mean(work), spread, solver
    )
