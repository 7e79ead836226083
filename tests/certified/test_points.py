import numpy as np
import pytest
from flint import fmpq

from exactuary import InputError, LimitError
from exactuary.certified.points import parse_points, parse_ranges


def test_ranges_include_their_end():
    assert list(parse_ranges("0,5,10:40:10")) == [0, 5, 10, 20, 30, 40]
    assert list(parse_ranges("0.1:0.3:0.1")) == [fmpq(k, 10) for k in (1, 2, 3)]
    assert list(parse_ranges("3:1:-1, 7:8")) == [3, 2, 1, 7, 8]


@pytest.mark.parametrize("text", ["", "1:2:0", "3:1", "1:2:3:4", "1,,2", "1 +/- 1"])
def test_bad_ranges(text):
    with pytest.raises(InputError):
        parse_ranges(text)


def test_too_many_points_are_refused_before_they_are_made():
    with pytest.raises(LimitError):
        parse_ranges("0:1e30")
    with pytest.raises(LimitError):
        parse_points(range(10**30))
    with pytest.raises(LimitError, match="exponents add up"):
        parse_points(["1e99999"] * 24_000)


def test_arrays_keep_their_exact_values():
    assert list(parse_points(np.array([1.0, 0.5]))) == [1, fmpq(1, 2)]
    assert list(parse_points(np.array([2**63], dtype=np.uint64))) == [2**63]
    assert list(parse_points(x for x in (10**30, "1/3"))) == [10**30, fmpq(1, 3)]
