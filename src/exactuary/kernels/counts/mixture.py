"""A finite mixture of shifted laws, point by point. No term is negative."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flint import fmpq

from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work
from exactuary.certified.progress import track
from exactuary.kernels.counts.terms import Terms


class Mixture:
    """With probability `weight`, X is `shift` plus a draw from `terms`."""

    def __init__(self, work: Work, parts: Iterable[tuple[Value, int, Terms]]) -> None:
        self._work = work
        self._parts = [part for part in parts if not part[0] == 0]  # noqa: SIM201 (balls)

    def _mix(self, column: Callable[[Terms, list[int]], list[Any]], ks: Sequence[int]) -> list[Any]:
        total: list[Any] = [fmpq(0)] * len(ks)
        for weight, shift, terms in track(self._parts, "mixture"):
            values = column(terms, [k - shift for k in ks])
            total = [t if x == 0 else t + weight * x for t, x in zip(total, values, strict=True)]
        return total

    def pmf(self, ks: Sequence[int]) -> list[Any]:
        self._afford(len(ks) + 8)
        return self._mix(Terms.pmf, ks)

    def cdf(self, ks: Sequence[int]) -> list[Any]:
        return self._tail(Terms.cdf, ks)

    def sf(self, ks: Sequence[int]) -> list[Any]:
        return self._tail(Terms.sf, ks)

    def stop_loss(self, ks: Sequence[int]) -> list[Any]:
        return self._tail(Terms.stop_loss, ks)

    def _tail(
        self, column: Callable[[Terms, list[int]], list[Any]], ks: Sequence[int]
    ) -> list[Any]:
        longest = max((terms.most or 0) - terms.least for _, _, terms in self._parts)
        self._afford(len(ks) + (longest / 2 if self._work.exact else min(longest / 2, 300)))
        return self._mix(column, ks)

    def _afford(self, steps: float) -> None:
        size = max(terms.size(0) for _, _, terms in self._parts)
        self._work.afford(8 * steps * len(self._parts), size=size)
