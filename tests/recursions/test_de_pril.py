from hypothesis import given
from hypothesis import strategies as st

from exactuary.arithmetic.rational import RATIONAL
from exactuary.recursions.de_pril import de_pril
from tests.portfolios import law_of_claims, uncertain_policies
from tests.support import q


@given(uncertain_policies, st.integers(1, 40))
def test_it_gives_the_law_and_zeros_past_its_end(policies, size):
    row = de_pril(RATIONAL, [(a, q(p), n) for a, p, n in policies], size)
    assert row == [*map(q, law_of_claims(policies)), *[0] * size][:size]
