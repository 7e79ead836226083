"""One table of a total, on a lattice that the test chooses. Coarse ones expose each error term."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.certified.loop import Work
from exactuary.kernels.transform.points import Points
from exactuary.kernels.transform.rounded_tails import RoundedTails
from exactuary.totals import drafts, rounding, smoothing
from exactuary.totals.attempt import Attempt
from exactuary.totals.base import Blurred, Total
from exactuary.totals.ladders import Rung
from exactuary.totals.sampling import Sampler
from tests.totals.references import holds, rational


@pytest.fixture(autouse=True)
def in_balls():
    with Ball(128).active():
        yield


def attempt(accuracy=1e-4):
    return Attempt(Work(Ball(128)), accuracy)


def drafted(law):
    return drafts.draft(law._total, Work(Ball(128)))


def rung(node, route, theta, step=1, cap=10**6, depth=30, period=None, x=0.0):
    solver, step = attempt(), rational(step)
    node, lost, moved = drafts.resolved(drafts.capped(node, rational(cap)), step, solver)
    sampler = Sampler.of(theta, step, depth, solver, route == "exact")
    if route == "smooth":
        tails = smoothing.smoothed(node, sampler, period, (abs(theta) / 8, 2 * abs(theta)), x)
    else:
        tails = RoundedTails(rounding.rounded(node, sampler, route))
    return Rung(sampler.side, step, tails, 0.0, depth, lost, moved)


def assert_holds(table, finite, amounts=None):
    """Both tails, open and closed, and the premium: at each atom, and just beside it."""
    beside = [Fraction(k, 10**9) for k in (-1, 0, 1)]
    for x in amounts or [y + d for y in finite.law for d in beside]:
        above, at = finite("sf", x), finite("pmf", x)
        assert holds(table.tail(rational(x), 1, False), above), x
        assert holds(table.tail(rational(x), 1, True), above + at), x
        assert holds(table.tail(rational(x), -1, False), 1 - above - at), x
        premium = finite("stop-loss", x) if table.side > 0 else x - finite("limited-mean", x)
        assert holds(table.premium(rational(x)), premium), x


class Vague(Total):
    """An opaque amount from 0 to 10, which says of itself what the test tells it to."""

    least, most, closed = fmpq(0), fmpq(10), False

    def __init__(self, values, masses, lost, drift=0.0):
        points = Points(np.array(values, float), drift, np.array(masses), np.zeros(len(masses)))
        self._blurred = Blurred(points, lost)

    def bounds(self, solver):
        raise NotImplementedError

    def cumulants(self, order, solver):
        raise NotImplementedError

    def blurred(self, cap, step, solver):
        return self._blurred
