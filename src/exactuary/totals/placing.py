"""Where a total lies on its own lattice, and how long its rows would be."""

import math

from flint import fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import ball
from exactuary.certified.loop import TooCostly, Work
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.lattice import Lattice
from exactuary.totals.layers import Mapped
from exactuary.totals.mixtures import Mixture
from exactuary.totals.sums import RandomSum, Sum
from exactuary.totals.terms import Policies


def origin(total: Total) -> fmpq:
    """The amount at which a row starts: 0, unless the total can be negative."""
    if total.least is None or total.unit is None:
        raise TooCostly("this total is on no lattice with a least value")
    if isinstance(total, Sum):
        return sum(map(origin, total.parts), ZERO)
    if isinstance(total, Mixture):
        return min(map(origin, total.parts))
    if isinstance(total, RandomSum):
        return origin(total.part) * (total.count.most or 0)
    return min(ZERO, total.unit and total.unit * (total.least / total.unit).floor())


def lattice_of(total: Total) -> Lattice:
    start, unit = origin(total), total.unit or ONE
    assert total.least is not None
    last = None if total.most is None else int(((total.most - start) / unit).floor())
    first = int(((total.least - start) / unit).ceil())
    return Lattice(unit, first, last, whole_steps(start / unit))


def lattice_points(total: Total) -> float:
    """About the longest row that the body of the law needs. Infinite if there can be none."""

    def size(own: Total, work: Work) -> tuple[float, float]:
        """Roughly the mean of its size, and how far beyond that it goes."""
        if isinstance(own, RandomSum):
            mean, variance = (float(ball(x)) for x in own.count.cumulants(2, work))
            each, beyond = size(own.part, work)
            return mean * each, 5 * math.sqrt(variance * each**2 + mean * each * beyond) + beyond
        if isinstance(own, Sum | Mixture):
            means, reaches = zip(*(size(part, work) for part in own.parts), strict=True)
            return sum(means) if isinstance(own, Sum) else max(means), math.hypot(*reaches)
        if isinstance(own, Mapped):
            return (0, math.inf) if lattice_points(own.of) > 1e5 else size(own.of, work)
        if own.least is None or own.most is None:
            return 0, math.inf
        if isinstance(own, Atoms):
            mean = float(abs(own.points.values) @ own.points.probabilities)
        elif isinstance(own, Policies):
            mean = float(ball(own.portfolio.cumulants(1, work)[0] * own.unit))
            return mean, 10 * math.sqrt(
                mean * float(ball(own.unit * max(own.portfolio.counts, default=0)))
            )
        else:
            mean = float(ball(own.most - own.least))
        return mean, float(ball(own.most - own.least))

    if total.unit is None or total.least is None or total.unit.height_bits() >= 900:
        return math.inf
    with (ar := Ball(64)).active():
        mean, beyond = size(total, Work(ar))
        return (mean + beyond) / float(ball(total.unit or ONE))


def whole_steps(x: fmpq) -> int:
    """A number that is known to be whole."""
    assert x.q == 1
    return int(x.p)
