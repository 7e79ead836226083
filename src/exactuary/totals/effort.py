"""What one attempt at a total has spent, and which tables it has read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from flint import arb

from exactuary.certified.loop import TooCostly, Work


@dataclass(frozen=True)
class Reading:
    """A value that was read from a table, and the way to a better one.

    `improve(ratio)` tries to narrow it by that ratio, and says whether it changed anything.
    """

    table: object
    is_premium: bool
    width: arb
    stride: float
    """About the distance in money over which the table's values change."""
    improve: Callable[[float], bool]


@dataclass
class Effort:
    """The state of one attempt: how accurate it should be, and what it has spent and read."""

    work: Work
    accuracy: float | None = None
    """The relative accuracy that is wanted. None asks for the precision of `work`."""
    spent: float = 0.0
    tables: int = 0
    """How many have been built."""
    readings: list[Reading] = field(default_factory=list)
    lattice_points: float = 0.0
    """The most that a table would need in order to lose nothing on its total's own lattice."""
    searching: bool = False
    """A search reads the tables that there are. It builds none, and leaves no readings."""

    def pay(self, cost: float) -> None:
        """Spend this much of the work limit, or raise `TooCostly`."""
        if not self.spent + cost <= self.work.budget:
            raise TooCostly("closer bounds are past the work limit")
        self.spent += cost

    @contextmanager
    def search(self) -> Iterator[None]:
        before, self.searching = self.searching, True
        try:
            yield
        finally:
            self.searching = before
