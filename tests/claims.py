"""Aggregate claims from their definition, and random models of them."""

from fractions import Fraction
from itertools import accumulate

from flint import arb, fmpq
from hypothesis import strategies as st

import exactuary as ex
from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.rational import RATIONAL
from exactuary.certified.loop import Work
from exactuary.kernels.claims.divisible import Divisible, Source
from exactuary.kernels.claims.float_claims import FloatClaims, FloatSource, Weights
from exactuary.recursions.predictive import positive_terms

EXACT = Work(RATIONAL)
FINE = Work(Ball(400))

severities = (
    st.lists(st.integers(0, 4), min_size=2, max_size=5)
    .filter(lambda counts: any(counts[1:]))
    .map(lambda counts: [Fraction(c, sum(counts)) for c in counts])
)

_weight = st.builds(fmpq, st.integers(1, 3), st.integers(15, 90))
_shape = st.builds(fmpq, st.integers(1, 12), st.integers(1, 10))

weights = st.lists(st.tuples(st.integers(1, 12), _weight), min_size=1, max_size=4).map(dict)

sources = st.builds(
    lambda first, others: [first, *others],
    st.builds(Source, weights, st.none() | _shape),
    st.lists(st.builds(Source, weights, _shape), max_size=2),
)


def summed(counts, severity, size=None):
    """The sum of counts[k] times the k-fold convolution of the severity."""
    size = size or (len(counts) - 1) * (len(severity) - 1) + 1
    total, power = [Fraction(0)] * size, [Fraction(1)]
    for p in counts:
        for y, x in enumerate(power):
            total[y] += p * x
        power = convolved(power, severity)[:size]
    return total


def convolved(f, g):
    product = [0] * (len(f) + len(g) - 1)
    for i, x in enumerate(f):
        for j, y in enumerate(g):
            product[i + j] += x * y
    return product


def ratios(sources, size):
    """f(y) / f(0) exactly, by the plain recursion."""
    mixed = [s for s in sources if s.shape is not None]
    rates = next((s.weights for s in sources if s.shape is None), None)
    shapes, weights = [s.shape for s in mixed], [s.weights for s in mixed]
    return positive_terms(RATIONAL, shapes, weights, fmpq(1), size, rates)


def proper(sources):
    """The law of these sources, and its mean. A working precision must be in force."""
    f0, mean = arb(1), arb(0)
    for s in sources:
        total, slope = sum(s.weights.values()), sum(j * w for j, w in s.weights.items())
        f0 *= arb(-total).exp() if s.shape is None else arb(1 - total) ** s.shape
        mean += slope if s.shape is None else s.shape * slope / (1 - total)
    return Divisible(sources, f0, f0), mean


def in_floats(law):
    floats = [FloatSource(Weights.of_values(s.weights), s.shape) for s in law.sources]
    return FloatClaims(floats, law.f0, law.scale)


def columns(pmf, mean):
    """The four quantities, with the tails as complements."""
    cdf = list(accumulate(pmf))
    sf = [1 - x for x in cdf]
    premiums = list(accumulate((-x for x in sf[:-1]), initial=mean))
    return {"pmf": pmf, "cdf": cdf, "sf": sf, "stop-loss": premiums}


def assert_block(block, truths, rtol=None):
    """Every entry that claims anything holds its truth. With `rtol`, all are that close."""
    assert len(block) == len(truths)
    with Ball(200).active():
        for k, truth in enumerate(truths):
            assert rtol is None or block.error[k] <= rtol, (k, block.error[k])
            if block.error[k] < 1:
                assert block[k].contains(arb(truth)), (k, block[k], arb(truth))


def compound(frequency, pmf, **keys):
    return ex.Compound(frequency, {"pmf": pmf}, **keys)
