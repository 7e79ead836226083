import operator

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactuary import InputError, UndecidedError
from exactuary.arithmetic.values import Interval
from exactuary.symbolic import Symbolic

X, Y = sp.symbols("x y")
OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv]
leaves = st.sampled_from([0, 1]) | st.tuples(st.integers(-6, 6), st.integers(1, 6))


@pytest.fixture
def ar():
    return Symbolic("x, y")


@given(st.lists(st.tuples(st.sampled_from(OPERATIONS), leaves), max_size=6))
def test_it_agrees_with_sympy_and_equal_numbers_have_one_form(steps):
    ar = Symbolic("x y")
    divisors = [ar.symbols[0], ar(1) - ar.symbols[1]]
    ar.assume_nonzero(*divisors)
    number, expected = ar.symbols[1], Y
    for operation, leaf in steps:
        other = divisors[leaf] if isinstance(leaf, int) else ar(fmpq(*leaf))
        if not ar.is_zero(other):
            number, expected = operation(number, other), operation(expected, ar.expression(other))
    assert sp.cancel(ar.expression(number) - expected) == 0
    same = (number * ar(6) + divisors[1]) / ar(6) - divisors[1] / ar(6)
    assert ar.is_zero(ar.exp(same) - ar.exp(number))


def test_it_divides_only_by_what_is_assumed_not_zero(ar):
    x, y = ar.symbols
    with pytest.raises(UndecidedError, match="may be zero"):
        x / x
    ar.assume_nonzero(ar(2) * (x - y))
    assert ar.enclose((y - x) * (x - y) / ((x - y) * (x - y))) == -1
    with pytest.raises(UndecidedError, match="may be zero"):
        x / (x * x - y * y)
    with pytest.raises(UndecidedError, match="cannot divide by zero"):
        x / (y - y)


def test_powers_and_logarithms(ar):
    x, y = ar.symbols
    ar.assume_nonzero(x, y)
    assert ar.enclose(ar.exp(x) * ar.exp(y) / ar.exp(x + y)) == 1
    assert ar.is_zero(ar.exp(ar.log(x) - ar(2) * ar.log(y)) - x / (y * y))
    assert ar.is_zero(ar.power(x, y - ar(1)) * x - ar.power(x, y))
    assert ar.is_zero(ar.log(ar.power(x, y) * ar.exp(x)) - x - y * ar.log(x))
    assert ar.is_zero(ar.whole_power(ar.power(x, ar(fmpq(-1, 2))), 2) - ar(1) / x)
    assert ar.is_zero(ar.log(ar(1)))
    assert not ar.is_zero(ar.exp(x) - ar.exp(y))
    assert sp.sympify(ar(1) - ar.exp(-x) * ar.log(y)) == 1 - sp.exp(-X) * sp.log(Y)


@pytest.mark.parametrize(
    "compute",
    [
        lambda ar, x: ar.exp(ar.exp(x)),
        lambda ar, x: x / (ar(1) - ar.exp(x)),
        lambda ar, x: x / ar.log(x),
        lambda ar, x: ar.log(ar(-2)),
        lambda ar, x: ar.log(x + ar(1)),
        lambda ar, x: ar.enclose(x),
    ],
)
def test_what_it_cannot_decide_it_says(ar, compute):
    ar.assume_nonzero(ar.symbols[0])
    with pytest.raises(UndecidedError):
        compute(ar, ar.symbols[0])


def test_bad_input(ar):
    for names in ("", "x x"):
        with pytest.raises(InputError, match="all different"):
            Symbolic(names)
    with pytest.raises(InputError, match="not intervals"):
        ar(Interval(fmpq(0), fmpq(1)))
    for other in (1, 0.5, Symbolic("x y").symbols[0]):
        for operation in OPERATIONS:
            with pytest.raises(TypeError, match="its own arithmetic"):
                operation(ar.symbols[0], other)
