from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.rational import RATIONAL
from exactuary.arithmetic.values import fraction
from exactuary.recursions import predictive
from tests.claims import convolved, summed, weights
from tests.support import q, shapes

SIZE = 14


def defined(shape, weights):
    """(1 - W)^-shape by the binomial series, or exp(W) if there is no shape."""
    terms = [Fraction(1)]
    for k in range(1, SIZE):
        terms.append(terms[-1] * (1 if shape is None else shape + k - 1) / k)
    return summed(terms, [fraction(weights.get(j, q(0))) for j in range(13)], SIZE)


@given(st.lists(st.tuples(shapes, weights), min_size=1, max_size=2))
def test_each_scheme_is_a_convolution_of_negative_binomials(classes):
    truth = [Fraction(2, 7)]
    for entry in classes:
        truth = convolved(truth, defined(*entry))[:SIZE]
    arguments = [q(a) for a, _ in classes], [w for _, w in classes], q("2/7"), SIZE
    for scheme in (predictive.three_stage, predictive.diophantine, predictive.positive_terms):
        assert scheme(RATIONAL, *arguments) == list(map(q, truth))


def test_fixed_rates_add_a_compound_poisson():
    mixed, rates = {1: q("1/4"), 3: q("1/9")}, {2: q(3), 5: q("1/2")}
    truth = convolved(defined(Fraction(5, 2), mixed), defined(None, rates))[:SIZE]
    found = predictive.positive_terms(RATIONAL, [q("5/2")], [mixed], q(1), SIZE, rates)
    assert found == list(map(q, truth))


def test_no_claims():
    found = predictive.no_claims(RATIONAL, [q("1/2"), q(2)], [{1: q("3/4")}, {2: q("1/3")}])
    assert found == q("2/9")


@given(shapes, shapes, st.integers(0, 9), shapes, shapes)
def test_the_credibility_formula_is_the_posterior_mean(alpha, beta, claims, years, risks):
    data = [q(x) for x in (alpha, beta, claims, years, risks)]
    a, b = predictive.posterior(*data)
    assert predictive.credible_claims(RATIONAL, *data) == q(risks) * a / b


def test_a_tables_prior_has_its_rate_and_its_variance():
    rate = q("0.00051")
    alpha, beta = predictive.prior_from_table(RATIONAL, rate, q(10_000))
    assert (alpha / beta, alpha / beta**2) == (rate, rate * (1 - rate) / 10_000)
