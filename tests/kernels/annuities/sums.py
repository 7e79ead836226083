"""Sums of scaled terms, as the annuity kernels take them and as Fractions."""

from collections import Counter
from fractions import Fraction

import numpy as np

from exactuary.certified.enclosure import bounds
from exactuary.kernels.annuities.fourier import TINY
from exactuary.kernels.annuities.rounded_sum import Family
from tests.laws.annuities.definitions import add
from tests.support import ends_of


def family(values, probabilities, scales, counts):
    """A family whose floats are the truth."""
    values, probabilities, scales = (np.array(x, float) for x in (values, probabilities, scales))
    return Family(values, TINY, probabilities, 0 * values + TINY, scales, 0 * scales + TINY, counts)


def total(families, place=lambda x: {x: 1}):
    """The law of the sum, where `place` gives the law that replaces each value of a term."""
    law = Counter({0: Fraction(1)})
    for f in families:
        for scale, count in zip(f.scales, f.counts, strict=True):
            term = Counter()
            for value, p in zip(f.values, f.probabilities, strict=True):
                for x, share in place(Fraction(scale) * Fraction(value)).items():
                    term[x] += Fraction(p) * share
            for _ in range(count):
                law = add(law, term)
    return law


def span_ends(span):
    lower, upper = bounds(span)
    return ends_of(lower)[0], ends_of(upper)[1]


def assert_within(span, truth, width=None):
    lower, upper = span_ends(span)
    assert lower <= truth <= upper, (float(lower), float(truth), float(upper))
    assert width is None or upper - lower <= width, (float(upper - lower), float(width))
