import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import exactuary as ex


def test_an_exact_result():
    result = ex.Binomial(n=3, p="1/2").pmf(1)
    assert result.to_dict() == {
        "quantity": "pmf",
        "at": "1",
        "status": "exact",
        "value": "0.375",
        "lower": "0.375",
        "upper": "0.375",
        "exact": "3/8",
    }
    assert (float(result), result.to_fraction(), f"{result:.1%}") == (
        0.375,
        Fraction(3, 8),
        "37.5%",
    )
    assert np.asarray(result) == 0.375
    assert "exact: 3/8" in result._repr_html_()
    assert int(ex.Binomial(n=3, p="1/2").quantile("0.5")) == 1


def test_values_below_the_range_of_a_float():
    result = ex.Poisson(mean=10**15).pmf(0, digits=5)
    assert result.value == Decimal("1.4871e-434294481903252")
    assert (float(result), result.log()) == (0, -1e15)
    assert result.log10() == pytest.approx(-1e15 / math.log(10))
    with pytest.raises(ex.LimitError):
        result.to_fraction()


def test_the_digits_ignore_the_callers_decimal_context():
    import decimal

    with decimal.localcontext(prec=2):
        assert str(ex.Poisson(mean=1).pmf(0, digits=10)) == "0.3678794412"


def test_an_enclosed_result_is_within_its_tolerance():
    result = ex.Poisson(mean=1).pmf(0, rtol="1e-6")
    assert result.status == "enclosed"
    assert result.lower < Decimal(-1).exp() < result.upper < result.lower * Decimal("1.000001")


@pytest.mark.parametrize("mean", [1, 10**15, "1 +/- 0.5"])
def test_pickling_keeps_everything(mean):
    law = ex.Poisson(mean=mean)
    assert pickle.loads(pickle.dumps(law)) == law
    for result in (law.pmf(1, digits=40), law.mean()):
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_loose_tolerance_does_not_shorten_an_exact_value():
    assert str(ex.Binomial(n=10**6 + 3, p="1/2").quantile("0.5", rtol="0.1")) == "500001"
