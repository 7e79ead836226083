"""Ever closer bounds on one side of a portfolio, within a budget: by finer lattices at one tilt,
or by less smoothing. Floats choose the steps here. Whatever they choose, the bounds hold.
"""

import math
from collections.abc import Sequence
from typing import Protocol

from flint import arb, fmpq

from exactuary.arithmetic.values import dyadic
from exactuary.certified.loop import TooCostly
from exactuary.certified.rounding import round_binary
from exactuary.kernels.annuities import rounded_sum
from exactuary.kernels.annuities.fourier import UP
from exactuary.kernels.annuities.rounded_sum import Family
from exactuary.kernels.annuities.rounded_tails import RoundedTails
from exactuary.kernels.annuities.smoothed_tails import SmoothedTails, Spectrum
from exactuary.kernels.annuities.tilting import Tilt
from exactuary.laws.annuities.views import Tails

_FINEST = 2.0**-48
_BLURRED = 20
_PILOT_POINTS, _PILOT_POINTS_PER_TERM = 20_000, 300


class Ladder(Protocol):
    """`tails` has the closest bounds so far, if there are any, and `spent` is the cost of all."""

    @property
    def tails(self) -> Tails | None: ...
    @property
    def spent(self) -> float: ...
    @property
    def blurred(self) -> bool:
        """Whether the drift so exceeds the resolution that a finer one would hardly help."""

    def start(self, resolution: float, budget: float) -> None:
        """Make cheap first bounds, or ones of this resolution if they are not dear."""

    def refine(self, ratio: float, useful: float, budget: float) -> bool:
        """Multiply the resolution by `ratio`, or get as near as the budget allows.

        Do nothing, and return False, unless that is a ratio below `useful`.
        """


class Smoothings:
    """The ladder of `SmoothedTails`."""

    def __init__(self, spectrum: Spectrum, unit: fmpq) -> None:
        self._spectrum, self._unit = spectrum, unit
        self.tails: SmoothedTails | None = None
        self._stuck = False

    @property
    def spent(self) -> float:
        return self._spectrum.spent

    @property
    def blurred(self) -> bool:
        return self.tails is not None and _BLURRED * self.tails.smoothing < self._spectrum.drift

    def start(self, resolution: float, budget: float) -> None:
        if self._spectrum.cost <= budget:
            smoothing = max(resolution / 2.5, float(self._spectrum.sd) / 1000)
            self._build(smoothing, budget - self._spectrum.cost)

    def refine(self, ratio: float, useful: float, budget: float) -> bool:
        if self.tails is None or self._stuck:
            return False
        self._build(self.tails.smoothing * min(ratio, 0.7), budget)
        return True

    def _build(self, smoothing: float, budget: float) -> None:
        tails = self._spectrum.tails(smoothing, budget, self._unit)
        self._stuck = tails.smoothing > 1.01 * smoothing
        if self.tails is None or tails.smoothing < self.tails.smoothing:
            self.tails = tails


class Lattices:
    """The ladder of `RoundedTails`.

    `unit` is the money that 1 stands for in the families. If totals differ by multiples of `grid`,
    that step loses nothing, and is the last.
    """

    def __init__(
        self, families: Sequence[Family], tilt: Tilt, nearest: bool, unit: fmpq, grid: fmpq | None
    ) -> None:
        self._families, self._tilt, self._nearest, self._unit = families, tilt, nearest, unit
        self._drift = dyadic(arb(sum(family.drift for family in families) * UP)) * unit
        # Floats within half a step of the lattice round to their true places.
        self.grid = grid if grid is not None and 2 * self._drift < grid else None
        self._floor = max(_FINEST, round_binary(self.grid / unit) if self.grid else 0)
        if self._floor == _FINEST:
            self.grid = None
        self._fixed = rounded_sum.fixed_cost(families)
        self._lives = lives = sum(sum(family.counts) for family in families)
        self._steps = lives if nearest else 6 * math.sqrt(lives)
        """About how many steps the roundings put between two bounds."""
        self.tails: RoundedTails | None = None
        self.spent = 0.0
        self._step, self._cost, self._longest = math.inf, 0.0, 1

    @property
    def finished(self) -> bool:
        """Whether no finer lattice would help."""
        return self._step <= self._floor

    @property
    def blurred(self) -> bool:
        return _BLURRED * self._steps * self._step < float(arb(self._drift / self._unit))

    def start(self, resolution: float, budget: float) -> None:
        wanted = resolution / self._steps
        terms = sum(len(family.counts) for family in self._families)
        reach = sum(
            min(scale * family.values[-1], 50 / self._tilt.theta if self._tilt.theta else 1)
            * (4 * count.bit_length() - 3)
            for family in self._families
            for scale, count in zip(family.scales.tolist(), family.counts, strict=True)
        )
        pilot = reach / (_PILOT_POINTS + _PILOT_POINTS_PER_TERM * terms)
        step = min(wanted, 4 * pilot) if wanted > pilot / 3 else pilot
        limit = self.spent + budget
        for factor in (1, 8, 512):
            if self.tails is None and self._fixed <= limit - self.spent:
                self._build(float(step) * factor, limit - self.spent)

    def refine(self, ratio: float, useful: float, budget: float) -> bool:
        if self.tails is None or self.finished or budget <= self._fixed:
            return False
        allowed = max(
            self._cost / (0.8 * (budget - self._fixed)),
            self._longest / (0.9 * rounded_sum.MOST_POINTS),
        )
        if allowed > 0.75 * useful:
            return False
        step = self._step * max(min(ratio, 0.7), allowed)
        if self.grid and step < 4 * self._floor and self._floor >= self._step * allowed:
            step = self._floor
        return self._build(step, budget)

    def _build(self, step: float, budget: float) -> bool:
        theta = self._tilt.theta
        step = max(min(step, 1 / theta) if theta else step, self._floor)
        exact = self.grid if step == self._floor else None
        tilt = theta * step / math.log(2)
        nearest = self._nearest or exact is not None
        try:
            built = rounded_sum.rounded_sum(
                self._families, step, tilt, nearest, budget - self._fixed
            )
        except TooCostly:
            self.spent += budget / 2
            return False
        money = exact or dyadic(arb(step)) * self._unit
        drift = fmpq(0) if exact else self._drift + (self._lives * money / 2 if nearest else 0)
        self.tails = RoundedTails(built.sum, money, drift)
        self._step, self._cost, self._longest = step, built.cost, built.longest
        self.spent += built.cost + self._fixed
        return True
