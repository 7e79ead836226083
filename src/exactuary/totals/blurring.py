"""A total as points, so that a function of it can be a leaf of a larger total."""

import math

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import magnitude
from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform.floats import (
    TINY,
    UNIT,
    UP,
    exp2,
    tilting_error,
    to_floats,
    total,
    upper,
)
from exactuary.kernels.transform.points import Points
from exactuary.kernels.transform.weights import two_to
from exactuary.totals import drafts
from exactuary.totals.base import Blurred, Solver
from exactuary.totals.bounds import ONE
from exactuary.totals.convolution import Terrain
from exactuary.totals.drafts import Draft
from exactuary.totals.rounding import rounded
from exactuary.totals.sampling import MOST_POINTS, Sampler
from exactuary.totals.steering import as_step

_DEPTH = 28.0
"""What is lost counts against a tail of any size, so it is kept near the rounding errors."""


def blurred(terrain: Terrain, cap: fmpq, step: fmpq, solver: Solver) -> Blurred:
    """min(X, cap), from the route of rounding with a gentle tilt to the left."""
    grain = fmpq(2) ** (magnitude(cap or ONE) - 6)
    points, lost = _below(terrain, grain * (cap / grain).ceil(), step, solver)
    top = float(arb(cap))
    drift = (points.value_error + 2 * UNIT * abs(top)) * UP
    return Blurred(points._replace(values=np.minimum(points.values, top), value_error=drift), lost)


def _below(terrain: Terrain, cap: fmpq, step: fmpq, solver: Solver) -> Blurred:
    """For a round cap, so that requests which differ little can share their points."""
    own, node, escape, compass = terrain.near(cap, solver)
    if terrain.debt is not None and cap + terrain.debt < own:
        escape = 0.0
    depth = _DEPTH
    low, high = (compass.amount(side, -depth) for side in (-1, 1))
    theta = 1 / max(float(arb(cap)) - low, compass.sd)
    margin = 1 + math.sqrt((1.3 * terrain.terms + depth) * depth / 2)
    size = min(float(arb(step)) / margin, 0.1 / theta, max(high - low, compass.sd) / 1000)
    step, exact = as_step(max(size, (high - low) / (0.5 * MOST_POINTS))), False
    if terrain.unit and step < 4 * terrain.unit:
        step, exact = terrain.unit, True
    sampler = Sampler.of(-theta, step, depth, solver, exact)

    # At the limit on memory, finer requests get the same lattice. They pay again, so that what is
    # kept changes no result.
    last: dict[object, tuple[Blurred, float]] = solver.kept((terrain, "blurred"), dict)
    if (key := (cap, step)) in last:
        solver.pay(last[key][1])
    else:
        last.clear()
        before = solver.spent
        last[key] = _as_points(node, cap, escape, sampler, exact), solver.spent - before
    return last[key][0]


def _as_points(node: Draft, cap: fmpq, escape: float, sampler: Sampler, exact: bool) -> Blurred:
    """Below the cap, untilting magnifies the slack by at most the factor at the cap. The rest of
    the probability goes to the cap, with the same error again. The martingale passes t with a
    chance that is lost, as is the event that the rounding left out, and a leaf beyond its own cap.
    """
    step, depth = sampler.step, sampler.depth
    node, uncertain, _ = drafts.resolved(node, step, sampler.solver)
    weights, drift, spread, reach = rounded(node, sampler, "exact" if exact else "random")

    depth = min(depth, 1 - math.log(min(weights.slack, 0.01)))  # a rarer event would not show
    t = min(float(reach), math.sqrt(spread * depth / 2))
    # term: a martingale beyond the blur
    risk = 0.0 if t == reach else 2 * upper(arb(-2 * arb(t) ** 2 / spread).exp())
    tilt, step = math.ldexp(weights.tilt, weights.level), step * 2**weights.level
    first = max(weights.start, int((-cap / step).floor()) + 1)
    values = weights.values[first - weights.start :]
    (factor,), (error,) = to_floats([weights.scale * two_to(tilt, -first)])
    masses = values * exp2(-tilt * np.arange(len(values))) * factor
    rounding = (tilting_error(tilt, len(values)) + 2 * UNIT + error / (factor + TINY)) * UP
    worst = upper(weights.scale * two_to(tilt, cap / step + 2 * arb(drift) + 1) * weights.slack)
    group = int(t / 2**weights.level / 16) * 2 + 1  # steps that the blur does not tell apart
    masses = np.add.reduceat(masses, np.arange(0, len(masses), group)) if len(masses) else masses
    rounding += (group - 1) * UNIT * UP
    error = worst + rounding * float(masses.sum())  # term: the masses of a blurred total
    lost = 4 * (error + risk + escape + uncertain)  # term: an inner opaque leaf | uncertain
    rest = 1 - total(masses)
    middles = first + group // 2 + group * np.arange(len(masses))
    amounts = np.append(middles * -float(arb(step)), float(arb(cap)))
    masses = np.append(masses, max(float(rest), 0.0))
    moved = (t + drift) * float(arb(step)) / 2**weights.level  # term: the blur
    moved += group // 2 * float(arb(step))  # term: a group of steps
    moved = (moved + 4 * UNIT * float(np.abs(amounts).max())) * UP + TINY
    if not lost < 0.25:
        raise TooCostly("this total is too uncertain to be part of a sum")
    lost = (lost + upper(rest.rad()) + 2 * UNIT) * UP
    # Far out, the masses are mere rounding errors, which a tilt would make much of.
    order = np.roll(np.arange(len(masses)), 1)
    ends = np.cumsum(masses[order]), np.cumsum(masses[order[::-1]])[::-1]
    kept = order[(np.minimum(*ends) > lost / 16) & (masses[order] > 0)]
    if not len(kept):
        raise TooCostly("this total is too uncertain to be part of a sum")
    whole, mass, errors = total(masses), total(masses[kept]), np.zeros(len(kept))
    lost += upper(1 - whole) + upper(1 - mass / whole)  # term: the far ends
    lost += 4 * math.sqrt(len(kept)) * UNIT
    return Blurred(Points(amounts[kept], moved, masses[kept] / float(mass), errors), lost * UP)
