import re
from dataclasses import replace

import pytest
from flint import fmpq

import exactuary as ex
from exactuary.guard import check, read_vectors, vectors
from tests.guard.support import COINS, cases_of


def with_case(made, **fields):
    (group,) = made.groups
    return replace(made, groups=(replace(group, cases=(replace(group.cases[0], **fields),)),))


def test_every_single_altered_digit_is_caught(tmp_path):
    text = vectors(ex.Poisson(mean="0.3"), quantities="cdf", at="2.5").to_json()
    places = [m.start() for m in re.finditer(r"\d", text) if m.start() > text.index('"groups"')]
    assert len(places) > 130
    for at in places:
        (tmp_path / "v.json").write_text(f"{text[:at]}{(int(text[at]) + 1) % 10}{text[at + 1 :]}")
        try:
            assert check(read_vectors(tmp_path / "v.json")).wrong, text[at - 30 : at + 1]
        except ex.InputError as error:
            assert "hex float" in str(error)


def test_a_fault_in_the_tuned_path_is_caught_by_the_method(monkeypatch):
    row = ex.Discrete._row
    monkeypatch.setattr(ex.Discrete, "_row", lambda *a: [p + fmpq(1, 10**39) for p in row(*a)])
    found = check(vectors(COINS, quantities="pmf", at="1,2"))
    assert len(found.wrong) == 2 and list(found.routes) == ["the method given, in MPFR intervals"]


def test_a_value_that_is_a_float_is_recomputed_in_rationals():
    found = check(vectors(ex.BetaBinomial(n=3, alpha=1, beta=1), quantities="pmf", at="0:2"))
    assert not found.wrong and found.routes == {"the method difference, in GMP rationals": 3}


def test_a_point_beyond_any_recursion_takes_the_other_route():
    found = check(vectors(ex.Poisson(mean=10**7), quantities="pmf", at=[0, 10**7]))
    assert not found.wrong and sorted(found.routes.values()) == [1, 1]


def test_bounds_must_be_the_same_or_from_another_release_and_true():
    made = vectors("example:boermeester", quantities="quantile", at="0.9")
    older, (case,) = replace(made, generator="exactuary 0.9"), cases_of(made)
    assert not check(made).wrong
    wider = {"upper": "1000", "up": (1000.0).hex()}
    assert check(with_case(made, **wider)).wrong
    found = check(with_case(older, **wider))
    assert not found.wrong and not found.undecided
    assert check(with_case(older, lower="999", down=(999.0).hex(), **wider)).wrong
    assert check(with_case(older, upper=str((float(case.lower) + float(case.upper)) / 2))).undecided


def test_no_cases_is_an_error():
    with pytest.raises(ex.InputError, match="no cases"):
        check(replace(vectors(COINS, quantities="mean"), groups=()))
