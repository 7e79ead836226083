"""The plain recursions for a compound law, bound to a model."""

from collections.abc import Callable
from typing import Any

from exactuary.arithmetic.balls import Ball, precisely
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Value
from exactuary.certified.loop import Work, cheaply
from exactuary.laws.counts.base import CountLaw, PanjerClass
from exactuary.laws.counts.panjer_class import PanjerLaw
from exactuary.laws.request import Method
from exactuary.recursions.panjer import convolution, panjer, panjer_modified, panjer_positive
from exactuary.totals.atoms import Atoms
from exactuary.totals.series import first_probability


def inputs(ar: Arithmetic[Any], derive: Callable[[Work], list[Value]]) -> list[Any]:
    """Data of the model as numbers of `ar`, each rounded once."""
    return [ar.input(x) for x in precisely(ar, lambda fine: derive(Work(fine)))]


def compound_methods(frequency: CountLaw, severity: Atoms) -> dict[str, Method]:
    """The methods that apply, with a stable one first. No claim is negative."""
    most, least, band = frequency._support()[1], int(severity.steps[0]), int(severity.steps[-1]) + 1
    with (rough := Ball(64)).active():
        recursive = isinstance(frequency, PanjerLaw) and frequency._coefficients(rough) is not None
    recursive = recursive and most != 0 and band > 1

    def f0(work: Work) -> Value:
        return cheaply(lambda how: frequency._pgf(first_probability(severity, how), how), work)

    def sizes(ar: Arithmetic[Any], size: int) -> list[Any]:
        return inputs(ar, lambda work: severity.row(min(size, band), work))

    def data(ar: Arithmetic[Any], size: int) -> tuple[PanjerClass, list[Any], Any]:
        counts = frequency._panjer_class(ar)
        assert counts is not None
        (first,) = inputs(ar, lambda work: [f0(work)])
        return counts, sizes(ar, size), first

    def by_panjer(ar: Arithmetic[Any], size: int) -> list[Any]:
        n, h, first = data(ar, size)
        if n.modified:
            return panjer_modified(ar, n.a, n.b, n.p0, n.p1, h, first, size)
        return panjer(ar, n.a, n.b, h, first, size)

    def by_positive_terms(ar: Arithmetic[Any], size: int) -> list[Any]:
        n, h, first = data(ar, size)
        rest = ar(0)
        if not least:
            (rest,) = inputs(ar, lambda work: [f0(work) - frequency._row(1, work)[0]])
        return panjer_positive(ar, n.a, n.b, n.p1, h, first, rest, size)

    def claims(size: int) -> int:
        """How many counts can matter to the first `size` amounts."""
        useful = (size - 1) // least + 1 if least else None
        return min(x for x in (useful, None if most is None else most + 1) if x is not None)

    def by_convolution(ar: Arithmetic[Any], size: int) -> list[Any]:
        counts = inputs(ar, lambda work: frequency._row(claims(size), work)[: claims(size)])
        return convolution(ar, counts, sizes(ar, size), size)

    def terms(size: int) -> float:
        return size * min(size, band)

    methods = []
    if recursive and most is None:
        methods.append(Method("positive", by_positive_terms, lambda size: 8 * terms(size)))
    if most is not None or least:
        methods.append(Method("convolution", by_convolution, lambda n: 2 * claims(n) * terms(n)))
    if recursive:
        methods.append(Method("panjer", by_panjer, lambda size: 8 * terms(size)))
    return {method.name: method for method in methods}
