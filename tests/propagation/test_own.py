from decimal import Decimal
from fractions import Fraction
from itertools import count

import pytest

import exactuary as ex
from exactuary.propagation import needs, study
from exactuary.recursions.waring import difference_rows

CALLS = count(1)


def test_a_function_gets_the_same_study_as_the_method_it_copies():
    def difference(ar):
        moments = [ar.input(Fraction(3, 10) ** j) for j in range(1, 21)]
        return next(difference_rows(ar, moments, start=20))

    law = ex.Binomial(n=20, p="0.3")
    assert list(study(difference)) == list(study(law, method="difference"))
    assert list(needs(difference)) == list(needs(law, method="difference"))


def test_numbers_come_in_any_form_and_a_single_output_will_do():
    runs = study({"sum": lambda ar: ar.input("0.1") + ar.input("20%") - ar("3/10")})
    assert (runs[0]["method"], runs[0]["max_error"]) == ("sum", Decimal("5.55e-17"))
    assert runs.entries[0]["truth"] == 0 and runs[0]["max_relative_error"] == Decimal("inf")


def test_a_branch_that_floats_take_differently_has_no_bound():
    def vanishes(ar):
        return ar(int(ar.is_zero(ar.input("1e-10"))))

    half, double = study(vanishes, arithmetic="binary16,binary64")
    assert (half["max_error"], half["max_bound"]) == (1, Decimal("inf"))
    assert (double["max_error"], double["max_bound"]) == (0, 0)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda ar: [0.5], "a number of its arithmetic"),
        (lambda ar: [], "a number of its arithmetic"),
        (lambda ar: [[ar(1)]], "flat list"),
        (lambda ar: ar.enclose(ar(1)), "cannot look"),
        (lambda ar: ar("one"), "not a number"),
        (lambda ar: [ar(1)] * next(CALLS), "another number of values"),
    ],
)
def test_a_faulty_function_is_told_why(function, message):
    with pytest.raises(ex.InputError, match=message):
        study(function)


def test_mixing_with_python_numbers_gets_a_hint():
    with pytest.raises((TypeError, AttributeError)) as caught:
        study(lambda ar: ar(1) * 2)
    assert "Write ar(2)" in caught.value.__notes__[0]


def test_a_function_cannot_tell_the_arithmetics_apart():
    seen = set()
    study(lambda ar: ar(len(seen.add((ar.name, ar.kind, ar.bits)) or seen)), arithmetic="mpfr:9")
    assert len(seen) == 1
