import pytest
from flint import arb, fmpq

import exactuary as ex
from exactuary.propagation import study, targets
from exactuary.propagation.targets import Target, own_truth


def test_the_truth_survives_heavy_cancellation():
    def run(ar):
        third, huge = ar(1) / ar(3), ar(2**3000)
        return [(huge + third) - huge, third * ar(3) - ar(1)]

    third, zero = own_truth(run, "f")(100)
    assert third.rel_accuracy_bits() >= 100 and float(third) == 1 / 3
    assert zero.contains(0) and zero.rad() < arb((1, -8000))


def test_no_truth_is_made_up():
    def branch(ar):
        return [ar(int(ar.is_zero(ar(fmpq(1, 3)) * ar(3) - ar(1))))]

    for run in (branch, lambda ar: [ar(1) / ar(0)]):
        with pytest.raises(ex.UndecidedError, match="entry 0 of f"):
            own_truth(run, "f")(64)


def test_with_too_many_inputs_the_condition_numbers_are_labelled_upper_bounds(monkeypatch):
    law = ex.Binomial(n=12, p="0.3")

    def conditions():
        found = study(law, method="mixing,panjer")
        return [row["condition"] for row in found.entries], found.notes

    exact, notes = conditions()
    assert notes == () and exact[:13] == [12] * 13  # p^k q^(n-k) is homogeneous of degree n
    monkeypatch.setattr(targets, "_DERIVATIVE_WORK", 1)
    rough, notes = conditions()
    assert "upper bounds" in notes[0]
    assert rough[:13] == exact[:13] and all(a >= b for a, b in zip(rough, exact, strict=True))


@pytest.mark.parametrize("digits", [1, 3, 9])
def test_the_reach_of_input_errors_holds_both_ends_even_where_balls_swell(digits):
    def run(ar):
        x = ar.input(fmpq(3))
        return [x * x * x + (x * ar(10**9) - x * ar(10**9))]

    blur = fmpq(1, 10**digits)
    [reach] = Target(run, own_truth(run, "f")).reach(blur, [arb(27)], 200)
    worst = 27 * (1 + blur) ** 3 - 27
    assert worst <= reach < 1.2 * float(worst)
