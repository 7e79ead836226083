"""The generating function of a total on its own lattice: its coefficients, and its growth.

Recursions and products with no negative term keep the relative accuracy of every entry.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from flint import arb

from exactuary import _limits
from exactuary.arithmetic.rational import exact
from exactuary.arithmetic.values import Value, ball, ends, is_zero
from exactuary.certified.loop import TooCostly, Work
from exactuary.kernels.claims.divisible import evaluator
from exactuary.kernels.polynomials import products
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.layers import Mapped, scaled
from exactuary.totals.mixtures import Mixture
from exactuary.totals.placing import lattice_of, origin, whole_steps
from exactuary.totals.recursive import divisible, is_counted, no_claims, of_claims, zero_claim
from exactuary.totals.sums import RandomSum, Sum, added, copies
from exactuary.totals.tail_table import Series
from exactuary.totals.terms import Policies, Terms


def first_probabilities(total: Total, size: int, work: Work) -> list[Value]:
    """Exactly `size` of them, from the origin, in the total's own unit."""
    last = lattice_of(total).last
    if (needed := size if last is None else min(size, last + 1)) > _limits.POINTS:
        raise TooCostly(f"this needs more than the limit of {_limits.POINTS:,} points")
    work.afford(size, size)
    return series(total, work).row(needed, work)[:needed] + [ZERO] * (size - needed)


def first_probability(total: Total, work: Work) -> Value:
    """Of the origin."""
    if isinstance(total, Atoms):
        return zero_claim(total, work)
    return first_probabilities(total, 1, work)[0]


@dataclass(frozen=True)
class _Series:
    row: Callable[[int, Work], list[Value]]
    growth: Callable[[arb], arb]


def series(total: Total, work: Work) -> Series:
    """The generating function of (X - origin) / unit. An atomic part may sum to less than 1."""
    if isinstance(total, Atoms):
        return _of_atoms(total, work)
    if is_counted(total) and isinstance(total, RandomSum) and total.count.table(work):
        count, growth = total.count, cache(lambda: total.count.generating(Work.in_balls()))
        return _Series(lambda size, how: count.row(size, how)[:size], lambda z: growth().pgf(z))
    if (found := divisible(total, work)) is not None:
        return found
    if isinstance(total, RandomSum):
        return _of_random_sum(total, work)
    if isinstance(total, Sum | Mixture):
        return _of_parts(total, total, work)
    if isinstance(total, Terms):
        return _of_terms(total, work)
    if isinstance(total, Policies):
        return _of_policies(total)
    if isinstance(total, Mapped):
        return _of_mapped(total, work)
    return _Series(total.row, lambda z: arb.pos_inf())


def _of_terms(total: Terms, work: Work) -> Series:
    """As a sum of copies of lists. Their rows may start later, or have a coarser unit."""
    work.afford(20 * len(total.scales) * total.shape.size)

    def chances(how: Work) -> list[Value]:
        return [p for _, p in total.shape.outcomes(how)]

    single = Atoms.of([exact(value) for value, _ in total.shape.outcomes(work)], chances)
    pairs = zip(total.scales, total.counts, strict=True)
    whole = added(copies(n, scaled(single, ends(scale)[0])) for scale, n in pairs)
    return _of_parts(Mixture([whole], lambda _: [ONE]), total, work)


def _of_atoms(atoms: Atoms, work: Work) -> Series:
    start = min(0, int(atoms.steps[0]))

    @cache
    def growth() -> Callable[[arb], arb]:
        return evaluator(dict(zip((atoms.steps - start).tolist(), masses, strict=True)))

    masses = atoms.probabilities(work)
    return _Series(lambda size, how: atoms.row(size, how, start), lambda z: growth()(z))


def _of_policies(total: Policies) -> Series:
    portfolio = total.portfolio

    def row(size: int, work: Work) -> list[Value]:
        rest = size - portfolio.shift
        return [ZERO] * min(size, portfolio.shift) + (portfolio.row(rest, work) if rest > 0 else [])

    def growth(z: arb) -> arb:
        factors = ((1 + ball(q) * (z**a - 1)) ** n for a, q, n in portfolio.policies)
        return math.prod(factors, start=z**portfolio.shift)

    return _Series(row, growth)


