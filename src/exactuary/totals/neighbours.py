"""The survival function of a total at thousands of neighbouring points of its lattice."""

from collections.abc import Sequence

from flint import arb, fmpq

from exactuary.arithmetic.values import Value
from exactuary.certified.loop import TooCostly, Work
from exactuary.totals.attempt import BALLS, Attempt
from exactuary.totals.base import Total
from exactuary.totals.convolution import Convolution
from exactuary.totals.ladders import Ladder

_ROOM = 1.5


def tails_below(total: Total, amounts: Sequence[fmpq]) -> list[Value]:
    """All from one transform on the total's own lattice, which is aimed at the greatest amount.

    The bounds hold everywhere, and widen with the distance from it.
    """
    with BALLS.active():
        solver, top = Attempt(Work(BALLS), 1e-9), max(amounts)
        terrain = solver.terrain(total)
        capped = terrain.near(top, solver)
        aim = capped.compass.aim(float(arb(top)), 1, _ROOM)
        ladder = Ladder(capped, aim, _ROOM, total.unit, solver)
        if not (total.unit and ladder._build("exact")):
            raise TooCostly("this lattice is too long for one transform")
        with solver.search():
            return list(map(Convolution(total, solver, terrain, [ladder]).sf, amounts))
