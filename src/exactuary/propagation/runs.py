"""One recursion in one arithmetic: what it computes, its errors, and the bounds on them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from flint import arb

from exactuary._errors import InputError, LimitError
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.floats import SoftFloat
from exactuary.arithmetic.names import named
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import ball, magnitude
from exactuary.propagation.figures import (
    distances,
    hexadecimal,
    identifying,
    nearest,
    ratio,
    upward,
)
from exactuary.propagation.perturbed import ChangedInputs, rounded_to
from exactuary.propagation.running import RunningBound
from exactuary.propagation.subjects import Names, Recursion, split
from exactuary.propagation.tables import Row
from exactuary.propagation.targets import GUARD, MOST_BITS, outputs


def arithmetics(names: Names) -> list[Arithmetic[Any]]:
    """The arithmetics to study: floats, balls and intervals."""
    found = [named(name) for name in split(names, "arithmetic")]
    for ar in found:
        if ar.bits is None:
            raise InputError(f"{ar.name} arithmetic makes no error; choose one that rounds")
        if ar.bits > MOST_BITS:
            raise LimitError(f"a study may have at most {MOST_BITS:,} bits, not {ar.name}")
    return found


def bounded(recursion: Recursion, ar: Arithmetic[Any]) -> tuple[list[arb], list[arb]]:
    """The outputs and the bounds on their errors, as exact balls. It uses no reference value.

    For balls and intervals, these are the midpoints and the radii.
    """
    if isinstance(ar, Ball):  # which would take an irrational input with all of its bits
        ar = ChangedInputs(ar.bits, lambda x: +ball(x))
    if ar.kind != "float":
        balls = outputs(recursion.run, ar)
        return [x.mid() for x in balls], [
            x.rad() if x.is_finite() else arb.pos_inf() for x in balls
        ]
    running = RunningBound(ar.name)
    with running.active():
        numbers = list(recursion.run(running))
    values, bounds = [*map(running.enclose, numbers)], [*map(running._radius, numbers)]
    if not running._doubted:
        return values, bounds
    # The plain floats may have taken another branch. A bound is for the value it came with.
    plain = outputs(recursion.run, ar)
    if not recursion.ours:
        return plain, [arb.pos_inf()] * len(plain)
    return plain, [
        b if x == y else arb.pos_inf() for x, y, b in zip(values, plain, bounds, strict=True)
    ]


class Run:
    """The errors of a recursion in an arithmetic. Every list has an entry for each output."""

    def __init__(self, recursion: Recursion, ar: Arithmetic[Any]) -> None:
        assert ar.bits is not None
        self.recursion, self._ar, self._bits = recursion, ar, ar.bits
        self.truth = recursion.target.truth(ar.bits + GUARD)
        self.computed, self.bounds = bounded(recursion, ar)
        if len(self.computed) != len(self.truth):
            raise InputError(f"gives another number of values in {ar.name}", recursion.name)
        self.errors = distances(self.computed, self.truth)

    def summary(self) -> Row:
        """The largest of each figure."""
        error, bound = _largest(self.errors), _largest(self.bounds)
        figures = self._figures
        return self._names() | {
            "max_error": nearest(error),
            "max_bound": upward(bound),
            "pessimism": nearest(_pessimism(bound, error)),
            "input_error": nearest(_largest(figures["input_error"])),
            "rounding_error": nearest(_largest(figures["rounding_error"])),
            **{
                f"max_{name}": nearest(_largest(figures[name]))
                for name in ("relative_error", "ulps", "condition")
            },
        }

    def entries(self, labels: Iterator[dict[str, object]]) -> Iterator[Row]:
        """Each figure of each output."""
        for i, (x, label) in enumerate(zip(self.computed, labels, strict=False)):
            truth = self.truth[i]
            yield (
                self._names()
                | label
                | {
                    "computed": identifying(x, self._bits),
                    "hex": hexadecimal(x),
                    "truth": identifying(arb(0) if truth.contains(0) else truth, self._bits + 10),
                    "error": nearest(self.errors[i]),
                    "bound": upward(self.bounds[i]),
                    "pessimism": nearest(_pessimism(self.bounds[i], self.errors[i])),
                    **{name: nearest(values[i]) for name, values in self._figures.items()},
                }
            )

    def _names(self) -> Row:
        return {"method": self.recursion.name, "arithmetic": self._ar.name}

    @cached_property
    def _figures(self) -> dict[str, list[arb]]:
        floats = self._ar if isinstance(self._ar, SoftFloat) else named(f"mpfr:{self._bits}")
        assert isinstance(floats, SoftFloat)
        target = self.recursion.target
        moved = target.moved(floats.name, rounded_to(floats), self._bits + GUARD)
        ulps = [_ulp(y, floats) for y in self.truth]
        with precision(GUARD):
            return {
                "input_error": distances(moved, self.truth),
                "rounding_error": distances(self.computed, moved),
                "relative_error": [*map(ratio, self.errors, self.truth)],
                "ulps": [*map(ratio, self.errors, ulps)],
                "condition": target.conditions[0],
            }


def _largest(values: list[arb]) -> arb:
    """The largest of exact balls, or NaN if all are."""
    return max((x for x in values if not x.is_nan()), default=arb.nan())


def _pessimism(bound: arb, error: arb) -> arb:
    with precision(GUARD):
        return arb(1) if bound == 0 == error else ratio(bound, error)


def _ulp(y: arb, floats: SoftFloat) -> arb:
    """The spacing of the floats at the true value `y`."""
    least = floats.format.min_exponent
    if y.contains(0):
        return arb(0) if least is None else arb((1, least))
    exponent = magnitude(y) - floats.bits
    return arb((1, exponent if least is None else max(exponent, least)))
