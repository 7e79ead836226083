"""Ways to force the engine down one route, and small nested models with their true laws."""

from collections import defaultdict
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from math import comb
from unittest.mock import patch

from hypothesis import strategies as st

from exactuary.certified.loop import TooCostly


def _refuse(*_):
    raise TooCostly("this route is switched off")


def patches(*routes, points=1 << 15):
    """Only binary64, by these routes or by any, on lattices of at most so many points."""
    found = {
        "exactuary._limits.CHEAP_WORK": 1,
        "exactuary._limits.TIE_WORK": 1,
        "exactuary.totals.attempt.Listing": _refuse,
        "exactuary.totals.rows.tabulated": _refuse,
        "exactuary.totals.recursion.Recursion.block": lambda *_: None,
        "exactuary.totals.sampling.MOST_POINTS": points,
        "exactuary.totals.ladders.MOST_POINTS": points,
    }
    if routes:
        found["exactuary.totals.ladders.ROUTES"] = routes
    if routes and "nearest" not in routes:
        found["exactuary.totals.ladders._MOST_NEAREST"] = 0
    if "smooth" in routes:
        found["exactuary.totals.smoothing.FEWEST_TERMS"] = 0
    return found


@contextmanager
def only(*routes, points=1 << 15):
    with ExitStack() as stack:
        for name, value in patches(*routes, points=points).items():
            stack.enter_context(patch(name, value))
        yield


class Finite:
    """A model, and its law by definition: a probability for each amount."""

    def __init__(self, model, law):
        self.model, self.law = model, {x: p for x, p in sorted(law.items()) if p}

    def __repr__(self):
        return repr(self.model)

    def __call__(self, quantity, x):
        law, x = self.law.items(), Fraction(x)
        if quantity in ("quantile", "tvar", "cte"):
            q = next(y for y in self.law if self("cdf", y) >= x)
            if quantity == "quantile":
                return q
            return q + self("stop-loss", q) / (1 - x if quantity == "tvar" else self("sf", q))
        payoff = {
            "pmf": lambda y: y == x,
            "cdf": lambda y: y <= x,
            "sf": lambda y: y > x,
            "stop-loss": lambda y: max(y - x, 0),
            "limited-mean": lambda y: min(y, x),
        }[quantity]
        return sum((p * payoff(y) for y, p in law), Fraction(0))

    def moment(self, order, centre=0):
        return sum(p * (y - centre) ** order for y, p in self.law.items())

    def points(self, quantity):
        if quantity in ("quantile", "tvar", "cte"):
            levels = [Fraction(k, 997) for k in (3, 400, 900, 995)]
            below = [p for p in levels if self("quantile", p) < max(self.law)]
            return below if quantity == "cte" else levels
        amounts = list(self.law)
        picked = amounts[:: len(amounts) // 3 + 1] + amounts[-1:]
        return [*picked, *(x + Fraction(1, 7) for x in picked), amounts[0] - 1]


def convolved(*laws):
    total = {Fraction(0): Fraction(1)}
    for law in laws:
        before, total = total, defaultdict(Fraction)
        for x, p in before.items():
            for y, q in law.items():
                total[x + y] += p * q
    return total


def blended(pairs):
    total = defaultdict(Fraction)
    for weight, law in pairs:
        for x, p in law.items():
            total[x] += weight * p
    return total


def binomial(n, p):
    law = {Fraction(k): comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)}
    return Finite({"model": "binomial", "n": n, "p": p}, law)


def policies(rows):
    model = {"model": "individual", "policies": [{"amount": a, "q": q} for a, q in rows]}
    return Finite(model, convolved(*({Fraction(0): 1 - q, a: q} for a, q in rows)))


def empirical(amounts):
    law = blended((Fraction(1, len(amounts)), {x: 1}) for x in amounts)
    return Finite({"model": "empirical", "amounts": amounts}, law)


def added(parts):
    model = {"model": "sum", "parts": [{**part.model, "count": n} for part, n in parts]}
    return Finite(model, convolved(*(part.law for part, n in parts for _ in range(n))))


def mixed(parts):
    total = sum(weight for _, weight in parts)
    model = {"model": "mixture", "normalize": True}
    model["parts"] = [{**part.model, "weight": weight} for part, weight in parts]
    return Finite(model, blended((Fraction(w, total), part.law) for part, w in parts))


def compounded(count, claim):
    law = blended((p, convolved(*[claim.law] * int(n))) for n, p in count.law.items())
    return Finite({"model": "compound", "frequency": count.model, "severity": claim.model}, law)


def layered(of, attachment, limit, share, inflation, franchise, per, side):
    def amount(y):
        top = y if limit is None else min(y, attachment + limit)
        ceded = share * (top if franchise else top - attachment) if y > attachment else 0
        return Fraction(ceded if side == "ceded" else y - ceded)

    inflated = {x * (1 + inflation): p for x, p in of.law.items()}
    per = per if max(inflated) > attachment else "loss"
    kept = {y: p for y, p in inflated.items() if per == "loss" or y > attachment}
    model = {"model": "layer", "of": of.model, "attachment": attachment, "share": share}
    model |= {"inflation": inflation, "franchise": franchise, "per": per, "side": side}
    model |= {} if limit is None else {"limit": limit}
    return Finite(model, blended((p / sum(kept.values()), {amount(y): 1}) for y, p in kept.items()))


chances = st.sampled_from([Fraction(1, 50), Fraction(1, 5), Fraction(1, 2), Fraction(9, 10)])
amounts = st.sampled_from([1, 2, 3, 7, 12, 30]).map(Fraction) | st.just(Fraction(5, 2))
binomials = st.builds(binomial, st.integers(1, 3), chances)
counts = (
    binomials
    | st.builds(mixed, st.lists(st.tuples(binomials, st.integers(1, 3)), min_size=2, max_size=2))
    | st.builds(added, st.lists(st.tuples(binomials, st.just(1)), min_size=2, max_size=2))
)


def models(*extra):
    """Nested models with a few hundred outcomes at most."""

    def nest(inner):
        return st.one_of(
            st.builds(added, st.lists(st.tuples(inner, st.integers(1, 2)), min_size=1, max_size=2)),
            st.builds(mixed, st.lists(st.tuples(inner, st.integers(1, 3)), min_size=2, max_size=2)),
            st.builds(compounded, counts, inner),
            st.builds(
                layered,
                inner,
                st.sampled_from([0, 1, 4, Fraction(5, 2)]),
                st.sampled_from([None, 2, 9]),
                st.sampled_from([1, Fraction(1, 2)]),
                st.sampled_from([0, Fraction(1, 2)]),
                st.booleans(),
                st.sampled_from(["loss", "payment"]),
                st.sampled_from(["ceded", "retained"]),
            ),
        )

    several = st.builds(policies, st.lists(st.tuples(amounts, chances), min_size=1, max_size=3))
    leaves = st.one_of(binomials, several, *extra)
    return nest(leaves | nest(leaves)).filter(lambda model: len(model.law) < 400)
