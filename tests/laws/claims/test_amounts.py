import pytest

from exactuary import InputError, LimitError
from exactuary.laws.claims.amounts import on_lattice
from tests.support import q


def lattice(amounts, unit=None):
    return on_lattice([*map(q, amounts)], unit and q(unit), lambda i: (f"entry {i + 1}",))


def test_the_greatest_common_divisor():
    assert lattice([0, 1500, 2500]) == (500, [0, 3, 5])
    assert lattice([1500, 2500], 100) == (500, [3, 5])
    assert lattice(["0.25", "1/6"]) == (q("1/12"), [3, 2])
    assert lattice([0, 0]) == (1, [0, 0])


def test_refusals_name_the_amount():
    with pytest.raises(InputError, match="entry 2: 2500 is not a multiple of the unit 1000"):
        lattice([1000, 2500], 1000)
    for amounts, place in [([0.1, 1000], "entry 2"), ([1000, 0.1], "entry 1")]:
        with pytest.raises(LimitError, match=f"{place}: 1000 is more than .* as strings"):
            lattice(amounts)
