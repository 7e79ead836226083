import operator

import pytest
from flint import arb, fmpq

import exactuary as ex
from exactuary.arithmetic import named
from exactuary.propagation.perturbed import (
    ChangedInputs,
    WorstCase,
    blurred,
    rounded_to,
    rounded_to_digits,
)
from exactuary.propagation.targets import outputs

LAW = ex.BetaBinomial(n=6, alpha="0.7", beta="1.9")


@pytest.mark.parametrize("method", LAW.methods)
def test_the_worst_case_holds_that_width_and_every_greater_one(method):
    def run(ar):
        return LAW._methods()[method].run(ar, 7)

    reach = outputs(run, WorstCase(22))
    assert all(x.rad() < 0.02 for x in reach)
    for bits in (22, 23, 24, 31, 60):
        floats = outputs(run, named(f"mpfr:{bits}"))
        assert all(ball.contains(x) for ball, x in zip(reach, floats, strict=True))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_every_operation_is_blurred_by_one_unit_roundoff(operation):
    [x] = outputs(lambda ar: [operation(ar(3), ar(-2))], WorstCase(8))
    assert abs(x.mid()) / 256 <= x.rad() < abs(x.mid()) / 255


def test_functions_and_long_numbers_are_blurred_too():
    def run(ar):
        return [ar(257), ar(fmpq(1, 3)), ar.exp(ar(1)), ar.log(ar(2)), ar.power(ar(2), ar(3))]

    assert all(x.rad() >= x.mid() / 256.001 for x in outputs(run, WorstCase(8)))
    assert outputs(lambda ar: [-ar(255)], WorstCase(8)) == [-255]


def test_only_inputs_change():
    def run(ar):
        return [ar.input(fmpq(2, 3)), ar(fmpq(2, 3))]

    def changed(change):
        datum, constant = outputs(run, ChangedInputs(50, change))
        assert abs(float(constant) - 2 / 3) < 1e-14
        return datum

    assert changed(rounded_to(named("mpfr:3"))) == 0.625
    assert abs(float(changed(rounded_to_digits(2))) - 0.67) < 1e-14
    assert changed(blurred(fmpq(1, 2))).contains(arb(1))


def test_a_branch_that_rounding_may_change_is_noticed():
    ar = WorstCase(20)
    with ar.active():
        assert ar.is_zero(ar(2) - ar(2)) and not ar.is_zero(ar(2)) and not ar.doubted
        assert not ar.is_zero(ar(1) / ar(3) * ar(3) - ar(1)) and ar.doubted
