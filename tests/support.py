"""What many tests need: exact comparisons, and a law's quantities from their definitions."""

import decimal
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import comb

from flint import fmpq
from hypothesis import strategies as st

from exactuary.arithmetic.values import dyadic, fraction

probabilities = st.fractions(0, 1, max_denominator=40)
inner_probabilities = st.fractions(Fraction(1, 50), Fraction(49, 50), max_denominator=50)
shapes = st.fractions(Fraction(1, 10), 12, max_denominator=10)

CERTIFYING = ["rational", "gmpy2", "ball", "interval", "mpmath"]


def q(x):
    x = Fraction(x)
    return fmpq(x.numerator, x.denominator)


def ends_of(x):
    """The ends of a rational or a finite ball, as Fractions."""
    if isinstance(x, fmpq):
        return fraction(x), fraction(x)
    assert x.is_finite()
    middle, radius = fraction(dyadic(x)), fraction(dyadic(x.rad()))
    return middle - radius, middle + radius


def assert_encloses(x, truth, bits=None):
    """`x` contains `truth`, and has `bits` correct bits."""
    lower, upper = ends_of(x)
    assert lower <= truth <= upper, (x, float(truth))
    if bits is not None:
        assert (upper - lower) * 2**bits <= abs(truth), (x, float(truth))


def rounded(x, digits, rounding=decimal.ROUND_HALF_EVEN):
    """A Fraction rounded by the standard library."""
    context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
    return context.divide(Decimal(x.numerator), Decimal(x.denominator))


def assert_right(result, truth, digits=15):
    """The whole guarantee, for one result."""
    assert result.lower <= truth <= result.upper, (result, float(truth))
    assert result.value == rounded(truth, digits), (result, float(truth))
    assert float(result) == float(truth)
    assert result.exact in (None, truth)


def binomial_pmf(n, p):
    return [comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)]


def defined(pmf, quantity, at=None):
    """A quantity of the law on 0, 1, ... with these probabilities, from its definition."""
    atoms = list(enumerate(pmf))

    def expect(f):
        return sum((f(k) * p for k, p in atoms), Fraction(0))

    if quantity in ("quantile", "tvar"):
        k = next(k for k, total in enumerate(accumulate(pmf)) if total >= at)
        return k + (defined(pmf, "stop-loss", k) / (1 - at) if quantity == "tvar" else Fraction(0))
    if quantity in ("variance", "cumulant"):
        mean = expect(lambda k: k)
        m2, m3, m4 = (expect(lambda k, j=j: (k - mean) ** j) for j in (2, 3, 4))
        return [mean, m2, m3, m4 - 3 * m2**2][1 if at is None else at - 1]
    return expect(
        {
            "pmf": lambda k: k == at,
            "cdf": lambda k: k <= at,
            "sf": lambda k: k > at,
            "stop-loss": lambda k: max(k - at, 0),
            "mean": lambda k: k,
        }[quantity]
    )


def assert_law(law, pmf, **options):
    """Every quantity of a count with a finite support, on and off the lattice and on its steps."""
    amounts = [Fraction(k, 2) for k in range(-2, 2 * len(pmf) + 2)]
    steps = [x for k in range(len(pmf)) if 0 < (x := defined(pmf, "cdf", k)) < 1]
    levels = [Fraction(1, 1000), Fraction(1, 2), Fraction(199, 200), *steps[:2], *steps[-1:]]
    asked = dict.fromkeys(["pmf", "cdf", "sf", "stop-loss"], amounts)
    asked |= {"quantile": [*levels, 1], "tvar": levels, "cumulant": [1, 2, 3, 4]}
    for quantity, points in asked.items():
        for at, result in zip(points, law.compute(quantity, points, **options), strict=True):
            assert_right(result, defined(pmf, quantity, at))


def assert_law_both_ways(law, pmf):
    assert_law(law, pmf, arithmetic="rational")
    assert_law(law, pmf, arithmetic="ball")


def assert_head(law, pmf, points):
    """A law with no greatest value, against probabilities that are good to well over 15 digits."""
    for quantity in ("pmf", "cdf", "sf", "stop-loss"):
        for at, result in zip(points, law.compute(quantity, points), strict=True):
            assert result.value == rounded(defined(pmf, quantity, at), 15), result
    for quantity, at in [("quantile", Fraction(997, 1009)), ("tvar", Fraction(301, 1009))]:
        assert law.compute(quantity, at).value == rounded(defined(pmf, quantity, at), 15)
    for order in (1, 2, 3, 4):
        assert law.cumulant(order).value == rounded(defined(pmf, "cumulant", order), 15)


def as_fraction(x):
    """An mpmath float, exactly."""
    return int(x.man) * Fraction(2) ** int(x.exp) * (-1 if x < 0 else 1)
