"""The hypergeometric law."""

from typing import Annotated

from flint import fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work
from exactuary.kernels.counts.families import HypergeometricTerms
from exactuary.laws.counts.waring import WaringLaw
from exactuary.laws.keys import Count, Keys, whole
from exactuary.recursions.waring_moments import urn_moments


class _Keys(Keys):
    n: Count
    population: Annotated[int, whole(1)]
    marked: Count


class Hypergeometric(WaringLaw):
    """How many of `n` draws without replacement are among the `marked` of a `population`.

    >>> Hypergeometric(n=2, population=4, marked=2).pmf(1)
    pmf(1) = 0.666666666666667 (exact: 2/3)
    """

    model = "hypergeometric"
    _schema = _Keys
    _keys: _Keys

    def _prepare(self) -> None:
        keys = self._keys
        self._n = keys.n
        for name, value in (("n", keys.n), ("marked", keys.marked)):
            if value > keys.population:
                raise InputError(
                    f"{value:,} is more than the population, {keys.population:,}", name
                )

    def _support(self) -> tuple[int, int]:
        keys = self._keys
        return max(0, keys.n + keys.marked - keys.population), min(keys.n, keys.marked)

    def _table(self, work: Work) -> HypergeometricTerms:
        return HypergeometricTerms(work, self._n, self._keys.population, self._keys.marked)

    def _moments(self, order: int, work: Work) -> list[Value]:
        ar, population, marked = work.ar, self._keys.population, self._keys.marked
        work.afford(6 * order, order, order * population.bit_length())
        p, theta = ar(fmpq(marked, population)), ar(fmpq(-1, population))
        moments: list[Value] = urn_moments(ar, p, theta, min(order, marked))
        return moments + [fmpq(0)] * (order - marked)

    def _moment_height(self) -> float:
        return self._n * self._keys.population.bit_length()
