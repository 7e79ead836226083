"""A total as points, so that a function of it can be a leaf of a larger total."""

import math
from contextlib import suppress

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import magnitude
from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform.floats import (
    TINY,
    UNIT,
    UP,
    Floats,
    exp2,
    tilting_error,
    to_floats,
    total,
    upper,
)
from exactuary.kernels.transform.points import Points
from exactuary.kernels.transform.rounded_tails import Rounded
from exactuary.kernels.transform.smoothed_weights import DEVIATION
from exactuary.kernels.transform.weights import two_to
from exactuary.totals import drafts
from exactuary.totals.base import Blurred, Solver
from exactuary.totals.bounds import ONE
from exactuary.totals.drafts import Draft
from exactuary.totals.leaves import Bundle, Leaf
from exactuary.totals.rounding import rounded
from exactuary.totals.sampling import MOST_POINTS, Sampler
from exactuary.totals.smoothing import rounded_once
from exactuary.totals.steering import as_step
from exactuary.totals.terrain import Terrain

_DEPTH = 28.0
"""What is lost counts against a tail of any size, so it is kept near the rounding errors."""
_LONG = 1 << 19
"""Points from which it pays to round the total once, in place of each of its terms."""
_MANY_TERMS = 60
_ONCE = 12
"""About the blur of that, in steps."""


def blurred(terrain: Terrain, cap: fmpq, step: fmpq, solver: Solver) -> Blurred:
    """min(X, cap), from its weights under a gentle tilt to the left."""
    grain = fmpq(2) ** (magnitude(cap or ONE) - 6)
    (values, drift, masses, _), lost = _below(terrain, grain * (cap / grain).ceil(), step, solver)
    if not terrain.unit and 4 * drift < (wanted := float(arb(step))):
        values, drift, masses, error = _merged(values, drift, masses, wanted / 8)
        lost += error
    top = float(arb(cap))
    drift = (drift + 2 * UNIT * abs(top)) * UP
    return Blurred(Points(np.minimum(values, top), drift, masses, np.zeros(len(masses))), lost)


def _below(terrain: Terrain, cap: fmpq, step: fmpq, solver: Solver) -> Blurred:
    """For a round cap, so that requests which differ little can share their points."""
    own, node, escape, trimmed, _, compass = terrain.near(cap, solver, relative=False)
    if terrain.debt is not None and cap + terrain.debt < own:
        escape = 0.0
    escape += trimmed  # term: an inner leaf beyond its own cap
    low, high = (compass.edge(side, _DEPTH) for side in (-1, 1))
    theta, span = -1 / max(float(arb(cap)) - low[0], compass.sd), high[0] - low[0]
    margin, wanted = 1 + math.sqrt((1.3 * terrain.terms + _DEPTH) * _DEPTH / 2), float(arb(step))
    size = min(wanted / margin, -0.1 / theta, max(span, compass.sd) / 1000)
    size = max(size, span / (0.5 * MOST_POINTS))
    unit = terrain.unit if terrain.unit and as_step(size) < 4 * terrain.unit else None

    def points(step: fmpq, once: bool) -> Blurred:
        """At the limit on memory, finer requests get the same lattice. They pay again, so that
        what is kept changes no result."""
        last: dict[object, tuple[Blurred, float]] = solver.kept((terrain, once), dict)
        if (cap, step) in last:
            solver.pay(last[cap, step][1])
            return last[cap, step][0]
        last.clear()
        before, sampler = solver.spent, Sampler.of(theta, step, _DEPTH, solver, step == unit)
        plain, uncertain, _ = drafts.resolved(node, step, solver)
        if once:
            weights = rounded_once(plain, sampler, low, high).tidied()
            whole = Rounded(weights, 0.0, math.ceil(4 * DEVIATION**2), 1 << 62)
        else:
            whole = rounded(plain, sampler, "exact" if unit else "random")
        # term: an inner opaque leaf | uncertain
        found = _as_points(whole, step, cap, escape + uncertain)
        last[cap, step] = found, solver.spent - before
        return found

    if not unit and span > _LONG * size and terrain.terms > _MANY_TERMS and _is_smooth(node):
        with suppress(TooCostly):
            once = min(4 * size, max(wanted / _ONCE, span / (0.3 * MOST_POINTS)))
            found = points(as_step(once), once=True)
            if found.lost < 1e-3 * margin * size / compass.sd:  # the other's blur, in a far tail
                return found
    return points(unit or as_step(size), once=False)


