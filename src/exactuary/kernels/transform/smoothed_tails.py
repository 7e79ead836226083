"""Proved bounds on the upper tail of a total X, from its transform.

X is smoothed by adding a normal variable of standard deviation s. The law of the result is a
Fourier series, and its density f at x bounds the damage: by s f sqrt(pi / 2) in a probability,
and by s^2 f in a stop-loss premium. Amounts are in steps. docs/bounds/engine.md has the
derivations.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import arb, fmpq

from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform.discs import CHUNK, Discs, joined
from exactuary.kernels.transform.floats import (
    TABLE_ERROR,
    TINY,
    UNIT,
    UP,
    Floats,
    turn,
)
from exactuary.kernels.transform.spectra import EDGES, WIDTHS, Grid, Spectrum, banded
from exactuary.kernels.transform.weights import two_to

SHARPNESS = 8
"""s times the frequency beyond which the smoothing leaves nothing that matters."""


class SmoothedTails:
    """P(X > x) and E[(X - x)+].

    `others` are tilts above 0 on both sides of the grid's, which bound the aliases. The smoothing
    is chosen for the amount `aim`, with enough frequencies for `wanted` if they can be had.
    """

    def __init__(
        self,
        grid: Grid,
        spectrum: Spectrum,
        others: tuple[float, float],
        aim: float,
        wanted: float,
        pay: Callable[[int, float], None],
    ) -> None:
        assert 0 < others[0] < grid.tilt < others[1]
        self._grid, self._scale = grid, spectrum.scale
        self._others = [(tilt, spectrum.growth(tilt).abs_upper()) for tilt in others]
        if not (spectrum.top < math.inf and all(x.is_finite() for _, x in self._others)):
            raise TooCostly("the transform is not bounded at this tilt")
        self._least_sizes = np.sqrt(grid.starts**2 + grid.theta**2) / UP
        used = self._bands_to_compute(spectrum, wanted)
        count = int(EDGES[used])
        pay(count, spectrum.cost + 90)
        pieces = [(start, min(start + CHUNK, count)) for start in range(0, count, CHUNK)]
        values = [banded(spectrum, *piece) for piece in pieces]
        rest = spectrum.bands * WIDTHS * (np.arange(len(EDGES)) >= used)
        self.smoothing = s = self._smoothing(joined(values), used, rest, aim)

        self._side = math.isqrt(count) + 1
        self._terms = np.zeros((3, -(-count // self._side) * self._side), np.complex128)
        errors = [float(rest * grid.damping(s) @ self._least_sizes**-p) for p in (0.0, 1.0, 2.0)]
        beyond = np.array(errors)  # term: the frequencies that are only bounded
        carried = np.zeros(3)
        for (start, stop), terms in zip(pieces, values, strict=True):
            z = grid.z(start, stop)
            terms, inverse = terms * (z * z * (arb(s) ** 2 / 2)).exp(), z.reciprocal()
            # x / period is within 2 units, so the phase at f is within 2 pi (4 f + 4) of them.
            turning = (
                2 * TABLE_ERROR + (6 * self._side + 26 * np.arange(start + 2, stop + 2)) * UNIT
            )
            for power in range(3):
                self._terms[power, start:stop] = terms.centres
                carried[power] += terms.radii.sum()  # term: the radii of the transform
                carried[power] += terms.sizes @ turning  # term: summing the series
                terms = terms * inverse if power < 2 else terms
        self._errors = (beyond + carried) * UP + TINY

    def _bands_to_compute(self, spectrum: Spectrum, wanted: float) -> int:
        """Enough to leave nothing if that is cheap, and else to leave less than `wanted` does."""
        weights = spectrum.bands * self._grid.damping(wanted)
        most = int(np.searchsorted(EDGES, min(spectrum.known, 1 << 24), "right")) - 1
        if most < 4:
            raise TooCostly("the terms are too large for their series")
        for least in (1e-14, 1e-3 * wanted / self._grid.period):
            used = max(4, int(np.flatnonzero(weights[:most] > least).max(initial=0)) + 1)
            if EDGES[used] * spectrum.cost < 1e6:
                break
        return used

    def _smoothing(self, values: Discs, used: int, rest: Floats, aim: float) -> float:
        """The s with about the least error at `aim`. It only steers."""
        grid, f = self._grid, np.arange(len(values.radii))
        damping = np.exp(-18 * (f / len(f)) ** 2)
        density = float((values.centres * turn(-(f + 0.5) * (aim / grid.period))).real @ damping)
        errors = rest.copy()
        errors[:used] = np.add.reduceat(values.radii, EDGES[:used])
        least = 12.1 / float(grid.starts[-1])
        s = np.geomspace(least, max(least, min(grid.period / 50, 1 / grid.theta)), 150)
        weights = self._grid.damping(s) * (1 / self._least_sizes + 1.25 * s[:, None])
        return float(s[np.argmin(weights @ errors + 1.25 * s * max(density, 1e-4))])

    def _at(self, x: fmpq) -> list[arb]:
        """For the smoothed total: the density at x, P(> x), and the stop-loss premium."""
        grid, side, s = self._grid, self._side, arb(self.smoothing)
        turns = x / grid.period
        part = -float(arb(turns - 2 * (turns / 2 + fmpq(1, 2)).floor()))
        rows = self._terms.shape[1] // side
        roots = turn(np.append(np.arange(side) + 0.5, side * np.arange(rows)) * part)
        sums = (self._terms.reshape(-1, side) @ roots[:side]).reshape(3, rows) @ roots[side:]
        factor = 2 * self._scale * two_to(grid.tilt, -x) / grid.period
        values = [
            factor * arb(float(v), float(e)) for v, e in zip(sums.real, self._errors, strict=True)
        ]
        for tilt, growth in self._others:
            theta = tilt * arb.const_log2()
            ratio = (-abs(theta - grid.tilt * arb.const_log2()) * grid.period).exp()
            chernoff = growth * (theta * (theta * s * s / 2 - x)).exp()
            alias = arb(0, 1) * chernoff * ratio / (1 - ratio)  # term: the aliases
            levers = 1 / (s * (2 * arb.pi()).sqrt()), arb(1), 1 / (theta * arb.const_e())
            values = [value + alias * lever for value, lever in zip(values, levers, strict=True)]
        return values

    def above(self, x: fmpq, closed: bool) -> arb:
        """It holds both P(X > x) and P(X >= x)."""
        density, above, _ = self._at(x)
        damage = self.smoothing * density.abs_upper() * (arb.pi() / 2).sqrt()  # term: smoothing
        return above + arb(0, 1) * damage

    def stop_loss(self, x: fmpq) -> arb:
        density, _, premium = self._at(x)
        damage = arb(self.smoothing) ** 2 * density.abs_upper()  # term: smoothing a premium
        return premium.union(premium - damage)
