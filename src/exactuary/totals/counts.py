"""What the engine needs of a count, and the counts that it makes for itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from flint import fmpq

from exactuary.arithmetic.values import NotRational, Value, ball, whole_power
from exactuary.certified.loop import Work
from exactuary.kernels.special.factorials import power
from exactuary.kernels.transform import generating
from exactuary.kernels.transform.generating import Generating
from exactuary.recursions.cumulants import cumulants_from_moments, from_factorial, moments_of
from exactuary.totals.base import Lazy
from exactuary.totals.bounds import ONE, ZERO
from exactuary.totals.tables import Table


class Recursive(NamedTuple):
    """A count in Panjer's class, with no greatest value.

    It is Poisson with the mean `rate` if it has no `shape`. Otherwise it is negative binomial or
    logarithmic, and `rate` is the probability of a failure.
    """

    rate: Value
    shape: Value | None = None
    logarithmic: bool = False


class Count(ABC):
    """A law on the whole numbers from `least` to `most`."""

    least: int = 0
    most: int | None = None
    modified = False
    """Whether its probability of 0 is not that of its family."""

    @abstractmethod
    def pgf(self, z: Value, work: Work) -> Value:
        """E[z^N] for z >= 0. Where the series diverges, a ball that is not finite."""

    @abstractmethod
    def cumulants(self, order: int, work: Work) -> list[Value]: ...

    def row(self, size: int, work: Work) -> list[Value]:
        """The first `size` probabilities. A count that is `recursive` need not give them."""
        raise NotImplementedError

    def table(self, work: Work) -> Table | None:
        """Its own way to its probabilities and tails, if it has one."""
        return None

    def recursive(self, work: Work) -> Recursive | None:
        return None

    def trials(self, work: Work) -> tuple[Value, Value] | None:
        """p and the factor on all probabilities beyond 0, if it is binomial with `most` trials."""
        return None

    def beyond_zero(self, zero: Value, work: Work) -> Value:
        """The c of `Divisible` for a recursive count, if a claim is 0 with this probability."""
        return self.pgf(zero, work)

    def generating(self, work: Work) -> Generating:
        """For the transform, from a pass in balls."""
        if (found := self.recursive(work)) is not None:
            rate = ball(found.rate)
            if found.shape is None:
                return generating.Poisson(rate)
            if found.logarithmic:
                return generating.Logarithmic(rate)
            return generating.NegativeBinomial(ball(found.shape), rate)
        assert self.most is not None, "a count with no greatest value has its own function"
        if (trials := self.trials(work)) is not None:
            return generating.Binomial(self.most, trials[0])
        return generating.Listed(self.row(self.most + 1, work))


class Certain(Count):
    """Always n, for n >= 1."""

    most: int

    def __init__(self, n: int) -> None:
        self.least = self.most = n

    def pgf(self, z: Value, work: Work) -> Value:
        return power(z, self.most, work)

    def cumulants(self, order: int, work: Work) -> list[Value]:
        return [fmpq(self.most), *[ZERO] * (order - 1)]

    def row(self, size: int, work: Work) -> list[Value]:
        return [fmpq(k == self.most) for k in range(size)]

    def trials(self, work: Work) -> tuple[Value, Value]:
        return ONE, ONE


class GammaMixed(Count):
    """Poisson, with a mean that has a gamma law of this `shape`, or is fixed if there is none."""

    def __init__(self, mean: Lazy, shape: Lazy | None = None) -> None:
        self._mean, self._shape = mean, shape

    def recursive(self, work: Work) -> Recursive:
        mean = self._mean(work)
        if self._shape is None:
            return Recursive(mean)
        return Recursive(1 / (1 + (shape := self._shape(work)) / mean), shape)

    def pgf(self, z: Value, work: Work) -> Value:
        excess = self._mean(work) * (z - 1)
        if self._shape is None or excess == 0:
            value: Value = work.ar.exp(excess)
            return value
        shape = self._shape(work)
        if work.exact:
            raise NotRational  # `recursive.no_claims` knows when a product of these is rational
        return (-shape * ball(-excess / shape).log1p()).exp()

    def cumulants(self, order: int, work: Work) -> list[Value]:
        mean = self._mean(work)
        if self._shape is None:
            return [mean] * order
        odds = mean / self._shape(work)
        work.afford(order**2, size=order * odds.height_bits() if isinstance(odds, fmpq) else 0)
        factorial = [mean * math.factorial(k) * whole_power(odds, k) for k in range(order)]
        return from_factorial(work.ar, factorial)


class Listed(Count):
    """`rows(size, work)` gives the first probabilities."""

    most: int

    def __init__(self, least: int, most: int, rows: Callable[[int, Work], list[Value]]) -> None:
        self.least, self.most, self._rows = least, most, rows

    def row(self, size: int, work: Work) -> list[Value]:
        return self._rows(size, work)

    def pgf(self, z: Value, work: Work) -> Value:
        total: Value = ZERO
        work.afford(2 * self.most)
        for probability in reversed(self.row(1 if z == 0 else self.most + 1, work)):
            total = total * z + probability
        return total

    def cumulants(self, order: int, work: Work) -> list[Value]:
        work.afford(2 * order * self.most, self.most)
        atoms = [(work.ar(k), p) for k, p in enumerate(self._rows(self.most + 1, work))]
        return cumulants_from_moments(work.ar, moments_of(work.ar, atoms, order))
