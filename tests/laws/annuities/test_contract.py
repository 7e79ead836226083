import pytest

import exactuary as ex
from tests.laws.annuities.definitions import Defined

SELECT = {
    "first_age": 90,
    "qx": ["0.3", "0.4", "0.5", "0.6", 1],
    "select": [{"age": 90, "qx": ["0.1", "0.2"]}, {"age": 91, "qx": ["0.15", "0.25"]}],
}
RATES = {
    (90, 0): ["0.1", "0.2", "0.5", "0.6", 1],
    (91, 1): ["0.2", "0.5", "0.6", 1],
    (91, 0): ["0.15", "0.25", "0.6", 1],
    (92, 2): ["0.5", "0.6", 1],
    (91, None): ["0.4", "0.5", "0.6", 1],
}


@pytest.mark.parametrize("method", [None, "backward", "closed-form"])
def test_select_lives_share_a_recursion_only_where_their_rates_do(method):
    lives = [{"age": a, "duration": d, "income": n} for n, (a, d) in enumerate(RATES, 1)]
    law = ex.AnnuityPortfolio(lives=lives, table=SELECT, interest="1/9")
    parts = [Defined(rates, [(0, n, 1)]) for n, rates in enumerate(RATES.values(), 1)]
    for k in (1, 3):
        assert law.cumulant(k, method=method).exact == sum(part.cumulant(k) for part in parts)
    assert law.quantile(1).exact == sum(part.atoms[-1][0] for part in parts)


def test_monthly_payments_scale_the_sd_as_bowers_says():
    keys = {"lives": [{"age": 65}], "table": "gam-1951-male", "interest": "0.04"}
    annual = ex.AnnuityPortfolio(**keys)
    monthly = ex.AnnuityPortfolio(**keys, payments_per_year=12, fractional="conditional-mean")
    assert round(float(monthly.sd()) / float(annual.sd()), 5) == 1.00013
    assert monthly.gamma([1, 2, 3]).to_decimals() == annual.gamma([1, 2, 3]).to_decimals()
