from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactuary import InputError
from exactuary.arithmetic.precision import precision
from exactuary.certified.enclosure import FloatBlock, Span
from exactuary.certified.goal import Goal, make_goal
from tests.support import q


def around(x, depth):
    with precision(300):
        return arb(q(x)) * arb(1, arb((1, -depth)))


@settings(max_examples=200)
@given(st.integers(1, 15), st.integers(-330, 300), st.randoms())
def test_a_ball_around_a_decimal_tie_is_never_enough(digits, exponent, random):
    whole = random.choice(
        [10 ** (digits - 1), 10**digits - 1, random.randrange(10 ** (digits - 1), 10**digits)]
    )
    tie = (whole + Fraction(1, 2)) * Fraction(10) ** (exponent - digits)
    assert Goal(digits).unmet([around(tie, 150), around(-tie, 150)]) == [0, 1]


@settings(max_examples=200)
@given(st.integers(2**52, 2**53 - 1), st.integers(-1074, 900))
def test_nor_is_one_around_a_binary_tie(mantissa, exponent):
    for tie in (mantissa + Fraction(1, 2)) * Fraction(2) ** exponent, Fraction(3, 2**1075):
        assert Goal(3).unmet([around(tie, 150)]) == [0]


def test_a_float_itself_is_enough_unless_its_side_is_asked_for():
    assert Goal().unmet([around(Fraction(3, 8), 100)]) == []
    assert Goal(directed=True).unmet(
        [around(Fraction(3, 8), 100), around(Fraction(1, 3), 100)]
    ) == [0]


@pytest.mark.parametrize("goal", [Goal(), make_goal(rtol="0.1")])
def test_balls_that_say_nothing(goal):
    assert goal.unmet([arb.nan(), arb(0, 1e-300), arb(0), Span(fmpq(1), arb.pos_inf())]) == [
        0,
        1,
        3,
    ]


def test_a_tolerance_bounds_the_whole_width():
    goal = make_goal(rtol="1e-3")
    assert goal.unmet([arb(1, 4e-4), arb(1, 6e-4), Span(fmpq(1000), fmpq(1002))]) == [1, 2]
    block = FloatBlock(np.ones(3), np.zeros(3, np.int64), np.array([4e-4, 6e-4, np.nan]))
    assert goal.unmet_in(block) == [1, 2]


@pytest.mark.parametrize(
    "options",
    [{"digits": 0}, {"digits": 10**6}, {"rtol": 0}, {"rtol": 1}, {"digits": 3, "rtol": 0.1}],
)
def test_bad_goals(options):
    with pytest.raises(InputError):
        make_goal(**options)


@settings(max_examples=300)
@given(
    st.sampled_from([2, 10]),
    st.integers(-1100, 1030),
    st.integers(1, 17),
    st.sampled_from([40, 56, 58, 70, 150]),
    st.randoms(),
)
def test_the_quick_test_implies_the_full_one_on_short_numbers(base, scale, digits, depth, random):
    """Short numbers are on the grids of the quick test: some are ties, and some are not."""
    length = random.randint(1, digits + 2) if base == 10 else random.choice([1, 50, 53, 54, 55])
    whole = random.choice([random.randrange(1, base**length), base**length - base // 2])
    x = around(whole * Fraction(base) ** ((scale if base == 2 else scale // 3) - length), depth)
    for goal in Goal(digits), Goal(digits, directed=True):
        assert goal.unmet([x]) == ([] if goal.met(x) else [0])


@pytest.mark.parametrize("leading", ["1", "1.2", "2", "4", "8", "9.9"])
@pytest.mark.parametrize("exponent", range(-6, 7))
def test_a_tie_is_found_wherever_it_lies_in_its_decade(leading, exponent):
    tie = (Fraction(leading) + Fraction(5, 1000)) * Fraction(10) ** exponent
    assert Goal(3).unmet([around(tie, 100)]) == [0]


def test_a_cdf_near_one_needs_only_the_quick_test(monkeypatch):
    monkeypatch.setattr(Goal, "met", lambda *_: False)
    assert Goal().unmet([around(1, 100), around(Fraction("299.7"), 100)]) == []
