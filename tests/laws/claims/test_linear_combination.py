import pickle
from fractions import Fraction

import pytest

import exactuary as ex
from tests.portfolios import law_of_sum
from tests.support import assert_law, assert_law_both_ways, binomial_pmf

THIRD = Fraction(1, 3)
TERMS = [
    {"weight": 2, "model": "binomial", "n": 2, "p": THIRD},
    {"weight": 2, "model": "discrete", "pmf": [0, "1/4", 0, "3/4"]},
    {"weight": 5, "model": "binomial", "n": 2, "p": "1/2", "p0": 0},
    {"weight": 0, "model": "poisson", "mean": 3},
]
PMF = law_of_sum(
    [
        (2, binomial_pmf(2, THIRD)),
        (2, [0, Fraction(1, 4), 0, Fraction(3, 4)]),
        (5, [0, 2 * THIRD, THIRD]),
    ]
)
METHODS = ["algorithm-1", "algorithm-2", "convolution"]


def test_against_the_definition_with_no_mass_at_zero():
    assert_law_both_ways(ex.LinearCombination(TERMS), PMF)


@pytest.mark.parametrize("arithmetic", ["rational", "interval"])
@pytest.mark.parametrize("method", METHODS)
def test_methods(method, arithmetic):
    assert_law(ex.LinearCombination(TERMS), PMF, method=method, arithmetic=arithmetic)


def test_poisson_terms_make_a_compound_poisson_law():
    terms = [{"weight": 100 * k, "model": "poisson", "mean": k} for k in (1, 2, 3)]
    frequency, severity = {"model": "poisson", "mean": 6}, {"pmf": [0, "1/6", "2/6", "3/6"]}
    law, compound = ex.LinearCombination(terms), ex.Compound(frequency, severity, unit=100)
    for name in ("pmf", "sf", "stop-loss"):
        at = [0, 150, 1400, 30000]
        assert law.compute(name, at).to_decimals() == compound.compute(name, at).to_decimals()
    assert law.tvar("0.995").value == compound.tvar("0.995").value


@pytest.mark.parametrize("method", METHODS)
def test_methods_know_zeros_where_irrational_terms_cancel(method):
    terms = [{"weight": 2, "model": ex.Binomial(1, THIRD)}, {"weight": 7, "model": ex.Poisson(1)}]
    law = ex.LinearCombination(terms)
    row = law.pmf(range(12), method=method)
    assert [k for k, result in enumerate(row) if result.exact != 0] == [0, 2, 7, 9]
    assert row.to_decimals() == law.pmf(range(12)).to_decimals()


def test_a_single_term_keeps_its_closed_form():
    law = ex.LinearCombination([{"weight": "0.5", "model": "poisson", "mean": 10**12}])
    assert law.pmf(10**12 // 2).value == ex.Poisson(10**12).pmf(10**12).value


def test_intervals_and_round_trips():
    law = ex.LinearCombination([*TERMS, {"weight": 1, "model": "poisson", "mean": "1 +/- 1e-9"}])
    assert pickle.loads(pickle.dumps(law)) == law
    assert law.pmf(8).status == "undecided" and law.pmf(8, digits=5).status == "rounded"


def test_terms_from_a_file(tmp_path):
    path = tmp_path / "terms.csv"
    path.write_text("weight,model,mean,n,p\n10,poisson,2,,\n25,binomial,,4,0.5\n")
    assert ex.LinearCombination(path).mean().exact == 70
    with pytest.raises(ex.InputError, match="row 3: weight: 25 is not a multiple"):
        ex.LinearCombination(path, unit=10)
    path.write_text("weight,model,mean\n10,poisson,2\n25,poisson,-1\n")
    with pytest.raises(ex.InputError, match="row 3: mean: must be"):
        ex.LinearCombination(path)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ({"model": "poisson", "mean": 1}, "the key 'weight' is missing"),
        ({"weight": -1, "model": "poisson", "mean": 1}, "weight: negative amounts"),
        ({"weight": 1, "mean": 1}, "the key 'model' is missing"),
        ({"weight": 1, "model": "poisson", "man": 1}, "unknown key 'man'; did you mean 'mean'"),
        ({"weight": 1, "model": "individual"}, "needs the law of a count"),
        (3, "needs a table"),
    ],
)
def test_refusals(term, message):
    with pytest.raises(ex.InputError, match=f"^terms: entry 1: {message}"):
        ex.LinearCombination([term])


def test_one_term_is_as_tight_on_an_interval_as_its_count():
    count = ex.Binomial(1000, "0.3 +/- 0.01")
    ours, own = ex.LinearCombination([{"weight": 5, "model": count}]).sf(1500), count.sf(300)
    assert 0.2 < ours.lower == own.lower < ours.upper == own.upper < 0.8
