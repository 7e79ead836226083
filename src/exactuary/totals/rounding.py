"""The route of rounding: the law of a total whose leaves are rounded to a lattice.

A leaf goes to the nearest step, or else to one of its two neighbours at random, without bias. The
second way makes the errors a martingale, so that n of them reach about sqrt(n) steps and not n. It
also lets the lattice grow coarser as partial sums grow wider. On a total's own lattice, nothing is
lost. docs/bounds/engine.md has the derivations.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from flint import arb

from exactuary.certified.progress import track
from exactuary.kernels.transform import compounding
from exactuary.kernels.transform.floats import LOG_2, UP, Floats, upper
from exactuary.kernels.transform.points import Points
from exactuary.kernels.transform.rounded_tails import Rounded
from exactuary.kernels.transform.weights import Weights, blended
from exactuary.totals.drafts import Added, Draft, Mixed, Repeated
from exactuary.totals.leaves import Bundle, Claims, Leaf, Opaque
from exactuary.totals.sampling import Sampler

Mode: TypeAlias = Literal["random", "nearest", "exact"]
"""`exact` is `nearest` on the total's own lattice."""

TERM_COST = 40_000
"""The fixed cost of one term, or of one convolution."""

_POINT_COST = 22
_COARSEN_AT = 64
"""The step doubles once the variance bound of the errors is this many squared steps."""


def fixed_cost(node: Draft, term_cost: float = TERM_COST) -> float:
    """The part of the cost that does not depend on the step. `term_cost` is for bundles."""
    if isinstance(node, Bundle):
        return term_cost * sum(2 * n.bit_length() for f in node.families for n in f.counts)
    if isinstance(node, Added | Mixed):
        return sum(fixed_cost(x[1] if isinstance(x, tuple) else x, term_cost) for x in node.parts)
    return 10 * TERM_COST + (fixed_cost(node.part, term_cost) if isinstance(node, Repeated) else 0)


def rounded(node: Draft, sampler: Sampler, mode: Mode) -> Rounded:
    sampler.solver.pay(fixed_cost(node, 0))  # a bundle pays term by term
    return _Builder(sampler, mode).build(node, coarsen=mode == "random")


