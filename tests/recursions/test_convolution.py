from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.rational import RATIONAL
from exactuary.recursions.convolution import convolve_policies
from tests.portfolios import any_policies, law_of_claims
from tests.support import q


@given(any_policies, st.integers(1, 40))
def test_policies_one_at_a_time(policies, size):
    row = convolve_policies(RATIONAL, [(a, q(p), n) for a, p, n in policies], size)
    assert row == [*map(q, law_of_claims(policies)), *[0] * size][:size]
