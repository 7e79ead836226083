import operator
import random

import numpy as np
import pytest
from flint import arb, fmpq

from exactuary.arithmetic import named
from exactuary.arithmetic.floats import FORMATS, SoftFloat
from exactuary.arithmetic.values import Interval, dyadic

OPERATIONS = (operator.add, operator.sub, operator.mul, operator.truediv)
HARDWARE = {"binary16": np.float16, "binary32": np.float32, "binary64": np.float64}


def operands(kind, count):
    """Pairs of any bit patterns, of near neighbours, and of the edges of the format."""
    rng = np.random.default_rng(7)
    x, y = np.frombuffer(rng.bytes(2 * count * np.dtype(kind).itemsize), kind).reshape(2, -1)
    info = np.finfo(kind)
    edges = [0, info.smallest_subnormal, info.tiny, info.eps / 2, 0.5, 1, 3, info.max, np.inf]
    edges = np.array([*edges, *(-e for e in edges), -0.0, np.nan], kind)
    near = rng.uniform(-2, 2, count).astype(kind)
    small = near * info.tiny * kind(2.0) ** rng.integers(-info.nmant, 3, count).astype(kind)
    pairs = [(x, y), (x, x * near), (small, near[::-1]), (small, small[::-1])]
    pairs += [(near * (info.max / 2), near[::-1]), np.meshgrid(edges, edges)]
    return (np.concatenate([np.ravel(pair[side]) for pair in pairs]) for side in (0, 1))


@pytest.mark.parametrize("name", HARDWARE)
@pytest.mark.parametrize("operation", OPERATIONS)
def test_the_imitation_matches_hardware_bit_for_bit(name, operation):
    kind, soft = HARDWARE[name], SoftFloat(FORMATS[name])
    with np.errstate(all="ignore"):
        xs, ys = operands(kind, 1500)
        expected = operation(xs, ys)
    with soft.active():
        enter = soft.context.plus
        pairs = zip(xs.tolist(), ys.tolist(), strict=True)
        got = np.array([float(operation(enter(x), enter(y))) for x, y in pairs])
    number = ~np.isnan(expected)
    assert np.array_equal(np.isnan(got), ~number)
    assert got[number].tobytes() == expected[number].astype(np.float64).tobytes()
    assert np.sum((expected != 0) & (abs(expected) < np.finfo(kind).tiny)) > 100
    assert np.sum(np.isinf(expected)) > 50


def by_definition(x, format):
    """IEEE 754 rounding to nearest, ties to even, of a positive rational. None is overflow."""
    size = x.p.bit_length() - x.q.bit_length()
    size += x >= fmpq(2) ** size
    step = fmpq(2) ** max(size - format.bits, format.min_exponent)
    whole, rest = divmod((x / step).p, (x / step).q)
    whole += 2 * rest > (x / step).q or (2 * rest == (x / step).q and whole % 2 == 1)
    return None if whole * step >= fmpq(2) ** format.max_exponent else whole * step


@pytest.mark.parametrize("name", FORMATS)
def test_conversion_rounds_once_through_ties_subnormals_and_overflow(name):
    format, ar, rng = FORMATS[name], named(name), random.Random(1)
    for _ in range(400):
        top = rng.choice(
            [format.min_exponent + rng.randint(-2, format.bits), 0, format.max_exponent]
        )
        mantissa = rng.choice([rng.getrandbits(format.bits + 1), 2 ** (format.bits + 1) - 1]) | 1
        nudge = fmpq(rng.choice([-1, 0, 1]), 3 * 2**70)
        x = (mantissa + nudge) * fmpq(2) ** (top - format.bits - 1)
        with ar.active():
            got = ar.enclose(ar(x))
        assert (dyadic(got) if got.is_finite() else None) == by_definition(x, format)
        if x.q == 1:
            assert ar.enclose(ar(int(x.p))) == got


@pytest.mark.parametrize("name", ["binary32", "binary64"])
def test_functions_agree_between_hardware_and_imitation(name):
    def values(ar):
        with ar.active():
            x = ar(fmpq(7, 3))
            found = [ar.exp(x), ar.log(x), ar.power(x, x), ar.exp(ar(-100)), ar.exp(ar(-740))]
            return [dyadic(ar.enclose(y)) for y in [*found, ar(2**24 + 1), ar(2**53 + 1)]]

    assert values(named(name)) == values(SoftFloat(FORMATS[name]))


def test_an_interval_or_a_ball_enters_as_its_midpoint():
    ar = named("bfloat16")
    assert ar(Interval(fmpq(1), fmpq(2))) == ar(arb(1.5, 0.25)) == 1.5
    assert not ar.enclose(ar(arb.nan())).is_finite()


def test_mpfr_widths_do_not_underflow_where_ieee_formats_do():
    tiny = fmpq(1, 2**20000)
    assert named("binary128")(tiny) == 0
    assert dyadic(named("mpfr:113").enclose(named("mpfr:113")(tiny))) == tiny