class _Builder:
    def __init__(self, sampler: Sampler, mode: Mode) -> None:
        self._sampler, self._mode, self._nearest = sampler, mode, mode != "random"
        self._pay = partial(sampler.pay, cost=4)

    def build(self, node: Draft, coarsen: bool = False) -> Rounded:
        if isinstance(node, Leaf):
            return self._leaf(node)
        assert not isinstance(node, Opaque), "the draft is resolved first"
        if isinstance(node, Mixed):
            parts = [(p, self.build(part)) for p, part in node.parts]
            drift, spread, reach = (
                max(own) for own in zip(*(x[1:] for _, x in parts), strict=True)
            )
            weights = blended([(p, x.weights) for p, x in parts], self._pay)
            return Rounded(weights, drift, spread, reach)
        return self._sum(node.parts if isinstance(node, Added) else [node], coarsen)

    def _moved(self, weights: Weights, drift: float) -> Rounded:
        if self._nearest:
            return self._to_nearest(weights, drift)
        return Rounded(weights, drift, 1, 1)  # term: rounding at random | 1, 1 -> 0, 0

    def _to_nearest(self, weights: Weights, drift: float) -> Rounded:
        """Floats that are nearer than half a step to the true lattice round to their places."""
        if self._mode == "exact" and drift < 0.4:
            return Rounded(weights)
        return Rounded(weights, (drift + 0.5) * UP)  # term: rounding to nearest | 0.5

    def _leaf(self, leaf: Leaf) -> Rounded:
        sampler = self._sampler
        if not leaf.stretches and len(leaf.points) == 1 and len(leaf.points[0].values) < 4096:
            return self._term(leaf.points[0])
        portions = [sampler.of_points(points, self._nearest) for points in leaf.points]
        portions += [portion for s in leaf.stretches for portion in sampler.of_stretch(s)]
        weights = blended([(x.weight, x.weights(sampler.tilt)) for x in portions], self._pay)
        moved = self._moved(weights, max(portion.drift for portion in portions))
        if leaf.stretches:  # a density is split at random in every mode
            return moved._replace(spread=1, reach=1)
        return moved

    def _term(self, points: Points) -> Rounded:
        self._sampler.solver.pay(TERM_COST)
        scaled = self._sampler.in_steps(points)
        weights = Weights.of_points(*scaled.rounded(self._nearest), self._sampler.tilt, self._pay)
        return self._moved(weights.tidied(), scaled.value_error)

    def _sum(self, parts: Sequence[Draft], coarsen: bool) -> Rounded:
        """Random sums share one transform. All else is convolved, in parts of like size."""
        sampler = self._sampler
        factors: list[tuple[compounding.Factor, Rounded]] = []
        makers: list[tuple[float, Callable[[], Rounded]]] = []
        for part in parts:
            bundle = part if isinstance(part, Bundle) else None
            if isinstance(part, Repeated):
                term = self.build(part.part)
                factors.append((compounding.Repeated(part.count, term.weights), term))
            elif isinstance(part, Claims):
                rare, bundle = sampler.split(part, nearest=True)
                if rare is not None:
                    each = self._to_nearest(_NO_WEIGHTS, sampler.in_steps(part.points).value_error)
                    factors.append((compounding.Rare(rare, sampler.tilt), each))
            elif bundle is None:
                makers.append((math.inf, partial(self.build, part)))
            for shape, scales, errors, counts in bundle.families if bundle else ():
                width = float(np.ptp(shape.points.values)) * abs(sampler.per)
                for scale, error, n in zip(scales.tolist(), errors.tolist(), counts, strict=True):
                    make = partial(self._copies, shape.points, scale, error, n, coarsen)
                    makers.append((n * (scale * width + 16), make))
        if factors:
            makers.append((math.inf, partial(self._compounded, factors)))
        makers.sort(key=lambda maker: maker[0])
        ordered = iter(track([make for _, make in makers], "convolving"))
        largest = max((size for size, _ in makers if size < math.inf), default=1.0)

        def total(sizes: Floats) -> Rounded:
            """The next terms, in two parts, so that few arrays are alive at once."""
            if len(sizes) == 1:
                return next(ordered)()
            sums = np.cumsum(sizes)
            middle = int(np.argmin(np.abs(2 * sums[:-1] - sums[-1]))) + 1
            return self._add(total(sizes[:middle]), total(sizes[middle:]), coarsen)

        return total(np.minimum([size for size, _ in makers], largest))

    def _compounded(self, factors: Sequence[tuple[compounding.Factor, Rounded]]) -> Rounded:
        """More terms than n are so unlikely that they join the slack, twice: once as they are
        computed, and once as they truly are, with the drift of each."""
        sampler, drift, spread, reach = self._sampler, 0.0, 0, 0
        for factor, term in factors:
            if term.drift or term.spread:
                moved = sampler.tilt * LOG_2 * term.drift * UP
                n, tail = factor.most_terms(sampler.depth, moved)
                factor.slack += tail * (1 + upper(arb(moved).exp()))  # term: too many terms
                drift += n * term.drift * UP  # term: the drift of a random sum
                spread += n * term.spread  # term: the spread of a random sum | n -> (n // 1000)
                reach += n * term.reach  # term: the reach of a random sum | n * -> n // 1000 *
        own = [factor for factor, _ in factors]
        weights = compounding.compounded(own, sampler.tilt, sampler.depth, sampler.pay)
        return Rounded(weights.tidied(), drift * UP, spread, reach)

    def _copies(self, points: Points, scale: float, error: float, n: int, coarsen: bool) -> Rounded:
        total = term = self._term(points.times(scale, error) if n else points.times(0.0))
        for bit in f"{n:b}"[1:]:
            total = self._add(total, total, coarsen)
            total = self._add(total, term, coarsen) if bit == "1" else total
        return total

    def _add(self, a: Rounded, b: Rounded, coarsen: bool) -> Rounded:
        while a.weights.level < b.weights.level:
            a = _coarser(a)
        while b.weights.level < a.weights.level:
            b = _coarser(b)
        self._sampler.solver.pay(TERM_COST)
        self._sampler.pay(len(a.weights.values) + len(b.weights.values), _POINT_COST)
        drift = (a.drift + b.drift) * UP  # term: the drift of a sum
        spread = a.spread + b.spread  # term: the spread of a sum | a.spread + b.spread -> a.spread
        reach = a.reach + b.reach  # term: the reach of a sum | a.reach + b.reach -> a.reach
        total = Rounded(a.weights.plus(b.weights), drift, spread, reach)
        level = total.weights.level
        noisy = total.spread >= _COARSEN_AT << 2 * level
        return (
            _coarser(total)
            if coarsen and noisy and math.ldexp(total.weights.tilt, level) <= 0.5
            else total
        )


_NO_WEIGHTS = Weights(np.zeros(0), 0, 0.0, arb(1), 0.0)


def _coarser(x: Rounded) -> Rounded:
    step = 2 << x.weights.level
    spread = x.spread + step * step  # term: the spread of a doubled step | + step * step ->
    reach = x.reach + step  # term: the reach of a doubled step | + step ->
    return Rounded(x.weights.halved(), x.drift, spread, reach)
