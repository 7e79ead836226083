"""Independent policies, each of which claims its whole amount with probability q."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.values import Real, Value, complement, ends, height
from exactuary.certified.loop import Work
from exactuary.kernels.counts.families import BinomialTerms
from exactuary.kernels.polynomials import products
from exactuary.kernels.transform.floats import Floats, to_floats
from exactuary.recursions.cumulants import from_factorial

Policy = tuple[int, Real, int]
"""An amount in lattice units, q, and how many such policies there are."""


class Portfolio:
    """The total is `shift`, from the certain claims, plus a sum from 0 to `span`.

    `policies` holds the uncertain ones, with equal ones merged.
    """

    def __init__(self, policies: Iterable[Policy]) -> None:
        merged: dict[object, Policy] = {}
        self.shift = 0
        for amount, q, count in policies:
            if q == 1:
                self.shift += amount * count
            elif amount and count and q != 0:
                # The hash of an fmpq goes through Fraction, and is slow.
                key = (amount, int(q.p), int(q.q)) if isinstance(q, fmpq) else (amount, q)
                merged[key] = amount, q, count + (merged[key][2] if key in merged else 0)
        self.policies = list(merged.values())
        self.by_amount: dict[int, list[tuple[Real, int]]] = {}
        for amount, q, count in self.policies:
            self.by_amount.setdefault(amount, []).append((q, count))
        self.counts = {a: sum(count for _, count in group) for a, group in self.by_amount.items()}
        self.span = sum(amount * count for amount, count in self.counts.items())

    @cached_property
    def exact_inputs(self) -> bool:
        """Whether no q is an interval."""
        return all(isinstance(q, fmpq) for _, q, _ in self.policies)

    @cached_property
    def symmetric(self) -> bool:
        """Whether q -> 1 - q leaves the policies unchanged, which makes the law symmetric."""
        if not self.exact_inputs:
            return False
        return set(self.policies) == {(a, complement(q), count) for a, q, count in self.policies}

    @cached_property
    def height(self) -> int:
        """About the bits of an exact probability."""
        return sum(count * height(q) for _, q, count in self.policies)

    def chances(self, work: Work) -> list[Value]:
        """The q of each of `policies`, in the arithmetic of a pass."""
        convert = self._converter(work)
        return [convert(q) for _, q, _ in self.policies]

    def _converter(self, work: Work) -> Callable[[Any], Value]:
        return arb if self.exact_inputs and not work.exact else work.ar

    @cached_property
    def floats(self) -> tuple[Floats, Floats]:
        """The same in binary64, with their errors."""
        with (ar := Ball(96)).active():
            return to_floats(self.chances(Work(ar)))

    def row_steps(self, size: int) -> float:
        """About how many steps of Python-level arithmetic `row` takes in balls."""
        shapes = [(a, min((size - 1) // a, count) + 1) for a, count in self.counts.items()]
        return self.factor_steps(size) + products.combination_steps(shapes, size)

    def factor_steps(self, size: int) -> float:
        """The same for `factors`."""
        steps = 0.0
        for amount, group in self.by_amount.items():
            reach = (size - 1) // amount + 1
            factors = Counter(min(reach, count + 1) for _, count in group)
            steps += sum((20 + 8 * length) * times for length, times in factors.items())
            steps += products.product_steps(list(factors.elements()), reach)
        return steps

    def row(self, size: int, work: Work) -> list[Value]:
        """The first `size` probabilities of the sum: a product for each amount, then of all."""
        stored = size + sum(min(size // a, count) for a, count in self.counts.items())
        if work.exact:
            work.afford(20 * len(self.policies) + stored, stored)
            work.afford(3 * size, 4 * size, self.height)
        else:
            work.afford(self.row_steps(size), 4 * stored)
        return products.combination(self.factors(size, work), size, work)

    def factors(self, size: int, work: Work) -> list[tuple[int, list[Value]]]:
        """Each amount, with the law of its number of claims, as far as they stay below `size`."""
        factors = []
        for amount, group in self.by_amount.items():
            reach = min((size - 1) // amount, self.counts[amount]) + 1
            rows = [_binomial(q, count, reach, work) for q, count in group]
            factors.append((amount, products.product(rows, reach, work)))
        return factors

    def cumulants(self, order: int, work: Work) -> list[Value]:
        """Cumulants 1..order of the total.

        log E[z^N] for the number of claims of one amount is the sum of log(1 + q (z - 1)), so its
        factorial cumulant of order k is (-1)^(k-1) (k-1)! times the sum of q^k.
        """
        ar, convert = work.ar, self._converter(work)
        operations = 2 * order * (len(self.policies) + order * len(self.by_amount))
        work.afford(operations, size=order * (self._common_height + 16) if work.exact else None)
        cumulants: list[Value] = [ar(self.shift)] + [ar(0)] * (order - 1)
        for amount, group in self.by_amount.items():
            qs = [convert(q) for q, _ in group]
            terms: list[Any] = [count for _, count in group]
            factorial = []
            for k in range(order):
                terms = [term * q for term, q in zip(terms, qs, strict=True)]
                factorial.append((-1) ** k * math.factorial(k) * ar.sum(terms))
            for k, cumulant in enumerate(from_factorial(ar, factorial)):
                cumulants[k] = cumulants[k] + amount ** (k + 1) * cumulant
        return cumulants

    @cached_property
    def _common_height(self) -> int:
        """About the bits of a common denominator of every q."""
        denominators = {int(ends(q)[0].q) for _, q, _ in self.policies}
        total = sum(d.bit_length() for d in denominators)
        return total if total > 100_000 else math.lcm(*denominators).bit_length()

    def possible(self, ks: Sequence[int], work: Work) -> list[bool]:
        """Whether some set of claims sums to each k, for 0 <= k <= span."""
        nearer = [min(k, self.span - k) for k in ks]  # the other policies then sum to span - k
        size = max(nearer) + 1
        shifts = sum(count.bit_length() for count in self.counts.values())
        work.afford(shifts * size / 2000, size / 200)
        mask, sums = (1 << size) - 1, 1  # bit k of `sums` says whether k is possible
        for amount, count in self.counts.items():
            left, lot = min(count, size // amount), 1
            while left:  # lots of 1, 2, 4, ... and a remainder make every number up to count
                lot = min(lot, left)
                sums |= (sums << (amount * lot)) & mask
                left, lot = left - lot, 2 * lot
        bits = sums.to_bytes(size // 8 + 1, "little")
        return [bool(bits[k >> 3] >> (k & 7) & 1) for k in nearer]


def _binomial(q: Real, count: int, size: int, work: Work) -> list[Value]:
    hit, miss = work.ar(q), work.ar(complement(q))
    if count == 1:
        return [miss, hit]
    size = min(size, count + 1)
    if count < 16 or not (isinstance(q, fmpq) or miss > 0):
        return products.power([miss, hit], count, size, work)
    return BinomialTerms(work, count, hit, miss).pmf(range(size))
