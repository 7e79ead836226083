"""The leaves of a draft on a lattice, for the routes of rounding and of smoothing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactuary.certified.loop import TooCostly
from exactuary.kernels.amounts.density import Cells
from exactuary.kernels.transform.discs import Discs
from exactuary.kernels.transform.floats import LOG_2, TINY, UNIT, UP, crowding, scatter
from exactuary.kernels.transform.points import Family, Moments, Points
from exactuary.kernels.transform.rare_claims import HIGHEST_ODDS, RareClaims
from exactuary.kernels.transform.weights import Weights
from exactuary.totals.base import Solver
from exactuary.totals.leaves import Bundle, Claims, Stretch

MOST_POINTS = 3 << 23
"""Entries in one array."""

_CELL_COST, _POINT_COST = 12, 25


class Portion(NamedTuple):
    """A part of a leaf: `weight` times these cells. They are within `drift` of its own steps."""

    weight: arb
    cells: Cells
    drift: float
    stretch: Stretch | None = None

    def weights(self, tilt: float) -> Weights:
        return Weights.of_cells(*self.cells, tilt)


@dataclass
class Sampler:
    """A lattice on which step k stands for the amount side k step, and a tilt above 0 for it."""

    side: int
    step: fmpq
    tilt: float
    depth: float
    """Minus the logarithm of what may be neglected, relative to the tilted law."""
    solver: Solver

    @classmethod
    def of(cls, theta: float, step: fmpq, depth: float, solver: Solver, exact: bool) -> "Sampler":
        """Unless the lattice is `exact`, theta times the step must be at most 1."""
        tilt = abs(theta) * float(arb(step)) / LOG_2
        if not 2.0**-200 < tilt < (200 if exact else 1.44):
            raise TooCostly("no lattice suits this tilt")
        return cls(1 if theta > 0 else -1, step, tilt, depth, solver)

    @property
    def per(self) -> float:
        """Steps in a unit of money, to within 3 roundings."""
        return float(arb(self.side / self.step))

    def pay(self, points: float, cost: float) -> None:
        if not points <= MOST_POINTS:
            raise TooCostly("the lattice is too fine for the limit on memory")
        self.solver.pay(points * cost)

    def in_steps(self, points: Points) -> Points:
        scaled = points.times(self.per)
        if not float(np.abs(scaled.values).max()) + scaled.value_error < 2.0**50:
            raise TooCostly("the lattice is too fine for binary64")
        return scaled

    def of_points(self, points: Points, nearest: bool) -> Portion:
        """With `nearest`, the drift leaves out the rounding itself."""
        scaled = self.in_steps(points)
        ks, masses, errors = scaled.rounded(nearest)
        start = int(ks.min())
        self.pay(int(ks.max()) - start + 1, _CELL_COST / 2)
        self.solver.pay(_POINT_COST * len(ks) / 4)
        ks -= start
        masses, errors = scatter(ks, masses), scatter(ks, errors)
        errors += crowding(ks) * masses  # term: points that share a step
        return Portion(arb(1), Cells(start, masses, errors * UP + TINY), scaled.value_error)

    def of_stretch(self, stretch: Stretch) -> Iterator[Portion]:
        """Where the density has a pole at its low end, that step is a portion of its own."""
        density, segment, weight = stretch
        low, high, slope, offset = segment
        assert low is not None and high is not None
        step, parts = self.step / slope, [segment]
        if high > low + step and not density.peak(low, high)[1].is_finite():
            parts = [segment._replace(high=low + step), segment._replace(low=low + step)]
        self.pay(float(arb((high - low) / step)) + 2, _CELL_COST)
        if not abs(float(arb(segment(high) / self.step))) < 2.0**50:
            raise TooCostly("the lattice is too fine for binary64")
        # A tilt to the left may weigh the low end far above the rest.
        depth = 100 + (self.side < 0) * min(800, int(self.tilt * float(arb((high - low) / step))))
        for part in parts:
            assert part.low is not None and part.high is not None
            start, masses, errors = density.cells(part.low, part.high, -offset / slope, step, depth)
            if self.side < 0:
                start, masses, errors = 1 - start - len(masses), masses[::-1], errors[::-1]
            yield Portion(weight, Cells(start, masses, errors), 0.0, stretch._replace(segment=part))

    def split(self, claims: Claims, nearest: bool) -> tuple[RareClaims | None, Bundle | None]:
        """The policies that seldom claim under the tilt, in steps, and the others."""
        values, value_error, q, errors = claims.points
        steps = self.in_steps(claims.points).values
        with np.errstate(all="ignore"):
            rare = np.log2(q / claims.misses[0]) + self.tilt * steps < math.log2(HIGHEST_ODDS)
        rare &= q < 0.9
        found = None
        if rare.any():
            amounts = np.rint(steps[rare]) if nearest else steps[rare]
            found = RareClaims(amounts, Discs.real(q[rare], errors[rare]), claims.counts[rare])
        families = []
        rest = np.flatnonzero(~rare)
        drift = value_error + 2 * UNIT * float(values.max())  # term: the amounts of policies
        chances = np.stack([claims.misses[0], q, claims.misses[1], errors])[:, rest]
        kinds, places = np.unique(chances, axis=1, return_inverse=True)
        places = places.ravel()  # NumPy 2.0.0 gives it two axes
        members = np.split(
            rest[np.argsort(places, kind="stable")], np.cumsum(np.bincount(places))[:-1]
        )
        for chance, same in zip(kinds.T, members, strict=False):
            shape = _Chance(Points(np.array([0.0, 1.0]), 0.0, chance[:2], chance[2:]))
            counts = claims.counts[same].astype(np.int64).tolist()
            families.append(Family(shape, values[same], np.full(len(same), drift), counts))
        return found, Bundle(families, fmpq(0)) if families else None


class _Chance:
    """One unit, or nothing."""

    size = 2

    def __init__(self, points: Points) -> None:
        self.points = self.sample = points

    def moments(self, degree: int) -> Moments:
        return self.points.moments(degree)
