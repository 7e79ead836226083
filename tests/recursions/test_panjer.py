from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.rational import RATIONAL
from exactuary.recursions.panjer import convolution, panjer, panjer_modified, panjer_positive
from tests.claims import severities, summed
from tests.support import binomial_pmf, inner_probabilities, probabilities, q, shapes


def rationals(values):
    return [q(x) for x in values]


@given(st.integers(1, 5), inner_probabilities, severities)
def test_a_binomial_count_meets_the_definition(n, p, severity):
    counts, odds = binomial_pmf(n, p), q(p / (1 - p))
    truth, h = rationals(summed(counts, severity, 24)), rationals(severity)
    assert panjer(RATIONAL, -odds, (n + 1) * odds, h, truth[0], 24) == truth
    assert convolution(RATIONAL, rationals(counts), h, 24) == truth
    assert convolution(RATIONAL, rationals(counts), h, 2) == truth[:2]


@given(st.integers(1, 5), inner_probabilities, probabilities, severities)
def test_a_modified_count_with_claims_of_zero(n, p, p0, severity):
    plain, odds = binomial_pmf(n, p), q(p / (1 - p))
    counts = [p0, *(x * (1 - p0) / (1 - plain[0]) for x in plain[1:])]
    truth, h = rationals(summed(counts, severity, 12)), rationals(severity)
    a, b, p1 = -odds, (n + 1) * odds, q(counts[1])
    assert panjer_modified(RATIONAL, a, b, q(p0), p1, h, truth[0], 12) == truth
    assert panjer_positive(RATIONAL, a, b, p1, h, truth[0], truth[0] - q(p0), 12) == truth


@given(probabilities, shapes, severities)
def test_any_ratios_from_a_count_of_one_on(a, c, severity):
    severity, counts = [Fraction(0), *severity], [Fraction(1, 3), Fraction(1, 7)]
    for k in range(2, 10):
        counts.append(counts[-1] * (a + (c - a) / k))
    truth, h = rationals(summed(counts, severity, 10)), rationals(severity)
    assert panjer_positive(RATIONAL, q(a), q(c - a), q(counts[1]), h, truth[0], q(0), 10) == truth
