"""The choice of an exponential tilt for an upper tail. These floats steer; they prove nothing."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from exactuary.kernels.annuities.fourier import Floats
from exactuary.kernels.annuities.rounded_sum import Family

_MOST_TILTS = 300
_STEEPEST = 2.0**40


class Tilt(NamedTuple):
    """The law of the sum X, weighted by exp(theta X)."""

    theta: float
    log_mgf: float
    mean: float
    sd: float


class Tilts:
    """Tilts from 0 upward, with means about three standard deviations apart, found on demand."""

    def __init__(self, families: Sequence[Family]) -> None:
        self._classes = [_classes(family) for family in families]
        self._top = sum(float(counts @ values[:, -1]) for values, _, counts in self._classes)
        self.central = self._at(0.0)
        self._found = [self.central]
        self._rest = self._walk()

    def for_amount(self, amount: float, central_down_to: float) -> Tilt:
        """The tilt with the least Chernoff bound on P(X > amount), if that bound is small."""
        best = self._least(lambda tilt: tilt.log_mgf - tilt.theta * amount, 0)
        small = best.log_mgf - best.theta * amount < math.log(central_down_to)
        return best if small else self.central

    def for_tail(self, log_tail: float) -> Tilt:
        """The tilt with the least Chernoff bound on the amount that has this tail."""
        if not self._reach(1):
            return self.central
        return self._least(lambda tilt: (tilt.log_mgf - log_tail) / tilt.theta, 1)

    def _least(self, bound: Callable[[Tilt], float], index: int) -> Tilt:
        while self._reach(index + 1) and bound(self._found[index + 1]) < bound(self._found[index]):
            index += 1
        return self._found[index]

    def _reach(self, index: int) -> bool:
        if index == len(self._found) and (tilt := next(self._rest, None)):
            self._found.append(tilt)
        return index < len(self._found)

    def _walk(self) -> Iterator[Tilt]:
        last = self.central
        for _ in range(_MOST_TILTS):
            if not self.central.sd > 1 / _STEEPEST or last.theta > _STEEPEST:
                return
            if last.theta and last.theta * (self._top - last.mean) < 0.01:
                return  # the greatest value has nearly all the weight
            stride = min(3 / max(last.sd, 1 / _STEEPEST), last.theta + 3 / self.central.sd)
            while stride * ((tilt := self._at(last.theta + stride)).mean - last.mean) > 12:
                stride /= 2
            yield (last := tilt)

    def _at(self, theta: float) -> Tilt:
        log_mgf = mean = variance = 0.0
        for values, logs, counts in self._classes:
            exponents = logs + theta * values
            peaks = exponents.max(axis=1)
            weights = np.exp(exponents - peaks[:, None])
            masses = weights.sum(axis=1)
            means = (weights * values).sum(axis=1) / masses
            log_mgf += float(counts @ (peaks + np.log(masses)))
            mean += float(counts @ means)
            spreads = (weights * (values - means[:, None]) ** 2).sum(axis=1) / masses
            variance += float(counts @ spreads)
        return Tilt(theta, log_mgf, mean, math.sqrt(variance))


def _classes(family: Family) -> tuple[Floats, Floats, Floats]:
    """Values, log probabilities and counts, with scales that are within 2% merged into one."""
    _, members = np.unique(np.rint(32 * np.log2(family.scales + 1e-300)), return_inverse=True)
    counts = np.bincount(members, family.copies).astype(np.float64)
    scales = np.bincount(members, family.copies * family.scales) / counts
    shares = family.probabilities + 1e-300
    return np.outer(scales, family.values), np.log(shares / shares.sum()), counts
