"""Small portfolios, and the laws of sums from their definition in Fractions."""

from fractions import Fraction

from hypothesis import strategies as st

import exactuary as ex
from exactuary.kernels.policies.portfolio import Portfolio
from tests.support import inner_probabilities, probabilities, q


def lists_of_policies(chances):
    return st.lists(
        st.tuples(st.integers(1, 6), chances, st.integers(1, 3)), min_size=1, max_size=4
    )


any_policies = lists_of_policies(probabilities)
uncertain_policies = lists_of_policies(inner_probabilities)


def law_of_sum(terms):
    """The pmf of the sum of weight * X, over pairs of a weight and the pmf of X."""
    law = {0: Fraction(1)}
    for weight, pmf in terms:
        before, law = law, {}
        for x, mass in before.items():
            for k, p in enumerate(pmf):
                law[x + weight * k] = law.get(x + weight * k, 0) + mass * p
    return [law.get(x, Fraction(0)) for x in range(max(law) + 1)]


def law_of_claims(policies):
    return law_of_sum((a, [1 - p, p]) for a, p, count in policies for _ in range(count))


def individual(policies):
    return ex.Individual([{"amount": a, "q": p, "count": n} for a, p, n in policies])


def portfolio_of(policies):
    return Portfolio((a, q(p), count) for a, p, count in policies)
