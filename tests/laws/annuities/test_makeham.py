import mpmath
import pytest

from exactuary import InputError
from exactuary.arithmetic import named
from exactuary.arithmetic.values import NotRational
from exactuary.certified.numbers import to_text
from exactuary.laws.annuities.life_table import life_table
from tests.support import as_fraction, assert_encloses


def table(a, b, c, **more):
    return life_table({"makeham": {"a": a, "b": b, "c": c}, "last_age": 120, **more})


def by_quadrature(age, *parameters):
    with mpmath.workprec(260):
        a, b, c = map(mpmath.mpf, parameters)
        force = mpmath.quad(lambda x: a + b * c**x, [age, age + 1], method="gauss-legendre")
        return as_fraction(-mpmath.expm1(-force))


def first_rate(table, age, name):
    ar = named(name)
    with ar.active():
        return ar.enclose(table.rates(ar, age)[0])


@pytest.mark.parametrize(
    "parameters", [("0.00022", "2.7e-6", "1.124"), ("0.01", "0.02", 1), (0, "1e-30", "1.000001")]
)
def test_rates_integrate_the_force_of_mortality(parameters):
    law = table(*parameters)
    for age in (0, 65, 119):
        truth = by_quadrature(age, *parameters)
        for name, bits in [("ball:20", 18), ("ball:80", 78), ("interval:53", 50)]:
            assert_encloses(first_rate(law, age, name), truth, bits)


def test_intervals_give_the_rates_of_their_ends():
    rate = first_rate(table("0.01 +/- 0.001", "0.02 +/- 0.001", "1 +/- 0.001"), 65, "ball")
    assert_encloses(rate, by_quadrature(65, "0.009", "0.019", 1), bits=1)
    assert_encloses(rate, by_quadrature(65, "0.011", "0.021", "1.001"), bits=1)


def test_rates_are_rational_only_without_deaths():
    assert table(0, 0, 2).rates(named("rational"), 119) == [0, 1]
    with pytest.raises(NotRational):
        table(0, "1e-5", 2).rates(named("rational"), 119)


def test_a_negative_constant_needs_a_late_enough_first_age():
    with pytest.raises(InputError, match="negative at age 0"):
        table("-0.001", "1e-4", "1.1")
    assert table("-0.001", "1e-4", "1.1", first_age=25)._export(to_text)["first_age"] == 25
