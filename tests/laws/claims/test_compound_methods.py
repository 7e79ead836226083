import pytest

import exactuary as ex
from tests.claims import compound

COUNTS = [
    ex.Poisson("2.5"),
    ex.Poisson(4, p0="0.4"),
    ex.NegativeBinomial("1/3", "1/2"),
    ex.Geometric("1/3", p0=0),
    ex.Logarithmic("0.6"),
    ex.Binomial(5, "0.9", p0="0.1"),
    ex.Hypergeometric(4, 9, 5),
]


@pytest.mark.parametrize("count", COUNTS, ids=repr)
@pytest.mark.parametrize("severity", [["1/4", "1/4", "1/2"], [0, 0, "1/3", "2/3"]])
def test_every_method_agrees_with_the_tuned_path(count, severity):
    law = compound(count, severity)
    expected = law.pmf(range(12))
    for method in law.methods:
        for arithmetic in ("ball", "interval"):
            found = law.pmf(range(12), method=method, arithmetic=arithmetic)
            assert found.to_decimals() == expected.to_decimals()
        floats = law.cdf(6, method=method, arithmetic="binary64")
        assert float(floats.details["relative_error"]) < 1e-9


def test_panjers_recursion_can_be_chosen_where_it_is_unstable_but_is_not_the_default():
    law = ex.load("example:compound-binomial")
    assert law.methods == ("convolution", "panjer")
    assert float(law.pmf(280, arithmetic="binary64").details["relative_error"]) < 1e-13
    unstable = law.pmf(280, method="panjer", arithmetic="binary64")
    assert float(unstable.details["relative_error"]) > 1e10
    assert law.pmf(280, method="panjer", arithmetic="ball").value == unstable.value


def test_a_start_that_underflows_shows_in_floats():
    result = compound(ex.Poisson(800), [0, 1]).pmf(800, method="panjer", arithmetic="binary64")
    assert float(result.details["computed"]) == 0 and 0.014 < float(result) < 0.015
