"""The equilibrium law of a claim Y, whose density is P(Y > y) / E[Y].

It is the law of each new record deficit in the classical risk process.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import accumulate
from math import comb
from typing import TypeAlias

import numpy as np
from flint import arb, fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Value, ball, magnitude
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.amounts import survival_cells
from exactuary.kernels.amounts.density import Cells, Density, Infinite
from exactuary.kernels.transform.floats import TINY, UNIT, UP, to_floats
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.continuous import Continuous
from exactuary.totals.drafts import draft
from exactuary.totals.leaves import Leaf, Stretch
from exactuary.totals.mixtures import Mixture
from exactuary.totals.series import first_probabilities

Part: TypeAlias = tuple[Value, Atoms | Continuous]

_BALLS = Ball(128)
_FINE = 1 << 13
"""A run of fewer cells is worked out on about so many finer ones."""
_LONGEST_RUN = 1 << 16
_MOST_LISTED = 100_000


def parts(claim: Total, work: Work, weight: Value = ONE) -> Iterator[Part]:
    """The claim as a mixture of lists and densities."""
    if isinstance(claim, Mixture):
        for own, part in zip(claim.weights(work), claim.parts, strict=True):
            yield from parts(part, work, weight * own)
    elif isinstance(claim, Atoms | Continuous):
        yield weight, claim
    else:
        raise InputError(
            "needs a law of one amount, a mixture or a layer of such laws, or a law on at most"
            f" {_MOST_LISTED:,} points of a lattice"
        )


def _as_listed(claim: Total) -> Total:
    """Any total on a short lattice is taken by its row."""
    if isinstance(claim, Atoms) or not (claim.unit and claim.most):
        return claim
    if (size := int((claim.most / claim.unit).floor()) + 1) > _MOST_LISTED:
        return claim
    return Atoms(claim.unit, np.arange(size), partial(first_probabilities, claim, size))


class Equilibrium(Density):
    """For a claim that has `parts`, is not negative, and has a finite mean above 0."""

    def __init__(self, claim: Total) -> None:
        claim = _as_listed(claim)
        self.claim, self.least, self.most = claim, ZERO, claim.most
        self.inside = ZERO, claim.most
        self._sums: dict[tuple[Atoms, int], tuple[int | None, list[Value]]] = {}
        self._means: dict[int | None, Value] = {}

    def moment(self, order: int, low: fmpq, high: fmpq | None, work: Work) -> Value:
        """E[Y^order; low < Y <= high], of the claim."""
        total: Value = ZERO
        for weight, part in parts(self.claim, work):
            of = self._of_atoms if isinstance(part, Atoms) else _of_density
            total += weight * of(part, order, low, high, work)  # type: ignore[arg-type]
        return total

    def _of_atoms(self, part: Atoms, order: int, low: fmpq, high: fmpq | None, work: Work) -> Value:
        kept = self._sums.get((part, order))
        if kept is None or kept[0] != work.ar.bits:
            work.afford(3 * part.size, part.size, 64 * (order + 2))
            pairs = zip(part.steps.tolist(), part.probabilities(work), strict=True)
            terms = [(p if work.exact else ball(p)) * k**order for k, p in pairs]
            sums = [*accumulate(terms[::-1], initial=ZERO)][::-1]
            kept = self._sums[part, order] = work.ar.bits, sums

        def after(x: fmpq) -> int:
            return bisect_right(part.steps, int((x / (part.unit or ONE)).floor()), key=int)

        first, last = after(low), part.size if high is None else after(high)
        return ZERO if first == last else part.unit**order * (kept[1][first] - kept[1][last])

    def mean(self, work: Work) -> Value:
        """Of the claim."""
        if work.ar.bits not in self._means:
            self._means[work.ar.bits] = self.moment(1, ZERO, None, work)
        return self._means[work.ar.bits]

    def partial(self, order: int, low: fmpq, high: fmpq | None, work: Work) -> Value:
        """By parts. Each moment needs the claim's next one."""
        power = order + 1
        try:
            value = self.moment(power, low, high, work)
        except Infinite:
            name = "the mean" if order == 1 else f"the moment of order {order}"
            raise Infinite(f"{name} is infinite, as the claims' of order {power} is") from None
        if low:
            value -= low**power * self.moment(0, low, high, work)
        if high is not None:
            value += (high**power - low**power) * self.moment(0, high, None, work)
        return value / (power * self.mean(work))

    def at(self, x: fmpq, work: Work) -> Value:
        return self.moment(0, x, None, work) / self.mean(work)

    def inverse(self, below: Value, above: Value, work: Work) -> Value:
        raise TooCostly("the equilibrium law has no inverse in closed form")

    def peak(self, low: fmpq, high: fmpq) -> tuple[arb, arb]:
        with _BALLS.active():
            return arb(low), ball(self.at(low, Work(_BALLS)))

    @cached_property
    def _leaf(self) -> Leaf:
        leaf = draft(self.claim, Work(_BALLS))
        assert isinstance(leaf, Leaf)
        return leaf

    def cells(self, low: fmpq, high: fmpq, origin: fmpq, step: fmpq, depth: int) -> Cells:
        """Whole cells come from those of the claim, and a broken one at each end in closed form."""
        start, stop = int(((low - origin) / step).floor()), int(((high - origin) / step).ceil())
        first, last = int(((low - origin) / step).ceil()), int(((high - origin) / step).floor())
        masses, errors = np.zeros(stop - start + 1), np.zeros(stop - start + 1)
        with _BALLS.active(), np.errstate(under="ignore"):
            work = Work(_BALLS)
            found: list[tuple[Value, Cells]] = []
            for k in (k for k in {start, stop - 1} if not first <= k < last):
                left = origin + k * step
                ends = max(low, left), min(high, left + step)
                mass, moment = (self.partial(order, *ends, work) for order in (0, 1))
                right = (moment - left * mass) / step
                found.append((ONE, Cells(k, *to_floats([mass - right, right]))))
            if first < last:
                scale = step / self.mean(work)
                whole = self._whole(origin + first * step, step, last - first)
                found += [(scale * w, own._replace(start=first + own.start)) for w, own in whole]
            for weight, own in found:
                (factor,), (error,) = to_floats([weight])
                where = slice(own.start - start, own.start - start + len(own.masses))
                sizes = np.abs(own.masses)
                masses[where] += abs(factor) * sizes
                # term: weighting hats | error * sizes
                errors[where] += (abs(factor) + error) * own.errors + error * sizes
            errors += (len(found) + 2) * UNIT * masses  # term: adding hats
            return Cells(start, masses, errors * UP + TINY)

    def _whole(self, low: fmpq, step: fmpq, size: int) -> Iterator[tuple[Value, Cells]]:
        """The hats of sf on `size` cells from `low`, per step."""
        start, per = float(arb(low)), float(arb(1 / step))
        for values, drift, masses, errors in self._leaf.points:
            reach = float(values.max()) + start
            drift = (drift + 8 * UNIT * reach) * per * UP  # term: the places of amounts
            yield ONE, survival_cells.of_points((values - start) * per, drift, masses, errors, size)
        for stretch in self._leaf.stretches:
            done = 0
            while done < size:  # short runs near 0 get finer cells, since a peak is often there
                run = min(size - done, _LONGEST_RUN, max(1, 7 * int((low / step).floor() + done)))
                own = _of_stretch(stretch._replace(weight=arb(1)), low + done * step, step, run)
                yield stretch.weight, own._replace(start=done)
                done += run


