import pytest

import exactuary as ex
from exactuary.propagation import horizons, safe_n, study


@pytest.mark.parametrize(
    ("make", "method", "atol"),
    [
        (lambda n: ex.Binomial(n=n, p="0.3"), "difference", 1e-3),
        (lambda n: ex.Binomial(n=n, p="0.3"), "panjer", 2e-7),
        (lambda n: ex.Infectious(n=n, p="0.2", q="0.1"), "first", 1e-4),
    ],
)
def test_it_agrees_with_a_study_of_each_n(make, method, atol):
    found = safe_n(make(60), method=method, arithmetic="binary32", atol=atol)
    [row] = found
    assert row["failure_found"] == "yes" and 0 < row["proved_n"] <= row["observed_n"]
    sizes = range(1, row["observed_n"] + 2)
    runs = [study(make(n), method=method, arithmetic="binary32")[0] for n in sizes]
    for column, name in (("max_error", "observed_n"), ("max_bound", "proved_n")):
        assert [run[column] for run in runs] == [step[column] for step in found.entries]
        assert [run[column] > atol for run in runs].index(True) == row[name]


def test_a_search_that_ends_early_says_so(monkeypatch):
    law = ex.Binomial(n=5, p="0.3")
    row = safe_n(law, method="difference", up_to=9)[0]
    assert (row["proved_n"], row["observed_n"], row["failure_found"]) == (9, 9, "no")
    monkeypatch.setattr(horizons, "_SCAN_OPERATIONS", 200)
    found = safe_n(law, method="mixing")
    assert found[0]["observed_n"] < 5 and "limit on work stopped mixing" in found.notes[0]


def test_a_function_takes_n_as_a_keyword():
    def count(ar, n):
        return ar.sum([ar(1)] * n)

    row = safe_n(count, arithmetic="mpfr:4", up_to=30)[0]
    assert (row["proved_n"], row["observed_n"]) == (16, 16)
    with pytest.raises(ex.InputError, match="up_to"):
        safe_n(count)


def test_a_model_without_the_key_n():
    found = safe_n(ex.PoissonBinomial(p=["0.1", "0.2", "0.7"]), method="first")
    assert found[0]["proved_n"] == 3 and "at random" in found.notes[0]
    with pytest.raises(ex.InputError, match="no n to vary"):
        safe_n(ex.Poisson(mean=3))


def test_the_least_dependence_of_the_moments_on_n_is_seen():
    assert not horizons._Family(ex.Infectious(n=9, p="0.2", q="1e-30"), None)._nested
    assert horizons._Family(ex.Vasicek(n=9, p="0.2", rho="0.1"), None)._nested
