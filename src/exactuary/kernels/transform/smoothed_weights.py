"""The weights of a whole number K that lies within a few steps of a total X, from its transform.

Given X, the probability of K = k is in proportion to a normal density at k - X. So however many
terms X has, it is rounded only once. Amounts are in steps. docs/bounds/engine.md derives the bound.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from exactuary.certified.loop import TooCostly
from exactuary.kernels.transform.discs import CHUNK, joined
from exactuary.kernels.transform.floats import UNIT, UP, upper
from exactuary.kernels.transform.fourier import norm
from exactuary.kernels.transform.spectra import EDGES, WIDTHS, Grid, Spectrum, banded
from exactuary.kernels.transform.weights import Weights, two_to

DEVIATION = 1.5
"""That of the normal density. |K - X| passes t with a chance of at most 2 exp(-t^2 / (2 s^2))."""

_MOST_FREQUENCIES = 1 << 18


def smoothed_weights(
    grid: Grid,
    spectrum: Spectrum,
    first: int,
    growths: tuple[tuple[float, arb], tuple[float, arb]],
    pay: Callable[[int, float], None],
) -> Weights:
    """Over one period from step `first`.

    `growths` are a tilt below the grid's and one above it, each with at least E[2^(tilt X)].
    """
    transform, s = grid.transform, arb(DEVIATION)
    assert growths[0][0] < grid.tilt < growths[1][0] and DEVIATION * grid.starts[-1] >= 12
    bounds = spectrum.bands * WIDTHS * grid.damping(DEVIATION)
    known = min(spectrum.known, transform.size, _MOST_FREQUENCIES)
    most = int(np.searchsorted(EDGES, known, "right")) - 1
    if most < 1:
        raise TooCostly("the terms are too large for their series")
    used = int(np.flatnonzero(bounds[:most] > 1e-14).max(initial=0)) + 1
    count = int(EDGES[used])
    pay(count, spectrum.cost + 90)
    pay(grid.period, 18)
    pieces = []
    for start in range(0, count, CHUNK):
        z = grid.z(start, stop := min(start + CHUNK, count))
        pieces.append(banded(spectrum, start, stop) * (z * z * (s * s / 2)).exp())
    values = joined(pieces)
    weights = transform.backward(transform.of_rising(values.centres), first, grid.period)
    np.maximum(weights, 0, out=weights)

    inverse = (transform.norm_error + UNIT) * norm(values.centres.view(np.float64))
    slack = math.sqrt(2) * (norm(values.radii) + inverse)  # term: the transform and its inverse
    slack += 2 * float(bounds[used:].sum())  # term: the frequencies that are only bounded
    slack += UNIT * spectrum.top  # term: the sum of the normal density over the steps
    for (tilt, growth), edge in zip(growths, (first - 1, first + grid.period), strict=True):
        smoothed = growth * ((tilt * arb.const_log2() * s) ** 2 / 2).exp() / spectrum.scale
        outside = smoothed * two_to(grid.tilt, edge) / two_to(tilt, edge)
        slack += 2 * upper(outside)  # term: what wraps around
    return Weights(weights, first, slack * UP, spectrum.scale, grid.tilt)
