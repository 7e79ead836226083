"""The route of whole rows: a total's probabilities on its own lattice, in rationals or balls.

Recursions and products with no negative term keep the relative accuracy of every entry. So this
is the route that gives correctly rounded digits.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from flint import arb, fmpq

from exactuary import _limits
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.rational import exact, rational_power
from exactuary.arithmetic.values import NotRational, Value, ball, ends, is_zero
from exactuary.certified.loop import TooCostly, Work, cheaply
from exactuary.kernels.amounts.density import Infinite
from exactuary.kernels.claims.divisible import Divisible, Source, evaluator
from exactuary.kernels.polynomials import products
from exactuary.kernels.special.factorials import power
from exactuary.kernels.transform.floats import to_floats
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Solver, Total
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.counts import GammaMixed
from exactuary.totals.lattice import Lattice, LatticeBounds, spread_of
from exactuary.totals.layers import Mapped, scaled
from exactuary.totals.mixtures import Mixture
from exactuary.totals.policy_table import PolicyTable
from exactuary.totals.sums import RandomSum, Sum, added, copies
from exactuary.totals.tables import Table
from exactuary.totals.tail_table import Series, TailTable
from exactuary.totals.terms import Policies, Terms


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
    return Lattice(unit, int(((total.least - start) / unit).ceil()), last, _whole(start / unit))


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


def tabulated(total: Total, solver: Solver) -> LatticeBounds:
    """The bounds that the rows give. It raises `TooCostly` if there is no lattice."""
    lattice, work = lattice_of(total), solver.work

    def cumulants(order: int, how: Work) -> list[Value]:
        found = total.cumulants(order, solver.at(how))
        found[0] -= lattice.amount(0)
        return [x / lattice.unit**k for k, x in enumerate(found, 1)]

    def mean(how: Work) -> Callable[[], Value]:
        return lambda: cheaply(lambda inner: cumulants(1, inner)[0], how)

    @cache
    def spread() -> tuple[int, float]:
        if isinstance(total, Policies) and total.portfolio.policies:
            amounts, chances, counts = zip(*total.portfolio.policies, strict=True)
            a, n, (q, errors) = (
                np.array(amounts, float),
                np.array(counts, float),
                to_floats(map(ball, chances)),
            )
            variance = (n * a * a) @ (q * (1 - q)) + ((n * a) @ errors) ** 2
            return total.portfolio.shift + int((n * a) @ q), math.sqrt(abs(variance))
        with (rough := Ball(128)).active():
            try:
                return spread_of(
                    *cumulants(2, replace(work, ar=rough, budget=max(work.budget, 1e7)))
                )
            except Infinite:
                return lattice.first, 1.0

    def table() -> Table:
        if isinstance(total, Policies):
            work.afford(20 * len(total.portfolio.policies))
            return PolicyTable(total.portfolio, work)
        if _is_count(total) and isinstance(total, RandomSum) and (own := total.count.table(work)):
            return own
        return TailTable(lambda how: series(total, how), mean, lattice.last, work, solver.inexact)

    return LatticeBounds(
        lattice, solver.kept((total, "table", work.budget), table), mean(work), spread, solver
    )


def first_probabilities(total: Total, size: int, work: Work) -> list[Value]:
    """Exactly `size` of them, from the origin, in the total's own unit."""
    last = lattice_of(total).last
    if (needed := size if last is None else min(size, last + 1)) > _limits.POINTS:
        raise TooCostly(f"this needs more than the limit of {_limits.POINTS:,} points")
    work.afford(size, size)
    return series(total, work).row(needed, work)[:needed] + [ZERO] * (size - needed)


@dataclass(frozen=True)
class _Series:
    row: Callable[[int, Work], list[Value]]
    growth: Callable[[arb], arb]


def series(total: Total, work: Work) -> Series:
    """The generating function of (X - origin) / unit. An atomic part may sum to less than 1."""
    if isinstance(total, Atoms):
        return _of_atoms(total, work)
    if _is_count(total) and isinstance(total, RandomSum) and total.count.table(work):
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


def _is_count(total: Total) -> bool:
    """Whether it is a count times a unit."""
    if not (isinstance(total, RandomSum) and isinstance(total.part, Atoms)):
        return False
    return total.closed


def _whole(x: fmpq) -> int:
    assert x.q == 1
    return int(x.p)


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
    parts = [(_whole((part.unit or unit) / unit), part) for part in total.parts]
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
    offsets = [_whole((origin(part) - origin(frame)) / unit) for part in total.parts]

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
    idle = _whole(-origin(part) / (part.unit or ONE))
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
            return [powers[0] if idle else no_claims(total, work), *(scale * x for x in powers[1:])]
        if idle:
            raise TooCostly("a random sum of amounts that can be negative has no row")
        if count.recursive(work) is not None:
            claims = {j: p for j, p in enumerate(h) if j and not is_zero(p)}
            return _divisible([(total, 1, h[0], claims)], total, work).row(size, work)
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
            row[_whole(last.offset / own.unit) - own.origin] = rest
        for j, p in enumerate(masses):
            x = inner.amount(j)
            if not is_zero(p) and (s := next((s for s in total.function if s.holds(x)), None)):
                domain += p
                if (k := _whole(s(x) / own.unit) - own.origin) < size:
                    row[k] += p
        return row if total.function.is_whole else [x / domain for x in row]

    def growth(z: arb) -> arb:
        return arb.pos_inf() if own.last is None else z**own.last

    return _Series(row, growth)


