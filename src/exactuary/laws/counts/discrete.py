"""A count given by its probabilities."""

from collections.abc import Mapping

from exactuary.arithmetic.values import Value, height, is_zero
from exactuary.certified.loop import Work
from exactuary.laws.counts.base import CountLaw
from exactuary.laws.keys import Flag, Items, Keys, NonNegative, rescale
from exactuary.laws.request import Method
from exactuary.recursions.cumulants import cumulants_from_moments, moments_of
from exactuary.totals.monotone import leaning


class _Keys(Keys):
    pmf: Items[NonNegative]
    normalize: Flag = False


class Discrete(CountLaw):
    """P(X = k) = pmf[k] for k = 0, 1, ...

    >>> Discrete(pmf=["1/4", "1/2", "1/4"]).sf(0)
    sf(0) = 0.75 (exact: 3/4)
    """

    model = "discrete"
    _schema = _Keys
    _keys: _Keys

    def _prepare(self) -> None:
        rescaled = rescale(self._keys.pmf, self._keys.normalize, "pmf")
        self._notes += rescaled.notes
        possible = [k for k, p in enumerate(rescaled.values) if not is_zero(p)]
        self._least = possible[0]
        self._pmf = rescaled.values[: possible[-1] + 1]

    def _support(self) -> tuple[int, int]:
        return self._least, len(self._pmf) - 1

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object]:
        return {"pmf": leaning(self._keys.pmf, side)}

    def _row(self, size: int, work: Work) -> list[Value]:
        work.afford(len(self._pmf), len(self._pmf), height(*self._pmf))
        return [work.ar(p) for p in self._pmf]

    def _lattice_cumulants(self, order: int, work: Work) -> list[Value]:
        ar = work.ar
        work.afford(order * (len(self._pmf) + order), size=height(*self._pmf) + 20 * order)
        atoms = ((ar(k), ar(p)) for k, p in enumerate(self._pmf))
        return cumulants_from_moments(ar, moments_of(ar, atoms, order))

    def _methods(self) -> dict[str, Method]:
        given = Method(
            "given", lambda ar, _: [ar.input(p) for p in self._pmf], lambda _: len(self._pmf)
        )
        return {given.name: given}
