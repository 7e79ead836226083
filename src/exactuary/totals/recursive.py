"""The random sums that the positive recursion gives, as its kernel takes them."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from flint import fmpq

from exactuary.arithmetic.rational import exact, rational_power
from exactuary.arithmetic.values import NotRational, Value
from exactuary.certified.loop import Work, cheaply
from exactuary.kernels.claims.divisible import Divisible, Source
from exactuary.kernels.special.factorials import power
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.counts import GammaMixed
from exactuary.totals.placing import whole_steps
from exactuary.totals.sums import RandomSum, Sum

Term: TypeAlias = tuple[RandomSum, int, Value, dict[int, Value]]
"""A random sum, the step of its claims, and their probabilities at 0 and at the other steps."""


def zero_claim(claims: Total, work: Work) -> Value:
    """The first entry of the row of a list of amounts."""
    assert isinstance(claims, Atoms)
    return claims.end(-1, work).probability if claims.least <= 0 else ZERO


def no_claims(
    total: Total, work: Work, first: Callable[[Total, Work], Value] = zero_claim
) -> Value:
    """The first entry of the row of some random sums, as a rational if it is one, since a level
    may be tied with it. `first` gives that of one claim."""
    sums = _random_sums(total) or []

    def derive(how: Work) -> Value:
        zeros = [first(own.part, how) for own in sums]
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


def is_counted(total: Total) -> bool:
    """Whether it is a count times a unit."""
    if not (isinstance(total, RandomSum) and isinstance(total.part, Atoms)):
        return False
    return total.closed


def recursive_sums(total: Total, work: Work) -> list[tuple[RandomSum, int, Atoms]] | None:
    """If one recursion gives the total: its random sums, each with its claims and their step."""
    sums = _random_sums(total)
    if not sums or not total.unit or (len(sums) > 1 and all(map(is_counted, sums))):
        return None
    found = []
    for own in sums:
        if not isinstance(own.part, Atoms) or own.part.least < 0 or own.count.most is not None:
            return None
        family = own.count.recursive(work)
        if family is None or (len(sums) > 1 and (own.count.modified or family.logarithmic)):
            return None
        found.append((own, whole_steps(own.part.unit / total.unit), own.part))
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
    if f0 is not None:
        return Divisible(_sources(terms, work), f0, f0)
    return of_claims(terms, no_claims(total, work), work)


def source_factor(own: RandomSum, zero: Value, work: Work) -> tuple[Value, Value | None]:
    """What turns the probability of a claim into its weight, and the shape."""
    family = own.count.recursive(work)
    assert family is not None
    if family.shape is None:
        return family.rate, None
    return family.rate / (1 - family.rate * zero), family.shape


def _sources(terms: Sequence[Term], work: Work) -> list[Source]:
    sources = []
    for own, step, zero, claims in terms:
        factor, shape = source_factor(own, zero, work)
        sources.append(Source({j * step: factor * p for j, p in claims.items()}, shape))
    return sources


def of_claims(terms: Sequence[Term], first: Value, work: Work) -> Divisible:
    """The sum of these terms, whose row starts with `first`."""
    own, _, zero, _ = terms[0]
    family = own.count.recursive(work)
    logarithmic = family is not None and family.logarithmic
    scale = own.count.beyond_zero(zero, work) if own.count.modified or logarithmic else first
    return Divisible(_sources(terms, work), first, scale, logarithmic)