def no_claims(total: Total, work: Work) -> Value:
    """The first entry of the row of some random sums, as a rational if it is one, since a level
    may be tied with it."""
    sums = _random_sums(total) or []

    def derive(how: Work) -> Value:
        zeros = [first_probability(own.part, how) for own in sums]
        pairs = list(zip(sums, zeros, strict=True))
        if not (how.exact and all(isinstance(own.count, GammaMixed) for own in sums)):
            return math.prod((own.count.pgf(zero, how) for own, zero in pairs), start=ONE)
        powers = []
        for own, zero in pairs:
            found = own.count.recursive(how)
            if found is None or found.shape is None:
                raise NotRational
            powers.append((exact((1 - found.rate) / (1 - found.rate * zero)), exact(found.shape)))
        return _rational_product(powers, how)

    return cheaply(derive, work)


def first_probability(total: Total, work: Work) -> Value:
    """Of the origin."""
    if isinstance(total, Atoms):
        return total.end(-1, work).probability if total.least <= 0 else ZERO
    return first_probabilities(total, 1, work)[0]


def _rational_product(powers: Sequence[tuple[fmpq, fmpq]], work: Work) -> fmpq:
    """The product of base^exponent, which may be rational though no factor is."""
    merged: dict[fmpq, fmpq] = {}
    for base, exponent in powers:
        merged[base] = merged.get(base, 0) + exponent
    degree = math.lcm(*(int(exponent.q) for exponent in merged.values()))
    if degree > min(
        1024, sum(exponent.p * base.height_bits() for base, exponent in merged.items())
    ):
        raise NotRational
    raised = (power(base, int((exponent * degree).p), work) for base, exponent in merged.items())
    return rational_power(exact(math.prod(raised)), fmpq(1, degree))


def _random_sums(total: Total) -> list[RandomSum] | None:
    parts = total.parts if isinstance(total, Sum) else [total]
    sums = [part for part in parts if isinstance(part, RandomSum)]
    return sums if len(sums) == len(parts) else None


def recursive_sums(total: Total, work: Work) -> list[tuple[RandomSum, int, Atoms]] | None:
    """If one recursion gives the total: its random sums, each with its claims and their step."""
    sums = _random_sums(total)
    if not sums or not total.unit or (len(sums) > 1 and all(map(_is_count, sums))):
        return None
    found = []
    for own in sums:
        if not isinstance(own.part, Atoms) or own.part.least < 0 or own.count.most is not None:
            return None
        family = own.count.recursive(work)
        if family is None or (len(sums) > 1 and (own.count.modified or family.logarithmic)):
            return None
        found.append((own, _whole(own.part.unit / total.unit), own.part))
    return found


def divisible(total: Total, work: Work, f0: Value | None = None) -> Divisible | None:
    """The total for that recursion. With `f0`, its row is scaled to start with that."""
    if (sums := recursive_sums(total, work)) is None:
        return None
    terms = []
    for own, step, atoms in sums:
        masses = atoms.probabilities(work)
        claims = dict(zip(atoms.steps.tolist(), masses, strict=True))
        terms.append((own, step, claims.pop(0, ZERO), claims))
    return _divisible(terms, total, work, f0)


def source_factor(own: RandomSum, zero: Value, work: Work) -> tuple[Value, Value | None]:
    """What turns the probability of a claim into its weight, and the shape."""
    family = own.count.recursive(work)
    assert family is not None
    if family.shape is None:
        return family.rate, None
    return family.rate / (1 - family.rate * zero), family.shape


def _divisible(
    terms: Sequence[tuple[RandomSum, int, Value, dict[int, Value]]],
    total: Total,
    work: Work,
    f0: Value | None = None,
) -> Divisible:
    sources = []
    for own, step, zero, claims in terms:
        factor, shape = source_factor(own, zero, work)
        sources.append(Source({j * step: factor * p for j, p in claims.items()}, shape))
    if f0 is not None:
        return Divisible(sources, f0, f0)
    (own, _, zero, _), first = terms[0], no_claims(total, work)
    family = own.count.recursive(work)
    logarithmic = family is not None and family.logarithmic
    scale = own.count.beyond_zero(zero, work) if own.count.modified or logarithmic else first
    return Divisible(sources, first, scale, logarithmic)
