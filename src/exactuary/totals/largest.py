"""The greatest of a random number of independent claims, or 0 if there is none.

With s the survival function of a claim, that of the greatest is G(s(x)) from 0 on. See
`occurrences` for G, and `concave` for its integrals.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from flint import arb, fmpq

from exactuary.arithmetic.values import NotRational, Value, ball, dyadic
from exactuary.certified.enclosure import Enclosure
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.transform.discs import Discs
from exactuary.kernels.transform.floats import UNIT, UP, upper
from exactuary.kernels.transform.points import Points
from exactuary.recursions.cumulants import cumulants_from_moments
from exactuary.totals.atoms import NOTHING, Atoms
from exactuary.totals.attempt import Attempt
from exactuary.totals.base import Blurred, End, Solver, Total
from exactuary.totals.bounds import ONE, ZERO, Bounds, finite_ends
from exactuary.totals.concave import Integrals
from exactuary.totals.layers import mapped
from exactuary.totals.occurrences import Occurrences
from exactuary.totals.piecewise import Piecewise


def largest(number: Total, claim: Total) -> Total:
    """The simplest description there is, for a `number` that `is_count`."""
    if number.most == 0:
        return Atoms.constant(ZERO)
    if number.least == number.most == 1:
        return claim
    return _listed(number, claim) if isinstance(claim, Atoms) else Largest(number, claim)


def _listed(number: Total, claim: Atoms) -> Atoms:
    """Each probability is a difference of P, or of G, whichever has the smaller argument."""
    zero = int(np.searchsorted(claim.steps, 0))
    has_zero = zero < claim.size and claim.steps[zero] == 0
    is_added = not has_zero and not number.least

    def probabilities(work: Work) -> list[Value]:
        work.afford(60 * claim.size, 4 * claim.size)
        chances, masses = Occurrences(number, work), claim.probabilities(work)
        masses = masses if work.exact else list(map(ball, masses))
        below = [ZERO, *accumulate(masses[:-1])]
        below = below[: next((i for i, x in enumerate(below) if not 2 * x < 1), None)]
        above = [*accumulate(masses[: len(below) - 1 : -1], initial=ZERO)][::-1]
        tails = list(map(chances.some, above))
        heads = [*map(chances.every, below), chances.every(1 - above[0])]
        found = [b - a for a, b in pairwise(heads)] + [a - b for a, b in pairwise(tails)]
        if has_zero:
            found[zero] += chances.none
        elif is_added:
            found.insert(zero, chances.none)
        return found if len(found) > 1 else [ONE]

    steps = np.insert(claim.steps, zero, 0) if is_added else claim.steps
    return Atoms(claim.unit, steps, probabilities)


class Largest(Total):
    closed = closed_moments = False

    def __init__(self, number: Total, claim: Total) -> None:
        self.number, self.claim, self.unit = number, claim, claim.unit
        self.least, self.most = claim.least, claim.most
        if not number.least:
            self.least = None if claim.least is None else min(claim.least, ZERO)
            self.most = None if claim.most is None else max(claim.most, ZERO)

    def bounds(self, solver: Solver) -> "_Largest":
        return _Largest(self, solver)

    def mapped(self, function: Piecewise) -> Total | None:
        """The greatest claim has the greatest image, if the function never falls."""
        if function.is_whole and function.rises and (self.number.least or function(ZERO) == 0):
            return largest(self.number, mapped(self.claim, function))
        return None

    def cumulants(self, order: int, solver: Solver) -> list[Value]:
        if solver.work.exact and self.unit is None:
            raise NotRational
        if self.claim.least is None:
            raise TooCostly("the moments of the largest claim need claims with a least value")
        law, start = solver.bounds(self), self.claim.least
        assert isinstance(law, _Largest)
        some = law.chances.some(ONE)
        moments = [some * start**k + law.integrals.of(k, start, None) for k in range(1, order + 1)]
        return cumulants_from_moments(solver.work.ar, moments)

    def end(self, side: int, work: Work) -> End | None:
        claim = self.claim
        if side > 0 or self.least != 0 or claim.least is None:
            return None
        if claim.least > 0:
            return End(ZERO, Occurrences(self.number, work).none, claim.least)
        if (own := claim.end(side, work)) is None or not own.value == 0:  # noqa: SIM201
            return None
        return End(ZERO, Occurrences(self.number, work).every(own.probability), own.gap)

    def atomic(self) -> Total | None:
        if self.unit is not None:
            return self
        atoms = self.claim.atomic()
        if not (self.claim.closed and isinstance(atoms, Atoms)):
            return None
        amounts = set() if atoms is NOTHING else {atoms.unit * k for k in atoms.steps.tolist()}
        if not (places := sorted(amounts | (set() if self.number.least else {ZERO}))):
            return NOTHING
        return Atoms.rising(places, lambda work: list(map(self.bounds(Attempt(work)).pmf, places)))

    def row(self, size: int, work: Work) -> list[Value]:
        assert self.least is not None and self.unit
        work.afford(size * 400, size)
        law, start = self.bounds(Attempt(work)), min(0, int((self.least / self.unit).floor()))
        return [law.pmf(k * self.unit) for k in reversed(range(start, start + size))][::-1]

    def blurred(self, cap: fmpq, step: fmpq, solver: Solver) -> Blurred:
        """The greatest of blurred claims. The running sums of their probabilities, as floats, are
        taken as an exact law: each step of a sum moves one probability by a rounding."""
        if self.claim.least is None:
            raise TooCostly("a largest claim with no least value cannot be part of a sum")
        top = max(cap, max(self.claim.least, ZERO) * fmpq(9, 8) + 8 * step)
        points, lost = solver.blurred(self.claim, top, step)
        solver.pay(200 * len(points.values))
        order = np.argsort(points.values, kind="stable")
        below = np.minimum(np.append(0.0, np.cumsum(points.probabilities[order])), 1.0)
        below[-1] = 1.0
        chances = Occurrences(self.number, Work.in_balls())
        discs = chances.on_discs(Discs.real(below, np.zeros(len(below))))
        masses = np.abs(np.append(np.diff(discs.centres.real), discs.centres.real[0]))
        lost = 2 * upper(chances.mean) * (lost + len(below) * UNIT)  # term: any claim is lost
        lost += 3 * float(discs.radii.sum()) + 2 * UNIT  # term: the generating function
        values = np.minimum(np.append(points.values[order], 0.0), float(arb(cap)))
        drift, kept = points.value_error + 2 * UNIT * abs(float(arb(cap))), masses > 0
        if self.number.least:
            lost, kept[-1] = lost + masses[-1], False
        if not lost < 1:
            raise TooCostly("this total is too uncertain to be part of a sum")
        return Blurred(Points(values[kept], drift * UP, masses[kept], 0 * masses[kept]), lost * UP)


class _Largest(Bounds):
    def __init__(self, total: Largest, solver: Solver) -> None:
        super().__init__(total, solver)
        self._total, self._solver, self._claim = total, solver, solver.bounds(total.claim)
        self.chances = Occurrences(total.number, solver.work)

    @cached_property
    def integrals(self) -> Integrals:
        return Integrals(self._total.claim, self.chances, self._solver)

    def _tail(self, x: fmpq, side: int, closed: bool) -> Value:
        """No claim at all counts as every claim in the lower tail, whether or not 0 lies there."""
        chance, has_zero = self._claim.tail(x, side, closed), side * x < 0 or (x == 0 and closed)
        if side > 0:
            if has_zero and chance == 1:
                return ONE
            return self.chances.some(chance) + (self.chances.none if has_zero else ZERO)
        if not has_zero and chance == 0:
            return ZERO
        return self.chances.every(chance) - (ZERO if has_zero else self.chances.none)

    def _at(self, x: fmpq) -> Value:
        if self._claim.pmf(x) == 0:
            return self.chances.none if x == 0 else ZERO
        side = 1 if x > 0 and 2 * self._claim.sf(x) < 1 else -1
        return self.tail(x, side, True) - self.tail(x, side, False)

    def _area(self, low: fmpq, high: fmpq | None) -> Value:
        negative = min(high or ZERO, ZERO) - min(low, ZERO)
        return self.integrals.of(1, low, high) + (negative and negative * self.chances.none)

    def atoms(self, low: fmpq, high: fmpq) -> Sequence[fmpq]:
        return [ZERO] * bool(low <= 0 <= high) + list(self._claim.atoms(low, high))

    def greatest(self) -> Enclosure:
        top, none = self._claim.greatest(), self.chances.none
        low, high = finite_ends(top)
        if none == 0 or (low is not None and low >= 0 and none < 1):
            return top
        return ZERO if high is not None and high <= 0 < none else super().greatest()

    def quantile(self, level: fmpq) -> Enclosure:
        if self.least == 0 and self.chances.none >= level:
            return ZERO
        if self.effort.work.exact and self.unit is None:
            raise NotRational
        return super().quantile(level)

    def guess(self, level: fmpq) -> fmpq:
        """The claim's quantile at 1 - s, where G(s) is about 1 - level."""
        work = Work.in_balls()
        chances = Occurrences(self._total.number, work) if self.effort.work.exact else self.chances
        mean = ball(chances.mean).mid()  # the whole ball may hold 0
        s = dyadic((1 - level) / mean) if mean > 2 * (1 - level) else fmpq(1, 2)
        for _ in range(8):
            wanted, found = ball(1 - level), ball(chances.some(s)).mid()
            s = min(dyadic(arb(float(wanted / found))) * s, (1 + 3 * s) / 4) if found > 0 else s
        return self._claim.guess(1 - s)
