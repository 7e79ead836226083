from fractions import Fraction
from itertools import product
from math import prod

from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from tests.support import (
    assert_law_both_ways,
    probabilities,
)


def enumerated(n, p, q):
    """Over every set of direct defaults and every set of infectious links."""
    links = [(i, j) for i in range(n) for j in range(n) if i != j]
    pmf = [Fraction(0)] * (n + 1)
    for direct, live in product(product((0, 1), repeat=n), product((0, 1), repeat=len(links))):
        hit = {j for (i, j), on in zip(links, live, strict=True) if on and direct[i]}
        count = sum(bool(direct[j]) or j in hit for j in range(n))
        pmf[count] += prod(p if x else 1 - p for x in direct) * prod(
            q if x else 1 - q for x in live
        )
    return pmf


@settings(max_examples=12)
@given(st.integers(0, 3), probabilities, probabilities)
def test_against_enumeration(n, p, q):
    law, pmf = ex.Infectious(n=n, p=p, q=q), enumerated(n, p, q)
    assert_law_both_ways(law, pmf)
    assert law.pmf(range(n + 1), method="symmetric").exact == pmf


def test_the_mixture_agrees_with_the_moments():
    law = ex.Infectious(n=60, p="0.001", q="0.03")
    assert law.sf(range(61)).to_decimals() == law.sf(range(61), method="difference").to_decimals()
