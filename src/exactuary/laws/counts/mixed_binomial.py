"""A finite mixture of binomial laws."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

from flint import fmpq

from exactuary._errors import InputError
from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Value, complement, ends, is_zero
from exactuary.certified.loop import Work
from exactuary.kernels.counts.families import BinomialTerms
from exactuary.kernels.counts.mixture import Mixture
from exactuary.laws.counts.binomial import Binomial
from exactuary.laws.counts.waring import WaringLaw
from exactuary.laws.keys import Count, Flag, Items, Keys, NonNegative, Probability, rescale
from exactuary.laws.request import Method
from exactuary.recursions.cumulants import moments_of
from exactuary.recursions.mixing import mixture_row
from exactuary.totals.monotone import Between, leaning, pmf_by_tails
from exactuary.totals.tables import Table


class _Keys(Keys):
    n: Count
    p: Items[Probability]
    weights: Items[NonNegative]
    normalize: Flag = False


class MixedBinomial(WaringLaw):
    """A binomial count of `n` events, whose probability is p[i] with probability weights[i].

    >>> MixedBinomial(n=2, p=["0.1", "0.5"], weights=["0.8", "0.2"]).pmf(2)
    pmf(2) = 0.058 (exact: 29/500)
    """

    model = "mixed-binomial"
    _schema = _Keys
    _keys: _Keys

    def _prepare(self) -> None:
        keys = self._keys
        if len(keys.p) != len(keys.weights):
            raise InputError(f"has {len(keys.weights)} entries, but p has {len(keys.p)}", "weights")
        weights = rescale(keys.weights, keys.normalize, "weights")
        self._notes += weights.notes
        self._n = keys.n
        pairs = zip(weights.values, keys.p, strict=True)
        self._nodes = [(weight, p, complement(p)) for weight, p in pairs if not is_zero(weight)]

    def _support(self) -> tuple[int, int]:
        always, never = (all(is_zero(node[i]) for node in self._nodes) for i in (2, 1))
        return self._n if always else 0, 0 if never else self._n

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object]:
        keys = self._keys
        parts = sorted(
            zip((ends(p)[side] for p in keys.p), keys.weights, strict=True), key=itemgetter(0)
        )
        return {"p": [p for p, _ in parts], "weights": leaning([w for _, w in parts], side)}

    def _pmf_between(self, low: Table, high: Table, work: Work, ks: Sequence[int]) -> list[Value]:
        total: list[Value] = [fmpq(0)] * len(ks)
        work.afford(200 * len(self._nodes) * len(ks))
        for weight, p, _ in self._nodes:
            given = Binomial(self._n, p)._tuned_table(work).pmf(ks)
            total = [t + work.ar(weight) * x for t, x in zip(total, given, strict=True)]
        return pmf_by_tails(Between(low, high, lambda _: total), ks, total)

    def _table(self, work: Work) -> Mixture:
        ar = work.ar
        work.afford(30 * len(self._nodes), 10 * len(self._nodes), self._longest)
        parts = ((ar(w), 0, BinomialTerms(work, self._n, ar(p), ar(q))) for w, p, q in self._nodes)
        return Mixture(work, parts)

    def _moments(self, order: int, work: Work) -> list[Value]:
        ar = work.ar
        work.afford(2 * order * len(self._nodes), order, order * self._longest)
        return moments_of(ar, ((ar(p), ar(weight)) for weight, p, _ in self._nodes), order)

    def _moment_height(self) -> float:
        return self._n * (self._longest + 1)

    def _methods(self) -> Mapping[str, Method]:
        def run(ar: Arithmetic[Any], size: int) -> list[Any]:
            nodes = ((ar.input(w), ar.input(p), ar.input(q)) for w, p, q in self._nodes)
            return mixture_row(ar, self._n, nodes)

        cost = 9 * (self._n + 1) * len(self._nodes)
        mixing = Method(
            "mixing", run, lambda _: cost, lambda _: self._moment_height(), stored=4 * self._n
        )
        return {**super()._methods(), "mixing": mixing}
