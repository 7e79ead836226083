"""The route of smoothing: the transform of the total itself, from those of its leaves.

It wins wherever many terms make that transform fall quickly. docs/bounds/engine.md has the
derivations.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform import spectra
from exactuary.kernels.transform.characteristic import MOST_PHASE, ManyTerms
from exactuary.kernels.transform.discs import Discs
from exactuary.kernels.transform.floats import LOG_2, TINY, UNIT, UP, total
from exactuary.kernels.transform.generating import Binomial
from exactuary.kernels.transform.points import Points
from exactuary.kernels.transform.smoothed_tails import SHARPNESS, SmoothedTails
from exactuary.kernels.transform.smoothed_weights import smoothed_weights
from exactuary.kernels.transform.spectra import Grid, Spectrum
from exactuary.kernels.transform.weights import Weights, blended, two_to
from exactuary.totals import drafts
from exactuary.totals.bounds import ONE
from exactuary.totals.drafts import Added, Draft, Mixed, Repeated
from exactuary.totals.leaves import Bundle, Claims, Leaf
from exactuary.totals.sampling import Portion, Sampler

FEWEST_TERMS = 24
"""With fewer finite terms and nothing else, the transform does not fall far enough."""

_FEW_POINTS = 16
_MOST_PEELED = 24
_SMOOTHING = 2.5
"""In steps: about the least that the frequencies of a lattice allow."""


def fixed_cost(node: Draft) -> float:
    """The part of the cost that does not depend on the step. Infinite if the route is of no use."""
    leaves = [leaf for _, leaf in drafts.leaves(node)]
    bundles = [leaf for leaf in leaves if isinstance(leaf, Bundle)]
    plain = isinstance(node, Added) and len(leaves) == len(node.parts) == len(bundles)
    if plain and sum(bundle.copies for bundle in bundles) < FEWEST_TERMS:
        return math.inf
    return 1e6 * len(leaves) + 400 * sum(len(bundle.bank.sizes) for bundle in bundles)


class Smoothed(NamedTuple):
    """P(X > x) and E[(X - x)+], for a law made of an atom at 0 and the rest."""

    rest: SmoothedTails
    atom: arb

    def above(self, x: fmpq, closed: bool) -> arb:
        return self.rest.above(x, closed) + (self.atom if x < 0 or (x == 0 and closed) else 0)

    def stop_loss(self, x: fmpq) -> arb:
        return self.rest.stop_loss(x) + (-x * self.atom if x < 0 else 0)


def smoothed(
    node: Draft, sampler: Sampler, period: float, others: tuple[float, float], x: float
) -> Smoothed:
    """For amounts near x. `others` are tilts per unit of money."""
    steps = abs(sampler.per)
    if not period * steps < 2.0**44:
        raise TooCostly("the lattice is too fine for binary64")
    grid = Grid(sampler.tilt, max(64, int(period * steps)))
    gentler, steeper = (theta / steps / LOG_2 for theta in others)
    with np.errstate(all="ignore"):
        spectrum, idle = _Builder(sampler, grid, steeper).build(node), _idle(node)
        if not idle > 0:
            idle = arb(0)
        rest = spectrum if idle == 0 else _Busy(spectrum, idle)
        tails = SmoothedTails(
            grid, rest, (gentler, steeper), x * sampler.per, _SMOOTHING, sampler.pay
        )
    return Smoothed(tails, idle)


def rounded_once(
    node: Draft, sampler: Sampler, low: tuple[float, float], high: tuple[float, float]
) -> Weights:
    """For a tilt to the left, between two amounts. Each comes with a tilt for Chernoff's bound."""
    first, last = (math.floor(x * sampler.per) for x, _ in (high, low))
    if not (sampler.side < 0 and max(abs(first), abs(last)) < 2.0**40):
        raise TooCostly("the lattice is too fine for binary64")
    grid = Grid(sampler.tilt, max(64, last - first + 40))
    steeper = min(max(low[1] / sampler.per / LOG_2, 2 * grid.tilt), 1.44)
    mirrored = Sampler.of(high[1], 16 * sampler.step, sampler.depth, sampler.solver, exact=False)
    with np.errstate(all="ignore"):
        spectrum = _Builder(sampler, grid, steeper).build(node)
        other = _Builder(mirrored, Grid(mirrored.tilt, grid.period // 16), mirrored.tilt).build(
            node
        )
        growths = (
            (-mirrored.tilt / 16, other.growth(mirrored.tilt).abs_upper()),
            (steeper, spectrum.growth(steeper).abs_upper()),
        )
        return smoothed_weights(grid, spectrum, first - 20, growths, sampler.pay)


def _idle(node: Draft) -> arb:
    """The probability that no leaf is drawn at all."""
    if isinstance(node, Repeated):
        return node.count.pgf(_idle(node.part))
    if isinstance(node, Mixed):
        return sum((p * _idle(part) for p, part in node.parts), arb(0))
    return math.prod(map(_idle, node.parts), start=arb(1)) if isinstance(node, Added) else arb(0)


class _Busy:
    """The transform without the atom at 0 of the outcomes that draw no leaf. That atom would keep
    it from falling. Each band bounds the sum of that atom and the modulus of the rest."""

    def __init__(self, whole: Spectrum, idle: arb) -> None:
        self._whole, self._atom = whole, idle / whole.scale
        self.scale, self.top, self.growth = whole.scale, whole.top, whole.growth
        self.known, self.cost = whole.known, whole.cost + 10
        least = float(self._atom.lower()) * (1 - 4 * UNIT) if self._atom > TINY else 0.0
        self.bands = (whole.bands - least) * UP + TINY  # term: the bands without the atom

    def values(self, start: int, stop: int) -> Discs:
        return self._whole.values(start, stop) - self._atom


class _Builder:
    def __init__(self, sampler: Sampler, grid: Grid, steepest: float) -> None:
        self._sampler, self._grid, self._steepest = sampler, grid, steepest

    def build(self, node: Draft) -> Spectrum:
        if isinstance(node, Leaf):
            return self._leaf(node)
        if isinstance(node, Mixed):
            return spectra.Blend([(p, self.build(part)) for p, part in node.parts])
        if isinstance(node, Repeated):
            return spectra.Compounded(self._grid, node.count, self.build(node.part))
        if isinstance(node, Added):
            return _product([self.build(part) for part in node.parts])
        if isinstance(node, Bundle):
            return self._bundle(node)
        assert isinstance(node, Claims)
        rare, rest = self._sampler.split(node, nearest=False)
        parts = [] if rest is None else [self._bundle(rest)]
        if rare is not None:
            self._sampler.pay(self._grid.period, 20)
            rounding = 10 * UNIT  # term: the amounts of rare claims in steps
            parts.append(spectra.Rare(self._grid, rare, rounding))
        return _product(parts)

    def _few(self, points: Points) -> Spectrum:
        values, drift, masses, errors = self._sampler.in_steps(points)
        return spectra.FewPoints(self._grid, values, masses, errors, drift)

    def _leaf(self, leaf: Leaf) -> Spectrum:
        sampler = self._sampler
        parts = [self._few(p) for p in leaf.points if len(p.values) <= _FEW_POINTS]
        portions = [sampler.of_points(p, False) for p in leaf.points if len(p.values) > _FEW_POINTS]
        portions += [portion for s in leaf.stretches for portion in sampler.of_stretch(s)]
        parts += [self._sampled(portions)] if portions else []
        return parts[0] if len(parts) == 1 else spectra.Blend([(ONE, part) for part in parts])

    def _sampled(self, portions: Sequence[Portion]) -> Spectrum:
        sampler, tilt = self._sampler, self._sampler.tilt
        sampler.pay(self._grid.period, 20)
        tilted = [portion.weights(tilt) for portion in portions]
        drift = max(portion.drift for portion in portions)

        def masses(other: float) -> list[arb]:
            """Rounding without bias can only raise the mean of a convex function."""
            weights = tilted if other == tilt else [portion.weights(other) for portion in portions]
            sums = (w.scale * (total(w.values) + w.slack) for w in weights)
            moved = two_to(other, arb(drift))  # term: the growth of a drift | drift
            return [
                (x.weight * own * moved).abs_upper() for x, own in zip(portions, sums, strict=True)
            ]

        own = masses(tilt)
        pairs = [(self._variation(x, mass), mass) for x, mass in zip(portions, own, strict=True)]

        def split(limit: float) -> tuple[arb, arb]:
            """The variation of the portions where it is small, and the mass of the rest."""
            chosen = [bool(variation < limit * mass) for variation, mass in pairs]
            sums = (
                [x[side] for x, c in zip(pairs, chosen, strict=True) if c != side]
                for side in (0, 1)
            )
            return sum(next(sums), arb(0)), sum(next(sums), arb(0))

        weights = blended(
            [(x.weight, w) for x, w in zip(portions, tilted, strict=True)],
            lambda n: sampler.pay(n, 4),
        )
        return spectra.Sampled(
            self._grid,
            weights,
            split(8),
            split(2.0**40),
            drift,
            lambda other: sum(own if other == tilt else masses(other), arb(0)),
        )

    def _variation(self, portion: Portion, mass: arb) -> arb:
        """Of the tilted density per step, with its jumps at both ends. The density has one peak."""
        if portion.stretch is None:
            return arb.pos_inf()
        sampler, (density, segment, weight) = self._sampler, portion.stretch
        assert segment.low is not None and segment.high is not None
        where, height = density.peak(segment.low, segment.high)
        place = (segment.offset + segment.slope * where) * sampler.side / sampler.step
        peak = weight * height * sampler.step / segment.slope * two_to(sampler.tilt, place)
        return (2 * peak + 2 * sampler.tilt * LOG_2 * UP * mass).abs_upper()  # term: variation

    def _bundle(self, bundle: Bundle) -> Spectrum:
        """Terms that are large against all smaller ones are taken point by point."""
        sampler, bank = self._sampler, bundle.bank
        spreads = np.sqrt(np.cumsum(bank.copies * bank.sizes**2 * np.maximum(bank.variances, 0)))
        steep = self._steepest * LOG_2 * abs(sampler.per)
        kept = len(bank.sizes)
        while kept > max(0, len(bank.sizes) - _MOST_PEELED):
            size = float(bank.sizes[kept - 1])
            small = max(9 * size / (spreads[kept - 1] + 1e-300), size * steep) < MOST_PHASE
            if small or bank.shapes[bank.owners[kept - 1]].size > 20_000:
                break
            kept -= 1
        parts = [self._large(*bank.term(i)) for i in range(kept, len(bank.sizes))]
        if kept:
            rest = bank if kept == len(bank.sizes) else bank.first(kept)
            highest = SHARPNESS / _SMOOTHING
            parts.append(ManyTerms(self._grid, rest, sampler.per, highest, self._can_pay))
        return _product(parts)

    def _large(self, points: Points, count: int) -> Spectrum:
        term = self._few(points)
        return term if count == 1 else spectra.Compounded(self._grid, Binomial(count, ONE), term)

    def _can_pay(self, cost: float) -> bool:
        solver = self._sampler.solver
        if enough := 4 * cost < solver.work.budget - solver.spent:
            solver.pay(cost)
        return enough


def _product(parts: Sequence[Spectrum]) -> Spectrum:
    return parts[0] if len(parts) == 1 else spectra.Product(parts)
