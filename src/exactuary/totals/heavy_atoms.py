"""Lower bounds on P(X = x), where X has no row.

Claims to the cent, capped at a limit, put a heavy atom at each multiple of that limit. A layer of a
total has one at its attachment. No table with a coarser step can tell on which side of such an
amount its probability lies.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from flint import fmpq

from exactuary.arithmetic.values import Value
from exactuary.certified.loop import TooCostly, Work
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Solver, Total, common_unit
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.layers import Mapped
from exactuary.totals.mixtures import Mixture
from exactuary.totals.series import first_probabilities
from exactuary.totals.sums import RandomSum, Sum
from exactuary.totals.terms import raised

_MOST_STEPS = 1000
_CANDIDATES = 20


def likely_amounts(total: Total) -> list[fmpq]:
    """The greatest and the likeliest of each list. There are none if any amount is negative."""
    found: list[fmpq] = []
    for leaf in _leaves(total):
        if leaf.least is None or leaf.least < 0:
            return []
        if isinstance(leaf, Atoms):
            order = np.argsort(-leaf.floats[0], kind="stable")[:_CANDIDATES]
            found += [leaf.most, *(leaf.unit * k for k in leaf.steps[order].tolist())]
    return [y for y in found if y][: 10 * _CANDIDATES]


def least_mass(total: Total, likely: Sequence[fmpq], x: fmpq, work: Work) -> Value:
    """The chance that X = x with every amount drawn on a coarse grid, which `likely` ones share.

    An amount off the grid is moved beyond x. No amount is negative, so the total is then beyond x
    too.
    """
    grid = ZERO
    for amount in likely:
        finer = common_unit([grid, amount])
        if amount <= x and finer and x <= _MOST_STEPS * (common_unit([finer, x]) or ZERO):
            grid = finer
    if not grid or (x / grid).q != 1:
        return ZERO
    coarse = _on_grid(total, grid, x + grid)
    if not coarse.unit or (steps := x / coarse.unit).q != 1:
        return ZERO
    return first_probabilities(coarse, int(steps.p) + 1, work)[-1]


def least_chance(total: Total, solver: Solver) -> Value:
    """P(X = least) for a sum or a random sum, from the same for its parts."""
    if isinstance(total, Sum):
        return _all_least(total.parts, solver)
    if isinstance(total, RandomSum) and total.part.least == 0:
        return total.count.pgf(_all_least([total.part], solver), solver.work)
    if isinstance(total, RandomSum) and total.count.least == total.count.most:
        return raised(_all_least([total.part], solver), total.count.least, solver.work)
    raise TooCostly("this needs a table")


def _all_least(parts: Sequence[Total], solver: Solver) -> Value:
    """The chance that each is at its least value, which each must have."""
    return math.prod((solver.bounds(x).pmf(x.least or ZERO) for x in parts), start=ONE)


def layer_atoms(total: Total) -> dict[fmpq, Total]:
    """The amounts of a sum at which one part is a layer at a flat stretch, and all others are at
    their least values. Each comes with that part."""
    if not isinstance(total, Sum) or total.least is None:
        return {}
    layers = [(x, x.least) for x in total.parts if isinstance(x, Mapped) and x.least is not None]
    return {
        total.least - least + s.offset: layer
        for layer, least in layers
        for s in layer.function
        if s.slope == 0
    }


def layer_mass(total: Total, x: fmpq, solver: Solver) -> Value:
    """At most P(X = x), by the chance of that outcome."""
    if (layer := layer_atoms(total).get(x)) is None:
        return ZERO
    assert isinstance(total, Sum) and total.least is not None
    others, flat = list(total.parts), x - total.least + (layer.least or ZERO)
    others.remove(layer)
    with suppress(TooCostly):
        return solver.bounds(layer).pmf(flat) * _all_least(others, solver)
    return ZERO


def _leaves(total: Total) -> Iterator[Total]:
    if isinstance(total, Sum | Mixture | RandomSum):
        for part in [total.part] if isinstance(total, RandomSum) else total.parts:
            yield from _leaves(part)
    else:
        yield total


def _on_grid(total: Total, grid: fmpq, beyond: fmpq) -> Total:
    if isinstance(total, RandomSum):
        return RandomSum(total.count, _on_grid(total.part, grid, beyond))
    if isinstance(total, Sum | Mixture):
        parts = [_on_grid(part, grid, beyond) for part in total.parts]
        return Sum(parts) if isinstance(total, Sum) else Mixture(parts, total.weights)
    if not isinstance(total, Atoms):
        return Atoms.constant(beyond)
    steps, every = total.steps.tolist(), int((total.unit / grid).q)
    kept = [i for i, k in enumerate(steps) if k % every == 0 and total.unit * k < beyond]
    moved = len(kept) < len(steps)

    def probabilities(work: Work) -> list[Value]:
        masses = list(map(total.probabilities(work).__getitem__, kept))
        return masses + [1 - sum(masses, ZERO)] * moved

    return Atoms.rising([total.unit * steps[i] for i in kept] + [beyond] * moved, probabilities)
