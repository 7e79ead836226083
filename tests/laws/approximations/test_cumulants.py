from fractions import Fraction

import pytest

import exactuary as ex


def test_moments():
    law = ex.Cumulants(cumulants=["1/3", 4, 2, -1])
    assert [law.mean().exact, law.sd().exact, law.cumulant(4).exact] == [Fraction(1, 3), 2, -1]
    assert law.gamma(1).exact == Fraction(1, 4)
    assert ex.from_dict(law.to_dict()) == law and law.notes == ()


def test_the_example_gives_the_reserves_of_bowers_worksheet():
    summary = ex.load("example:cumulants").summary()
    reserves = [r for r in summary if r.details.get("approximation") == "cornish-fisher"]
    assert [f"{r:.2f}" for r in reserves[:3]] == ["93.14", "98.23", "107.67"]


@pytest.mark.parametrize(
    ("count", "last"), [(2, "normal"), (3, "pearson3"), (4, "cornish-fisher:3")]
)
def test_the_summary_uses_what_the_cumulants_allow(count, last):
    law = ex.Cumulants(cumulants=[9] * count)
    assert law.summary()[-1].details == {"approximation": last}
    assert {r.details.get("approximation") for r in law.summary(approximation="normal")} == {
        None,
        "normal",
    }


@pytest.mark.parametrize(
    ("cumulants", "message"),
    [
        ([1], "at least the mean and the variance"),
        ([1, -1], "entry 2: the second cumulant is the variance"),
        ([1, 0, 0, 2], "entry 4: with a variance of 0"),
    ],
)
def test_bad_cumulants(cumulants, message):
    with pytest.raises(ex.InputError, match=message):
        ex.Cumulants(cumulants=cumulants)


def test_what_the_cumulants_do_not_give():
    law = ex.Cumulants(cumulants=[0, 1, 1])
    with pytest.raises(ex.InputError, match="name an approximation: normal, normal-power, pear"):
        law.quantile("0.9")
    with pytest.raises(ex.InputError, match="needs 5 cumulants, and the model has 3"):
        law.quantile("0.9", approximation="cornish-fisher")


def test_cumulants_of_no_law_get_a_note():
    assert ex.Cumulants(cumulants=[0, 1, 1, -1]).notes == ()  # a law on two points
    assert "no law has these" in ex.Cumulants(cumulants=[0, 1, 1, "-1.001"]).notes[0]