def _of_density(part: Continuous, order: int, low: fmpq, high: fmpq | None, work: Work) -> Value:
    total: Value = ZERO
    for s in filter(None, (piece.giving(low, high) for piece in part.pieces)):
        factors = (comb(order, j) * s.slope**j * s.offset ** (order - j) for j in range(order + 1))
        total += sum((c * part.partial(j, s, work) for j, c in enumerate(factors) if c), ZERO)
    return total / part.mass(work)


def _of_stretch(stretch: Stretch, low: fmpq, step: fmpq, size: int) -> Cells:
    density, segment, _ = stretch
    high, ratio = low + size * step, 1 << max(0, magnitude(fmpq(_FINE, size)))
    beyond, inside = stretch.moment(0, high, None), segment.giving(low, high)
    if inside is None:
        return survival_cells.of_density(Cells(0, np.zeros(1), np.zeros(1)), beyond, arb(0), size)
    assert inside.low is not None and inside.high is not None
    origin, fine = (low - segment.offset) / segment.slope, step / ratio / segment.slope
    hats = density.cells(inside.low, inside.high, origin, fine, 100)
    peak = (density.peak(inside.low, inside.high)[0] - origin) / fine
    found = survival_cells.of_density(hats, beyond, peak, size * ratio)
    _, masses, errors = survival_cells.coarsened(found, ratio)
    return Cells(0, masses / ratio, errors / ratio + TINY)
