import operator
import random
from decimal import Decimal
from itertools import product

import gmpy2
import pytest
from flint import arb, fmpq

from exactuary import InputError
from exactuary.arithmetic import named
from exactuary.arithmetic.intervals import mpfr_ball
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Interval, dyadic
from exactuary.propagation import RunningBound
from exactuary.propagation.running import Bounded

OPERATIONS = (operator.add, operator.sub, operator.mul, operator.truediv)
FORMATS = ("mpfr:3", "bfloat16", "binary16", "binary32", "binary64", "binary128")


def value(x):
    return dyadic(mpfr_ball(x.value))


def bound(x):
    return dyadic(mpfr_ball(x.bound)) if gmpy2.is_finite(x.bound) else None


def uncertain(ar, middle, radius):
    return Bounded(ar, ar(middle).value, gmpy2.mpfr(radius))


@pytest.mark.parametrize("name", FORMATS)
def test_random_programs_stay_within_their_bounds_and_match_plain_floats(name):
    rng, ar, plain = random.Random(name), RunningBound(name), named(name)
    least = plain.format.min_exponent or -40
    scales = [0, 0, 0, least + 2, least + ar.bits, least // 2, (plain.format.max_exponent or 9) - 2]
    checked = unknown = 0
    with plain.active():
        for _ in range(120):
            data = [
                fmpq(rng.randint(-40, 40), rng.randint(1, 12)) * fmpq(2) ** rng.choice(scales)
                for _ in range(4)
            ]
            numbers = [(x, ar.input(x), plain.input(x)) for x in data]
            for _ in range(8):
                operation, (a, b) = rng.choice(OPERATIONS), rng.choices(numbers, k=2)
                if operation is operator.truediv and b[0] == 0:
                    assert bound(a[1] / b[1]) is None
                else:
                    numbers.append(tuple(map(operation, a, b)))
            for truth, carried, float_ in numbers:
                if not plain.enclose(float_).is_finite():
                    assert bound(carried) is None
                    continue
                assert ar.enclose(carried) == plain.enclose(float_)
                if bound(carried) is None:
                    unknown += 1
                else:
                    assert abs(value(carried) - truth) <= bound(carried)
                    checked += 1
    assert checked > 4 * unknown


@pytest.mark.parametrize("name", ["bfloat16", "binary128"])
@pytest.mark.parametrize("operation", OPERATIONS)
def test_each_rule_is_attained_at_a_corner(name, operation):
    """Exact operations on uncertain operands: the bound is the worst corner, rounded up."""
    ar = RunningBound(name)
    for x, y, a, b in product([3, -6], [2, -4], [0, 0.1, 5.0], [0, 0.7]):
        result = operation(uncertain(ar, x, a), uncertain(ar, y, b))
        a, b = (fmpq(*float(r).as_integer_ratio()) for r in (a, b))
        corners = (operation(x + s * a, y + t * b) for s in (-1, 1) for t in (-1, 1))
        worst = max(abs(corner - value(result)) for corner in corners)
        assert worst <= bound(result) <= worst * (1 + fmpq(1, 2**48))


def test_a_tie_costs_exactly_half_an_ulp_and_an_exact_operation_nothing():
    ar = RunningBound("bfloat16")
    assert bound(ar(256) + ar(1)) == 1 == bound(ar(257))
    assert bound(ar(254) + ar(1)) == 0
    assert bound(ar(1) / ar(3)) == fmpq(1, 2**10)


def test_underflow_costs_half_a_subnormal_step():
    ar = RunningBound("binary16")
    step = fmpq(1, 2**24)
    vanished, tie = ar(step) / ar(2), ar(3 * step) / ar(2)
    assert (value(vanished), bound(vanished)) == (0, step / 2)
    assert (value(tie), bound(tie)) == (2 * step, step / 2)
    assert bound(vanished * ar(1024)) == 512 * step


def test_underflow_past_the_range_of_mpfr_is_bounded_too():
    ar = RunningBound("mpfr:20")
    x = ar(fmpq(1, 2))
    for _ in range(31):
        x = x * x
    assert x.value == 0 and ar._radius(x) >= arb((1, -(2**31)))


def test_overflow_is_never_forgotten():
    ar = RunningBound("binary16")
    huge = ar(60000) + ar(60000)
    for x in (
        huge,
        ar(70000),
        ar(1) / huge,
        huge * ar(0),
        huge - huge,
        ar.exp(-huge),
        ar.log(huge),
    ):
        assert ar.bound(x) == Decimal("inf")


def test_a_divisor_that_may_be_zero_gives_no_bound():
    ar = RunningBound("binary32")
    assert bound(ar(1) / uncertain(ar, 1, 1.0)) is None
    assert bound(ar(0) / ar(0)) is None
    assert bound(ar(1) / uncertain(ar, 1, 0.75)) == 3


@pytest.mark.parametrize("name", ["bfloat16", "binary16", "binary128"])
def test_functions_cover_their_whole_operand_and_little_more(name):
    ar, power = RunningBound(name), fmpq(-5, 2)
    functions = [(ar.exp, arb.exp), (ar.log, arb.log)]
    functions.append((lambda x: ar.power(x, ar(power)), lambda x: x ** arb(power)))
    for (ours, theirs), x, radius in product(functions, [0.25, 3.0, 9.0], [0, 0.03125]):
        result = ours(uncertain(ar, fmpq(*x.as_integer_ratio()), radius))
        with precision(300):
            worst = max(
                abs(theirs(arb(x + s * radius)) - ar.enclose(result)).mid() for s in (-1, 1)
            )
            slack = abs(ar.enclose(result)) * arb((1, 1 - ar.bits))
            assert worst * (1 - arb((1, -200))) <= ar._radius(result) <= 2 * worst + slack
    assert bound(ar.log(uncertain(ar, 1, 1.0))) is None
    assert bound(ar.power(ar(-2), ar(fmpq(1, 2)))) is None
    assert ar._radius(ar.exp(ar(-20000))) > 0


def test_an_uncertain_input_is_covered_whole():
    ar = RunningBound("bfloat16")
    for x in (Interval(fmpq(1, 4), fmpq(3, 4)), arb(0.5, 0.25), "0.5 +/- 0.25"):
        assert fmpq(1, 4) <= bound(ar.input(x)) < fmpq(26, 100)
    assert bound(ar.input(arb.nan())) is None


def test_a_doubtful_branch_voids_every_bound():
    ar = RunningBound("binary16")
    one = ar(1)
    assert ar.is_zero(one - one) and not ar.is_zero(one / ar(3))
    assert ar.bound(one) == 0
    assert not ar.is_zero(one / ar(3) * ar(3) - one)
    assert ar.bound(one) == Decimal("inf")


def test_it_needs_a_float_format():
    with pytest.raises(InputError, match="floating-point format"):
        RunningBound("ball:53")
