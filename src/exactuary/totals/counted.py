"""A count as a total, and any total on the whole numbers as a count."""

from flint import fmpq

from exactuary import _limits
from exactuary._errors import InputError, LimitError
from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Solver, Total
from exactuary.totals.bounds import Bounds
from exactuary.totals.counts import Count, Listed
from exactuary.totals.mixtures import Mixture
from exactuary.totals.rows import tabulated
from exactuary.totals.series import first_probabilities
from exactuary.totals.sums import RandomSum, Sum, added, copies, repeated


class Counted(RandomSum):
    """A count times a unit above 0. The count has a table of its own."""

    closed = True
    unit: fmpq

    def __init__(self, count: Count, unit: fmpq) -> None:
        super().__init__(count, Atoms.constant(unit))

    def bounds(self, solver: Solver) -> Bounds:
        return tabulated(self, solver)

    def scaled(self, factor: fmpq) -> "Counted":
        return Counted(self.count, self.unit * factor)


def is_count(total: Total) -> bool:
    """Whether its values are whole numbers from 0."""
    return (
        total.unit is not None
        and total.unit.q == 1
        and (total.least or 0) >= 0
        and (total.least is not None)
    )


def random_sum(number: Total, part: Total) -> Total:
    """The sum of `number` independent copies of `part`, for a total that `is_count`.

    A sum of counts gives a sum of random sums, a mixture a mixture, and a random sum a random sum
    of random sums. So only the counts at the leaves need a generating function.
    """
    if number.least == number.most:
        return copies(int((number.least or fmpq(0)).p), part)
    if isinstance(number, RandomSum):
        return repeated(number.count, random_sum(number.part, part))
    if isinstance(number, Sum | Mixture) and all(map(is_count, number.parts)):
        parts = [random_sum(own, part) for own in number.parts]
        return Mixture(parts, number.weights) if isinstance(number, Mixture) else added(parts)
    if number.least is None or number.most is None or not number.unit:
        raise InputError("a layer of a count needs a limit before it can be a frequency")
    least, most = (int((x / number.unit).ceil()) for x in (number.least, number.most))
    if most >= _limits.POINTS:
        raise LimitError(f"a frequency like this may have at most {_limits.POINTS:,} values")

    def rows(size: int, work: Work) -> list[Value]:
        return first_probabilities(number, size, work)

    return repeated(Listed(least, most, rows), copies(int(number.unit.p), part))