def _of_parts(total: Sum | Mixture, frame: Total, work: Work) -> Series:
    """In the unit of `frame`, and from its origin."""
    unit = frame.unit or ONE
    parts = [(whole_steps((part.unit or unit) / unit), part) for part in total.parts]
    inner = cache(lambda: [series(part, Work.in_balls()).growth for part in total.parts])

    def rows(size: int, work: Work) -> list[tuple[int, list[Value]]]:
        lasts = [lattice_of(part).last for _, part in parts]
        lengths = [
            min((size - 1) // step, size if last is None else last) + 1
            for (step, _), last in zip(parts, lasts, strict=True)
        ]
        shapes = [(step, n) for (step, _), n in zip(parts, lengths, strict=True)]
        work.afford(products.combination_steps(shapes, size), sum(lengths))
        return [
            (a, first_probabilities(x, n, work)) for (a, x), n in zip(parts, lengths, strict=True)
        ]

    def growths(z: arb) -> list[arb]:
        """The function of a part may leave out its probability of 0, which is at most 1."""
        return [1 + own(z**step) for (step, _), own in zip(parts, inner(), strict=True)]

    if isinstance(total, Sum):
        return _Series(
            lambda size, how: products.combination(rows(size, how), size, how),
            lambda z: math.prod(growths(z), start=arb(1)),
        )
    offsets = [whole_steps((origin(part) - origin(frame)) / unit) for part in total.parts]

    def mixed(size: int, work: Work) -> list[Value]:
        row: list[Value] = [ZERO] * size
        for weight, offset, (step, own) in zip(
            total.weights(work), offsets, rows(size, work), strict=True
        ):
            for k, p in zip(range(offset, size, step), own, strict=False):
                row[k] += ZERO if is_zero(p) else weight * p
        return row

    def growth(z: arb) -> arb:
        return sum((g * z**k for g, k in zip(growths(z), offsets, strict=True)), arb(0))

    return _Series(mixed, growth)


def _of_random_sum(total: RandomSum, work: Work) -> Series:
    count, part = total.count, total.part
    idle = whole_steps(-origin(part) / (part.unit or ONE))
    functions = cache(
        lambda: (count.generating(rough := Work.in_balls()).pgf, series(part, rough).growth)
    )

    def row(size: int, work: Work) -> list[Value]:
        last = lattice_of(part).last
        h = first_probabilities(
            part, size if last is None else min(size, max(last, idle) + 1), work
        )
        if (trials := count.trials(work)) is not None and count.most is not None:
            p, scale = trials
            if idle and count.modified:
                raise TooCostly("a modified count of amounts that can be negative has no row")
            base = [p * x for x in h] + [ZERO] * (idle + 1 - len(h))
            base[idle] += 1 - p
            powers = products.power(base, count.most, size, work)
            first = powers[0] if idle else no_claims(total, work, first_probability)
            return [first, *(scale * x for x in powers[1:])]
        if idle:
            raise TooCostly("a random sum of amounts that can be negative has no row")
        if count.recursive(work) is not None:
            claims = {j: p for j, p in enumerate(h) if j and not is_zero(p)}
            first = no_claims(total, work, first_probability)
            return of_claims([(total, 1, h[0], claims)], first, work).row(size, work)
        if count.most is not None or is_zero(h[0]):
            length = size if count.most is None else count.most + 1
            return products.compose(count.row(length, work)[:length], h, size, work)
        raise TooCostly("this count has no recursion for claims that can be 0")

    def growth(z: arb) -> arb:
        outer, inner = functions()
        if idle:
            return z ** (idle * (count.most or 0)) * outer(1 + inner(z) / z**idle)
        zero = first_probabilities(part, 1, Work.in_balls())[0]
        return outer((zero + inner(z)).abs_upper())

    return _Series(row, growth)


def _of_mapped(total: Mapped, work: Work) -> Series:
    """A last segment that is flat takes whatever the row of the inner total leaves."""
    inner, own, last = lattice_of(total.of), lattice_of(total), total.function.segments[-1]
    corner = max(x for s in total.function for x in (s.low, s.high, inner.least) if x is not None)

    def row(size: int, work: Work) -> list[Value]:
        top = corner
        if last.high is None and last.slope != 0:
            top = max(top, (own.amount(size) - last.offset) / last.slope)
        length = int((top / inner.unit).floor()) - inner.origin + 1
        work.afford(20 * length, length)
        masses = first_probabilities(total.of, length, work)
        row: list[Value] = [ZERO] * size
        domain = rest = ZERO if last.high is not None else 1 - sum(masses, ZERO)
        if last.high is None and last.slope == 0 and last.offset < own.amount(size):
            row[whole_steps(last.offset / own.unit) - own.origin] = rest
        for j, p in enumerate(masses):
            x = inner.amount(j)
            if not is_zero(p) and (s := next((s for s in total.function if s.holds(x)), None)):
                domain += p
                if (k := whole_steps(s(x) / own.unit) - own.origin) < size:
                    row[k] += p
        return row if total.function.is_whole else [x / domain for x in row]

    def growth(z: arb) -> arb:
        return arb.pos_inf() if own.last is None else z**own.last

    return _Series(row, growth)
