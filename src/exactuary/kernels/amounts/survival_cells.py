"""The integral of a survival function against the hats of a lattice, in binary64.

On cell j, let T be the mean of sf, and d = E[t (1 - t) / 2] over the amounts in the cell, at the
fraction t of it. The cell gives T / 2 + d to its left end, and T / 2 - d to its right.
docs/bounds/nonlife.md has the derivations. Places are in steps, from the start of the first cell.
"""

import numpy as np
from flint import arb

from exactuary.arithmetic.values import Value
from exactuary.certified.loop import TooCostly
from exactuary.kernels.amounts.density import Cells
from exactuary.kernels.transform.floats import TINY, UNIT, UP, Floats, scatter, to_floats


def _hats(means: Floats, bends: Floats, errors: Floats) -> Cells:
    """`errors` bounds that of each share of a cell."""
    left, right = means / 2 + bends, np.maximum(means / 2 - bends, 0)
    errors = errors + 4 * UNIT * left
    masses = np.append(left, 0) + np.append(0, right)
    return Cells(0, masses, (np.append(errors, 0) + np.append(0, errors)) * UP + TINY)


def _after(values: Floats) -> Floats:
    """Entry j is the sum of those after j. There is one entry fewer."""
    return np.cumsum(values[:0:-1])[::-1]


def of_points(places: Floats, drift: float, masses: Floats, errors: Floats, size: int) -> Cells:
    """For amounts within `drift` of these places, on `size` cells."""
    if not drift < 0.5:
        raise TooCostly("the lattice is too fine for binary64")
    near = (places > -1) & (places < size + 1)
    places = np.clip(places, 0, size)
    cells = places.astype(np.int64)
    t = places - cells

    def summed(values: Floats) -> Floats:
        return scatter(cells, values, size + 1)

    means = _after(summed(masses)) + summed(masses * t)[:-1]
    doubt = _after(summed(errors)) + summed(errors)[:-1]  # term: the probabilities of points
    doubt += (2 * len(places) + 8) * UNIT * means  # term: sums of points
    moved = np.pad(summed((masses + errors) * near * drift), 1)
    doubt += moved[:-3] + moved[1:-2] + moved[2:-1]  # term: the places of points
    return _hats(means, summed(masses * t * (1 - t) / 2)[:-1], doubt)


def of_density(hats: Cells, beyond: Value, peak: arb, size: int) -> Cells:
    """For a density with one `peak`, from its own `hats` on these cells and its mass `beyond`.

    Where it is monotone, it lies on a cell between its means under the hats to either side.
    """
    masses, errors = np.zeros(size + 5), np.zeros(size + 5)  # hat k is at k + 2
    where = slice(hats.start + 2, hats.start + 2 + len(hats.masses))
    masses[where], errors[where] = hats.masses, hats.errors
    (rest,), (error,) = to_floats([beyond])
    means = _after(masses[2:-2]) + abs(rest)
    doubt = _after(errors[2:-2]) + 2 * error + (size + 4) * UNIT * means  # term: sums of hats
    lows, highs = np.maximum(masses - errors, 0), masses + errors
    low = np.minimum(lows[1:-4], lows[4:-1]) / 12
    high = np.maximum(highs[1:-4], highs[4:-1]) / 12
    first, last = (float(x) for x in (peak.lower(), peak.upper()))
    close = ~((np.arange(size) + 4 < first) | (np.arange(size) - 3 > last))
    low[close], high[close] = 0, (highs[2:-3] + highs[3:-2])[close] / 8
    doubt += (high - low) / 2 + 4 * UNIT * high  # term: the bend of a cell
    return _hats(means, (low + high) / 2, doubt)


def coarsened(cells: Cells, ratio: int) -> Cells:
    """On steps that are `ratio` times as long, for a power of 2. A hat is a sum of finer ones."""
    shares = np.arange(ratio) / ratio

    def joined(values: Floats) -> Floats:
        rows = values[:-1].reshape(-1, ratio)
        sums: Floats = np.append(rows @ (1 - shares), values[-1]) + np.append(0, rows @ shares)
        return sums

    masses = joined(cells.masses)
    errors = joined(cells.errors) + (ratio + 4) * UNIT * masses  # term: joining hats
    return Cells(0, masses, errors * UP + TINY)