def _is_smooth(node: Draft) -> bool:
    """Whether its transform may fall far enough."""
    leaves = (leaf for _, leaf in drafts.leaves(node))
    return all(isinstance(x, Bundle) or (isinstance(x, Leaf) and x.stretches) for x in leaves)


def _merged(
    values: Floats, drift: float, masses: Floats, width: float
) -> tuple[Floats, float, Floats, float]:
    """Neighbours move to one multiple of the width. Last comes the error of all the masses."""
    places = np.rint(values / width)
    starts = np.flatnonzero(np.diff(places, prepend=np.inf))
    drift += width / 2 + 4 * UNIT * (float(np.abs(values).max()) + width)  # term: merging points
    # term: the sums of merged points
    error = int(np.diff(starts, append=len(values)).max()) * UNIT * float(masses.sum()) * UP
    return places[starts] * width, drift * UP, np.add.reduceat(masses, starts), error


def _as_points(whole: Rounded, step: fmpq, cap: fmpq, doubt: float) -> Blurred:
    """Below the cap, untilting magnifies the slack by at most the factor at the cap. The rest of
    the probability goes to the cap, with the same error again. The rounding passes t with a chance
    that is lost, as is the event that it left out, and the `doubt` about the leaves.
    """
    weights, drift, spread, reach = whole
    depth = min(_DEPTH, 1 - math.log(min(weights.slack, 0.01)))  # a rarer event would not show
    t = min(float(reach), math.sqrt(spread * depth / 2))
    # term: a martingale beyond the blur
    risk = 0.0 if t == reach else 2 * upper(arb(-2 * arb(t) ** 2 / spread).exp())
    moved = (t + drift) * float(arb(step))  # term: the blur
    tilt, step = math.ldexp(weights.tilt, weights.level), step * 2**weights.level
    first = max(weights.start, int((-cap / step).floor()) + 1)
    values = weights.values[first - weights.start :]
    (factor,), (error,) = to_floats([weights.scale * two_to(tilt, -first)])
    places = np.arange(len(values))
    masses = values * exp2(-tilt * places) * factor
    amounts: Floats = np.multiply(places + first, -float(arb(step)), dtype=np.float64)
    rounding = (tilting_error(tilt, len(values)) + 2 * UNIT + error / (factor + TINY)) * UP
    worst = upper(weights.scale * two_to(tilt, cap / step + 2 * arb(drift) + 1) * weights.slack)
    error = worst + rounding * float(masses.sum())  # term: the masses of a blurred total
    if len(masses) and t > 16 * 2**weights.level:  # the blur does not tell such points apart
        amounts, moved, masses, more = _merged(amounts, moved, masses, moved / 8)
        error += more
    lost, rest = 4 * (error + risk + doubt), 1 - total(masses)
    amounts, masses = np.append(float(arb(cap)), amounts), np.append(max(float(rest), 0.0), masses)
    moved = (moved + 8 * UNIT * float(np.abs(amounts).max())) * UP + TINY
    if not lost < 0.25:
        raise TooCostly("this total is too uncertain to be part of a sum")
    lost = (lost + upper(rest.rad()) + 2 * UNIT) * UP
    # Far out, the masses are mere rounding errors, which a tilt would make much of.
    ends = np.cumsum(masses), np.cumsum(masses[::-1])[::-1]
    kept = np.flatnonzero((np.minimum(*ends) > lost / 16) & (masses > 0))
    if not len(kept):
        raise TooCostly("this total is too uncertain to be part of a sum")
    everything, mass, errors = total(masses), total(masses[kept]), np.zeros(len(kept))
    lost += upper(1 - everything) + upper(1 - mass / everything)  # term: the far ends
    lost += 4 * math.sqrt(len(kept)) * UNIT
    return Blurred(Points(amounts[kept], moved, masses[kept] / float(mass), errors), lost * UP)
