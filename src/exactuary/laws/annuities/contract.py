"""The terms that a portfolio's annuities share, and the cumulants of an income of 1 under them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from exactuary.arithmetic.protocol import Arithmetic, T
from exactuary.arithmetic.values import Real, ends
from exactuary.laws.annuities.life_table import LifeTable
from exactuary.recursions import annuity
from exactuary.recursions.annuity import Year
from exactuary.recursions.cumulants import linear_map


class Basis(NamedTuple):
    """What fixes a life's death rates. `duration` is None on the ultimate rates."""

    table: LifeTable
    age: int
    duration: int | None

    @property
    def years(self) -> int:
        return self.table.years(self.age, self.duration)

    def rates(self, ar: Arithmetic[T]) -> list[T]:
        return self.table.rates(ar, self.age, self.duration)


def paths(bases: Collection[Basis]) -> list[list[Basis]]:
    """The bases in groups, youngest first, so that each one's rates end those of its first."""
    groups: dict[tuple[LifeTable, int | None], list[Basis]] = {}
    for basis in sorted(bases, key=lambda basis: basis.age):
        selected = None if basis.duration is None else basis.age - basis.duration
        groups.setdefault((basis.table, selected), []).append(basis)
    return list(groups.values())


@dataclass(frozen=True)
class Treatment:
    """A way to value the year of death.

    Its functions take the discount for one instalment if `by_instalment`, or else for a year.
    """

    by_instalment: bool
    year: Callable[[Arithmetic[Any], Any, int], Year[Any]]
    closed_form: Callable[[Arithmetic[Any], list[Any], Any, int, int], list[Any]]


def _conditional_mean(ar: Arithmetic[T], rates: list[T], w: T, m: int, order: int) -> list[T]:
    alpha, beta = annuity.alpha_beta(ar, w, m)
    return linear_map(ar, annuity.closed_form(ar, rates, ar.whole_power(w, m), order), alpha, -beta)


def _traditional(ar: Arithmetic[T], rates: list[T], v: T, m: int, order: int) -> list[T]:
    mean, *higher = annuity.closed_form(ar, rates, v, order)
    return [mean - ar(m - 1) / ar(2 * m), *higher]


TREATMENTS = {
    "udd": Treatment(True, annuity.udd_year, annuity.closed_form_udd),
    "conditional-mean": Treatment(True, annuity.conditional_mean_year, _conditional_mean),
    "traditional": Treatment(False, annuity.traditional_year, _traditional),
}


@dataclass(frozen=True)
class Contract:
    """Interest, and how a year's income is paid."""

    interest: Real
    instalments: int
    immediate: bool
    treatment: Treatment

    @property
    def endings(self) -> int:
        """The number of values that the year of death can have."""
        return self.instalments if self.treatment is TREATMENTS["udd"] else 1

    @property
    def missed(self) -> fmpq:
        """The first instalment, if the annuity is immediate and so does not pay it."""
        return fmpq(self.immediate, self.instalments)

    def discount(self, ar: Arithmetic[T]) -> T:
        """The discount that the treatment takes."""
        v = ar(1) / (ar(1) + ar.input(self.interest))
        if self.treatment.by_instalment and self.instalments > 1:
            return ar.power(v, ar(fmpq(1, self.instalments)))
        return v

    def backward(
        self, ar: Arithmetic[T], bases: Collection[Basis], order: int
    ) -> dict[Basis, list[T]]:
        """Cumulants 1..order for each basis, with one recursion for all the ages of a table."""
        year = self.treatment.year(ar, self.discount(ar), self.instalments)
        found: dict[Basis, list[T]] = {}
        for path in paths(bases):
            by_age = annuity.backward(ar, path[0].rates(ar), year, order)
            found |= {basis: self._timed(ar, by_age[basis.age - path[0].age]) for basis in path}
        return found

    def closed_form(
        self, ar: Arithmetic[T], bases: Collection[Basis], order: int
    ) -> dict[Basis, list[T]]:
        """The same through whole-life premiums, or by their limit where d may be 0."""
        discount, m = self.discount(ar), self.instalments
        lowest, highest = ends(self.interest)

        def cumulants(rates: list[T]) -> list[T]:
            if lowest <= 0 <= highest:
                return annuity.by_definition(ar, rates, self.treatment.year(ar, discount, m), order)
            return self.treatment.closed_form(ar, rates, discount, m, order)

        found: dict[Basis, list[T]] = {}
        for path in paths(bases):
            rates = path[0].rates(ar)
            found |= {b: self._timed(ar, cumulants(rates[b.age - path[0].age :])) for b in path}
        return found

    def _timed(self, ar: Arithmetic[T], due: list[T]) -> list[T]:
        return [due[0] - ar(1) / ar(self.instalments), *due[1:]] if self.immediate else due
