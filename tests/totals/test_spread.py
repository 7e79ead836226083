from fractions import Fraction

import pytest
from flint import arb, fmpq

import exactuary as ex
from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.rational import RATIONAL
from exactuary.certified.loop import Work
from exactuary.totals.spread import Differenced, semiconvex_range
from tests.support import assert_encloses, defined

GRID = [0, 2, 4, 7]


def bounds_of(f, bend):
    with precision(80):
        found = semiconvex_range([*map(arb, GRID)], [arb(f(s)) for s in GRID], [arb(bend)] * 4)
    return [float(x) for x in found]


def test_a_parabola_attains_the_upper_bound():
    assert bounds_of(lambda s: -((s - 3) ** 2), 2) == [-1, 0]


@pytest.mark.parametrize("bend", [0, 2])
@pytest.mark.parametrize("corner", [2.25, 3, 3.75])
def test_a_dip_between_the_points_is_covered(corner, bend):
    def f(s):
        return 9 * abs(s - corner) - bend * (s - 3) ** 2 / 2

    least, most = bounds_of(f, bend)
    assert f(corner) - 14 < least <= f(corner) and most >= max(f(2), f(4))


def test_a_dip_that_the_bend_hides_from_the_neighbours_is_covered():
    def f(s):
        return 3 * abs(s - 3) - (s - 3) ** 2

    assert -7 < bounds_of(f, 2)[0] <= f(3)


def test_a_clearly_monotone_function_gives_its_ends():
    assert bounds_of(lambda s: 20 * s - s * s, 2) == [36, 64]


def test_differences_of_premiums_cover_a_law_between_two_others():
    def pmf(x):
        return [x, 1 - 2 * x, x]

    work, inside = Work(RATIONAL), pmf(Fraction(201, 1000))
    first, second = (ex.Discrete(pmf(Fraction(x, 100)))._table(work) for x in (20, 21))
    table = Differenced(first, second, 2)
    with precision(60):
        for name, ks in {"pmf": [0, 1, 2], "cdf": [0, 1], "sf": [1, 0], "stop-loss": [1]}.items():
            for k, x in zip(ks, getattr(table, name.replace("-", "_"))(ks), strict=True):
                assert_encloses(x, defined(inside, name, k), 4)
        assert table.stop_loss([0]) == [fmpq(1)]
