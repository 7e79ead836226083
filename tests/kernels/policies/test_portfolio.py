from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.balls import Ball
from exactuary.arithmetic.rational import RATIONAL
from exactuary.certified.loop import Work
from tests.portfolios import any_policies, law_of_claims, portfolio_of, uncertain_policies
from tests.support import assert_encloses, defined, q


@given(uncertain_policies, st.integers(1, 60), st.sampled_from([1, 17]))
def test_row(policies, size, times):
    policies[0] = (*policies[0][:2], times)
    portfolio, truth = portfolio_of(policies), law_of_claims(policies)[:size]
    assert portfolio.row(len(truth), Work(RATIONAL)) == [*map(q, truth)]
    with Ball(30).active():
        for x, value in zip(portfolio.row(len(truth), Work(Ball(30))), truth, strict=True):
            assert_encloses(x, value, 20)


@given(any_policies)
def test_cumulants(policies):
    truth = [q(defined(law_of_claims(policies), "cumulant", k)) for k in (1, 2, 3, 4)]
    assert portfolio_of(policies).cumulants(4, Work(RATIONAL)) == truth


@given(uncertain_policies, st.integers(1, 11))
def test_possible_sums(policies, times):
    policies[0] = (*policies[0][:2], times)
    portfolio, truth = portfolio_of(policies), [p > 0 for p in law_of_claims(policies)]
    assert portfolio.possible(range(len(truth)), Work(RATIONAL)) == truth
    assert [portfolio.possible([k], Work(RATIONAL))[0] for k in range(len(truth))] == truth


def test_symmetry_needs_equal_amounts_and_counts():
    assert portfolio_of([(2, "0.3", 2), (2, "0.7", 1), (2, "0.7", 1), (5, "0.5", 3)]).symmetric
    assert not portfolio_of([(2, "0.3", 2), (2, "0.7", 1)]).symmetric
    assert not portfolio_of([(2, "0.3", 1), (3, "0.7", 1)]).symmetric
