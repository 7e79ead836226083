"""What the Poisson mixtures that are given by a mean and a variance share.

The count is Poisson with the mean `mean` W. W has the mean 1 and the variance 1 / shape, so the
count's variance is mean + mean^2 / shape. At one shape, the count rises with its mean.
"""

from collections.abc import Callable
from dataclasses import dataclass

from flint import fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.values import Interval, Real, ends
from exactuary.certified.loop import Work
from exactuary.certified.numbers import show
from exactuary.totals.spread import Swept, is_slight
from exactuary.totals.tables import Table


def interval(lower: fmpq, upper: fmpq) -> Real:
    return Interval(lower, upper) if lower < upper else lower


@dataclass(frozen=True)
class Dispersed:
    """A mean above 0, and a variance above it."""

    mean: Real
    variance: Real

    def __post_init__(self) -> None:
        if ends(self.variance)[0] <= ends(self.mean)[1]:
            cause = f"must be above the mean, {show(self.mean)}, not {show(self.variance)}"
            remedy = "a count whose variance equals its mean is poisson, and one with less binomial"
            raise InputError(f"{cause}; {remedy}", "variance")

    def _range(self, rising: Callable[[fmpq, fmpq], fmpq]) -> Real:
        """Of a function that rises with the mean and falls with the variance."""
        return interval(*map(rising, ends(self.mean), ends(self.variance)[::-1]))

    @property
    def shape(self) -> Real:
        return self._range(lambda mean, variance: mean * mean / (variance - mean))

    @property
    def share(self) -> Real:
        """mean / variance."""
        return self._range(lambda mean, variance: mean / variance)

    def at_end(self, side: int, convex: bool) -> dict[str, Real]:
        """The keys at one end of the mean: for every shape, or if `convex` for the extreme one."""
        mean = ends(self.mean)[side]
        variances = [mean + mean * mean / shape for shape in ends(self.shape)[::-1]]
        return {"mean": mean, "variance": variances[side] if convex else interval(*variances)}

    def swept(self, table: Callable[[fmpq, fmpq, Work], Table]) -> Table | None:
        """The table from table(mean, shape, work), if just the variance is an interval.

        The logarithm of a gamma or inverse Gaussian density of W has a second derivative in the
        shape of at least -1 / shape^2.
        """
        mean = self.mean
        if isinstance(mean, Interval) or is_slight(self.shape):
            return None
        # term: bend in the shape | 1 / (shape * shape)
        return Swept(
            lambda shape, work: table(mean, shape, work),
            *ends(self.shape),
            lambda shape: 1 / (shape * shape),
        )
