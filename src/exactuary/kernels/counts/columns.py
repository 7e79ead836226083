"""The four functions of a lattice law, by name."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any


class Columns(ABC):
    """A table from one function of a column's name."""

    @abstractmethod
    def _column(self, name: str, ks: Sequence[int]) -> list[Any]: ...

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("pmf", ks)

    def cdf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("cdf", ks)

    def sf(self, ks: Sequence[int]) -> list[Any]:
        return self._column("sf", ks)

    def stop_loss(self, ks: Sequence[int]) -> list[Any]:
        return self._column("stop_loss", ks)
