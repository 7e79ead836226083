"""pmf, cdf, sf and stop-loss from a row of probabilities in binary64, with proved errors."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from flint import arb, fmpq

from exactuary import _limits
from exactuary.arithmetic.values import Value
from exactuary.kernels.claims.binary64 import float_row
from exactuary.kernels.claims.chernoff import Chernoff
from exactuary.kernels.claims.float_claims import FloatClaims, Unfit
from exactuary.kernels.claims.scaled import Scaled, Wholes

_LOOSENESS = 40
"""Bits allowed for how far Chernoff's bound may lie above the tail, and for summing it."""

_EXTENSION = 32
"""A row is made at most this many times as long to sum its tail. Beyond that, balls cost less."""

_FAR = 1 << 14
"""From this amount on, it is worth asking whether the cdf is 1 to within a rounding."""


class RowTable:
    """Columns at the whole numbers. `rtol` only steers how a tail is found.

    `row(size)` gives at least `size` probabilities, `growth` is as for `Chernoff`, and no value is
    above `last`. It may raise `Unfit`.
    """

    def __init__(
        self,
        row: Callable[[int], Scaled],
        growth: Callable[[arb], arb],
        mean: Callable[[], Value],
        rtol: float,
        last: float = math.inf,
    ) -> None:
        self._build, self._mean, self._rtol, self._last = row, mean, max(rtol, 2.0**-50), last
        self._chernoff = Chernoff(growth)
        self._row: Scaled | None = None

    def column(self, quantity: str, size: int) -> Scaled:
        """A quantity at 0, ..., size - 1."""
        if quantity == "pmf":
            return self._pmf(size)
        if quantity == "cdf":
            return self._pmf(size).cumulative()
        return self._tail(quantity, size)

    def cdf_at(self, ks: Wholes) -> Scaled:
        """The cdf at these points. Where Chernoff's bound makes it 1, it needs no row."""
        last = int(ks.max())
        if last < _FAR or last <= (reach := self._chernoff.reach(64)):
            return self.column("cdf", last + 1)[ks]
        size = int(ks.max(where=ks <= reach, initial=0)) + 1
        beyond = self._chernoff.remainders(int(reach))[0]  # term: the cdf beyond the reach
        nearly_one = Scaled.constant(1 - beyond)
        return self.column("cdf", size).then(nearly_one)[np.minimum(ks, size)]

    def _pmf(self, size: int) -> Scaled:
        if size > _limits.POINTS:
            raise Unfit
        if self._row is None or len(self._row) < size:
            self._row = self._build(size)
        return self._row[:size]

    def _tail(self, quantity: str, size: int) -> Scaled:
        """By complement if that is accurate enough, and otherwise summed from above."""
        depth, wanted = self._chernoff.depth(size - 1), -math.log2(self._rtol)
        best = self._complement(quantity, size) if depth + wanted < 44 else None
        for _ in range(2):
            if best is not None and 4 * best[-1:].block().error[0] < self._rtol:
                break
            end = max(size, min(self._last, self._chernoff.reach(depth + wanted + _LOOSENESS)))
            if end >= min(_limits.POINTS, _EXTENSION * (size + 1000)):
                break
            best = self._from_above(quantity, int(end))[:size]
            # If the bound was too loose to steer by, the sum itself says how deep the tail is.
            depth = max(depth, -float(best.exponent[-1]))
        return self._complement(quantity, size) if best is None else best

    def _complement(self, quantity: str, size: int) -> Scaled:
        """sf = 1 - cdf, and stop-loss(k) = mean + the sum of cdf below k, less k."""
        cdf = self.column("cdf", size)
        if quantity == "sf":
            return Scaled.constant(fmpq(1), size).minus(cdf)
        total = Scaled.constant(self._mean()).then(cdf[:-1]).cumulative()
        return total.minus(Scaled.of(np.arange(size, dtype=np.float64), 0, 0.0))

    def _from_above(self, quantity: str, end: int) -> Scaled:
        """The tail at 0, ..., end - 1, from the row up to `end` and the bounds beyond it."""
        nothing = arb(0), arb(0)
        sf_beyond, stop_loss_beyond = (
            self._chernoff.remainders(end) if end < self._last else nothing
        )
        falling = self._pmf(end + 1)[:0:-1].cumulative()
        falling = falling.widened(sf_beyond.abs_upper())  # term: the tail beyond | sf_beyond
        if quantity == "stop-loss":
            # term: the premium beyond | stop_loss_beyond
            falling = falling.cumulative().widened(stop_loss_beyond.abs_upper())
        return falling[::-1]


class FloatTable(RowTable):
    """The columns of a `Divisible` law."""

    def __init__(self, claims: FloatClaims, mean: Callable[[], Value], rtol: float) -> None:
        super().__init__(partial(float_row, claims), claims.growth, mean, rtol)
