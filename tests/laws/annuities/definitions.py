"""Annuity portfolios from their definition, payment by payment, in Fractions."""

from collections import Counter
from fractions import Fraction
from math import comb

from hypothesis import strategies as st

import exactuary as ex

FIRST_AGE = 90
PLAN = [
    {"age": age, "income": 2400 if age == 80 else 1200}
    for age in (65, 67, 69, 71, 73, 75, 77, 80, 84, 92)
]


def unit_law(rates, w, m, timing, fractional):
    """Present value -> probability, for 1 a year. `w` discounts one instalment."""
    law, alive = Counter(), Fraction(1)
    first = int(timing == "immediate")
    for year, q in enumerate([*rates[:-1], 1]):
        values = [
            sum((w**k / m for k in range(first, year * m + s + 1)), Fraction(0)) for s in range(m)
        ]
        if fractional == "conditional-mean":
            values = [sum(values) / m]
        if fractional == "traditional":
            annual = sum(w ** (m * k) for k in range(year + 1))
            values = [annual - Fraction(m - 1, 2 * m) - Fraction(first, m)]
        for value in values:
            law[value] += alive * q / len(values)
        alive *= 1 - q
    return +law


def add(a, b):
    total = Counter()
    for x, p in a.items():
        for y, q in b.items():
            total[x + y] += p * q
    return total


class Defined:
    """A model, as `keys`, with its law as `atoms`. Lives are (age - FIRST_AGE, income, count)."""

    def __init__(self, rates, lives, w=Fraction(9, 10), m=1, timing="due", fractional="udd"):
        self.keys = {
            "table": {"first_age": FIRST_AGE, "qx": rates},
            "lives": [{"age": FIRST_AGE + a, "income": i, "count": n} for a, i, n in lives],
            "interest": 1 / Fraction(w) ** m - 1,
            "payments_per_year": m,
            "timing": timing,
            "fractional": fractional,
            "close": True,
        }
        law = Counter({Fraction(0): Fraction(1)})
        for age, income, count in lives:
            unit = unit_law([*map(Fraction, rates[age:])], Fraction(w), m, timing, fractional)
            life = Counter({0: 1}) if not income else {income * x: p for x, p in unit.items()}
            for _ in range(count):
                law = add(law, life)
        self.atoms = sorted(law.items())

    def __repr__(self):
        return repr(self.keys)

    def law(self, **changes):
        return ex.AnnuityPortfolio(**self.keys | changes)

    def expect(self, f):
        return sum((f(x) * p for x, p in self.atoms), Fraction(0))

    def cumulant(self, order):
        moments = [self.expect(lambda x, k=k: x**k) for k in range(order + 1)]
        found = [None]
        for n in range(1, order + 1):
            lower = sum(comb(n - 1, j - 1) * found[j] * moments[n - j] for j in range(1, n))
            found.append(moments[n] - lower)
        return found[order]

    def __call__(self, quantity, at):
        at = Fraction(at)
        if quantity in ("quantile", "tvar"):
            total = 0
            x = next(x for x, p in self.atoms if (total := total + p) >= at)
            return x + self("stop-loss", x) / (1 - at) if quantity == "tvar" else x
        return self.expect(
            {
                "pmf": lambda x: x == at,
                "cdf": lambda x: x <= at,
                "sf": lambda x: x > at,
                "stop-loss": lambda x: max(x - at, 0),
            }[quantity]
        )

    def points(self, quantity):
        """Levels, or amounts at and between the atoms, out to both ends."""
        if quantity in ("quantile", "tvar"):
            tails = [Fraction(1, 10**k) for k in (1, 2, 6, 20)]
            return [*tails, Fraction(1, 2), *(1 - tail for tail in tails)]
        xs = [x for x, _ in self.atoms]
        places = {0, 1, len(xs) // 7, len(xs) // 2, len(xs) * 4 // 5, len(xs) - 2, len(xs) - 1}
        chosen = [xs[i] for i in sorted(places) if 0 <= i < len(xs)]
        return [xs[0] - 1, *chosen, *(x + Fraction(1, 97) for x in chosen)]


rates = st.sampled_from([0, 1, *(Fraction(k, 10) for k in range(1, 10)), Fraction(1, 1000)])
discounts = st.sampled_from([Fraction(9, 10), Fraction(97, 100), 1, Fraction(21, 20)])


@st.composite
def portfolios(draw):
    table = draw(st.lists(rates, min_size=1, max_size=4))
    incomes = st.sampled_from([1, 2, Fraction(7, 3), 50, 0])
    life = st.tuples(st.integers(0, len(table) - 1), incomes, st.integers(1, 2))
    return Defined(
        table,
        draw(st.lists(life, min_size=1, max_size=2)),
        draw(discounts),
        draw(st.integers(1, 2)),
        draw(st.sampled_from(["due", "immediate"])),
        draw(st.sampled_from(["udd", "conditional-mean", "traditional"])),
    )


def assert_bounds(results, truths):
    for result, truth in zip(results, truths, strict=True):
        assert result.lower <= truth <= result.upper, (result, float(truth))
        assert result.exact in (None, truth)
