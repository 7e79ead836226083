"""Bounds to a tolerance for a portfolio whose own lattice is too fine.

Rounding every amount down to a coarser step can only lower the claims, and rounding up can only
raise them. Floats choose the step. Whatever they choose, the bounds hold.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import ball
from exactuary.certified.enclosure import Enclosure, Span, bounds, width
from exactuary.certified.loop import INTERVALS, TooCostly, Work
from exactuary.kernels.policies.portfolio import Portfolio
from exactuary.laws.counts.portfolio_table import portfolio_table
from exactuary.laws.monotone import Between
from exactuary.laws.rows import Table

_FIRST_SPREAD = 300
"""About the standard deviation, in steps, on the first lattice."""

_BEST_EFFORT = 1 / 16
"""The share of the budget for a lattice that is not expected to meet the tolerance."""

_BUDGET = "closer bounds are past the work limit; these are the best ones, or loosen rtol"


def bracket(
    portfolio: Portfolio,
    sd: float,
    evaluate: Callable[[Table, Sequence[int]], Sequence[Enclosure]],
    count: int,
    work: Work,
) -> list[Enclosure]:
    """`count` values, from ever finer lattices. `evaluate` reads some of them from a table."""
    step = _round_step(sd / _FIRST_SPREAD)
    values = list(evaluate(rounded_table(portfolio, step, work), range(count)))
    before, reason = math.inf, _BUDGET
    while (unmet := work.goal.unmet(values)) and step > 1:
        excess = max(_excess(values[i], work) for i in unmet)
        if not portfolio.exact_inputs and 0.9 * before < excess < math.inf:
            reason = INTERVALS
            break
        # The width is about in proportion to the step, once it is small against the value.
        wanted = _round_step(step * min(0.5, 0.9 / excess if excess < math.inf else 0.1))
        finer, before, found = wanted, excess, None
        while found is None and finer < step:
            share = work if finer == wanted else replace(work, budget=work.budget * _BEST_EFFORT)
            with suppress(TooCostly):
                found = evaluate(rounded_table(portfolio, finer, share), unmet)
                step = finer
            finer = _round_step(3 * finer)
        for i, value in zip(unmet, found or (), strict=False):
            values[i] = value
        if step != wanted:
            break
    if step > 1:  # on the portfolio's own lattice, more precision is what helps
        for i in work.goal.unmet(values):
            values[i] = Span(*bounds(values[i]), reason)
    return values


def rounded_table(portfolio: Portfolio, step: int, work: Work) -> Table:
    """The table of the total, between those of its amounts rounded down and up to `step`."""
    own = portfolio_table(portfolio, work)
    if step == 1:
        return own
    rough = replace(work, ar=Ball(work.goal.bits + 4))  # the rounding of amounts costs far more
    low, high = (_Coarse(portfolio, step, side, rough) for side in (0, 1))
    return Between(low, high, own.pmf)


class _Coarse:
    """The least law (side 0) or the greatest (side 1), at the points of the fine lattice."""

    def __init__(self, portfolio: Portfolio, step: int, side: int, work: Work) -> None:
        end = portfolio if portfolio.exact_inputs else portfolio.at_end(side)
        rounded = (((a + side * (step - 1)) // step, q, count) for a, q, count in end.policies)
        self._table = portfolio_table(Portfolio(rounded), work)
        self._shift, self._step = end.shift, step

    def cdf(self, ks: Sequence[int]) -> list[Any]:
        return self._table.cdf(self._cells(ks))

    def sf(self, ks: Sequence[int]) -> list[Any]:
        return self._table.sf(self._cells(ks))

    def stop_loss(self, ks: Sequence[int]) -> list[Any]:
        """It is linear between the coarse points, with slope -sf."""
        cells, step = self._cells(ks), self._step
        premiums, tails = self._table.stop_loss([j + 1 for j in cells]), self._table.sf(cells)
        return [
            step * premium + (step - (k - self._shift) % step) * tail
            for k, premium, tail in zip(ks, premiums, tails, strict=True)
        ]

    def _cells(self, ks: Sequence[int]) -> list[int]:
        return [(k - self._shift) // self._step for k in ks]


def _round_step(most: float) -> int:
    """The greatest of 1, 2, 5, 10, 20, ... up to `most`. Round amounts lose nothing by these."""
    power: int = 10 ** int(math.log10(max(most, 1)))
    return power * next((m for m in (5, 2) if m * power <= most), 1)


def _excess(x: Enclosure, work: Work) -> float:
    """How many times too wide the bounds are; infinite if they are too wide to tell."""
    assert work.goal.rtol is not None
    relative = width(x) / ball(bounds(x)[1])
    return min(float(relative / work.goal.rtol), 1e30) if relative < 0.5 else math.inf
