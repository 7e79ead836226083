"""What a recursion is meant to compute: a function of its inputs, evaluated in fine balls."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeAlias

from flint import arb, fmpq

from exactuary._errors import UndecidedError
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import ball
from exactuary.certified.loop import TooCostly
from exactuary.propagation.derivatives import Derivatives
from exactuary.propagation.figures import ratio, upper_distances
from exactuary.propagation.perturbed import Change, ChangedInputs, blurred

Run: TypeAlias = Callable[[Arithmetic[Any]], Iterable[Any]]
Truth: TypeAlias = Callable[[int], list[arb]]
"""The true values, to a number of bits of relative accuracy."""

MOST_BITS = 1 << 14
"""The widest arithmetic that is studied."""

MOST_ENTRIES = 200_000
"""Outputs of one run."""

GUARD = 64
"""How many more bits the references have than the arithmetic under study."""

_DERIVATIVE_WORK = 2e7  # operations times inputs
_LEAST_COST = 1e4  # also for a function whose cost is not known


def outputs(run: Run, ar: Arithmetic[Any]) -> list[arb]:
    """What `run` gives in `ar`, as balls."""
    with ar.active():
        return [ball(ar.enclose(x)) for x in run(ar)]


def _settle(
    evaluate: Callable[[int], list[arb]], bits: int, settled: Callable[[int, arb], bool]
) -> list[arb]:
    """Double the precision until every entry is settled, or more bits are plainly of no use."""
    most, undefined = max(MOST_BITS, 4 * bits), 0
    while True:
        values = evaluate(bits)
        with precision(GUARD):
            rest = [x for i, x in enumerate(values) if not (x.is_finite() and settled(i, x))]
        before, undefined = undefined, sum(not x.is_finite() for x in rest)
        if not rest or bits >= most or (bits >= 1024 and before == undefined == len(rest)):
            return values
        bits = min(2 * bits, most)


def own_truth(run: Run, name: str) -> Truth:
    """The truth for a recursion that has no other reference: itself, in ever finer balls.

    An entry that stays a tiny ball around 0 is kept as that ball, and counts as 0.
    """

    def evaluate(bits: int) -> list[arb]:
        ar = ChangedInputs(bits)
        values = outputs(run, ar)
        return [arb.nan()] * len(values) if ar.doubted else values

    def truth(bits: int) -> list[arb]:
        values = _settle(evaluate, bits + GUARD, lambda _, x: x.rel_accuracy_bits() >= bits)
        for i, x in enumerate(values):
            tiny = x.contains(0) and x.rad() < arb((1, -max(bits, MOST_BITS // 2)))
            if not (x.is_finite() and (tiny or x.rel_accuracy_bits() >= bits)):
                raise UndecidedError(
                    f"the true value of entry {i} of {name} cannot be found: the recursion may"
                    " divide by 0, take the logarithm of 0, or branch on a number that may be 0"
                )
        return values

    return truth


class Target:
    """A function of inputs. Recursions that agree in exact arithmetic on any inputs share one."""

    def __init__(
        self,
        run: Run,
        truth: Truth,
        cost: float = 0,
        loss: float = 0,
        linear: Callable[[], list[arb]] | None = None,
    ) -> None:
        """`cost` counts the operations of `run`, and `loss` the bits that it loses, roughly.
        `linear` gives the sensitivities of a linear function, from a formula."""
        self.run, self.truth, self.cost, self.loss = run, truth, cost, int(loss)
        self._linear = linear
        self._most_inputs = _DERIVATIVE_WORK / max(cost, _LEAST_COST)
        self._moved: dict[str, list[arb]] = {}

    def moved(self, name: str, change: Change, bits: int) -> list[arb]:
        """The exact outputs for changed inputs, to `bits` bits, and NaN where there are none.

        `name` identifies the change and the accuracy, so that the work is shared.
        """
        if name not in self._moved:
            scales = self._scales(bits)

            def settled(i: int, x: arb) -> bool:
                return bool(x.rad() <= abs(x.mid()).max(scales[i]) * arb((1, -bits)))

            start = bits + self.loss + GUARD
            values = _settle(lambda p: outputs(self.run, ChangedInputs(p, change)), start, settled)
            with precision(GUARD):
                self._moved[name] = [
                    x if settled(i, x) else arb.nan() for i, x in enumerate(values)
                ]
        return self._moved[name]

    def reach(self, blur: fmpq, truth: Sequence[arb], bits: int) -> list[arb]:
        """Upper bounds on how far relative errors of at most `blur` in the inputs move the outputs.

        Blurred balls give one bound. The mean value theorem gives `blur` times the sensitivity
        over all those inputs, which is far less if the recursion is worse than its function.
        """
        balls = ChangedInputs(bits, blurred(blur))
        values = outputs(self.run, balls)
        if balls.doubted:
            return [arb.pos_inf()] * len(truth)
        found = upper_distances(values, truth)
        if self._linear is None:
            ar = Derivatives(bits, self._most_inputs / 10, blurred(blur))
            with suppress(TooCostly), ar.active():
                sums = [(blur * y.sensitivity()).abs_upper() for y in self.run(ar)]
                for i, (x, value) in enumerate(zip(sums, values, strict=True)):
                    if x < found[i] and value.is_finite() and not ar.doubted:
                        found[i] = x
        return found

    @cached_property
    def conditions(self) -> tuple[list[arb], bool]:
        """The condition number of each output, and whether these are only upper bounds."""
        bounded = False
        with precision(GUARD):
            try:
                sums = self._differentiated() if self._linear is None else self._linear()
            except TooCostly:
                sums, bounded = self._blurred(), True
            truth = self.truth(GUARD)
            return [
                ratio(arb(0) if s.contains(0) else s.mid(), y) if s.is_finite() else arb.nan()
                for s, y in zip(sums, truth, strict=True)
            ], bounded

    def _scales(self, bits: int) -> list[arb]:
        """The size of each output, and for a zero, the size of the least other one."""
        with precision(GUARD):
            sizes = [y.abs_lower() for y in self.truth(bits)]
        least = min((size for size in sizes if size != 0), default=arb(1))
        return [least if size == 0 else size for size in sizes]

    def _differentiated(self) -> list[arb]:
        scales = self._scales(GUARD)

        def evaluate(bits: int) -> list[arb]:
            ar = Derivatives(bits, self._most_inputs)
            with ar.active():
                return [y.sensitivity() for y in self.run(ar)]

        def settled(i: int, x: arb) -> bool:
            return bool(x.rad() <= abs(x.mid()).max(scales[i]) * arb((1, -24)))

        sums = _settle(evaluate, GUARD + self.loss, settled)
        return [x if settled(i, x) else arb.nan() for i, x in enumerate(sums)]

    def _blurred(self) -> list[arb]:
        """Radii in proportion to a tiny blur of the inputs. They add every path's absolute value,
        so they bound the sensitivities, and equal them where paths do not cancel."""
        bits = 2 * GUARD + self.loss
        blur = fmpq(1, 1 << bits)
        values = outputs(self.run, ChangedInputs(2 * bits, blurred(blur)))
        return [x.rad() / blur for x in values]
