"""The (a, b, 0) and (a, b, 1) classes."""

from types import SimpleNamespace

import sympy as sp

import exactuary as ex
from exactuary import symbolic
from exactuary.recursions.count_ratio import ratio_row
from exactuary.symbolic.claims import Equal, Identity
from exactuary.symbolic.terms import Step, indices
from exactuary.symbolic.theorems import ForAll, UpTo
from proofs._common import EXPRESSIONS, PROBABILITY, by_name, symbols, theorem

k, n = indices("k n")
mean, r, scale, p0 = sp.symbols("lambda r c p_0", positive=True)
p = PROBABILITY
SIZE = 10

PANJER = "Panjer, Recursive evaluation of a family of compound distributions"
SUNDT = "Sundt and Jewell, Further results on recursive evaluation of compound distributions"
INTERIOR = "0 < p < 1, and the mean and r are positive."


def negative_binomial(name, k=k):
    return by_name(symbolic.negative_binomial().formulas[name], k=k, r=r, p=p)


# Each family's keys, and its probabilities by definition.
FROM_ZERO = {
    ex.Poisson: ({"mean": mean}, lambda k: sp.exp(-mean) * mean**k / sp.factorial(k)),
    ex.Binomial: ({"n": n, "p": p}, lambda k: sp.binomial(n, k) * p**k * (1 - p) ** (n - k)),
    ex.NegativeBinomial: ({"r": r, "p": p}, lambda k: negative_binomial("pmf", k)),
    ex.Geometric: ({"p": p}, lambda k: p * (1 - p) ** k),
}
FAMILIES = {**FROM_ZERO, ex.Logarithmic: ({"p": p}, lambda k: p**k / k)}


def coefficients(family, keys):
    """The a and b that the law hands to Panjer's recursion, with symbols for its keys."""
    law = object.__new__(family)  # the constructor would refuse a symbol
    law._keys = SimpleNamespace(**keys, p0=None)
    law._prepare()
    return law._coefficients(EXPRESSIONS)


@theorem(
    "panjer-class",
    statement="p_k = (a + b/k) p_(k-1) for the Poisson, binomial, negative binomial and geometric "
    "laws, with the a and b that each law gives to the recursion. `derive negative-binomial` "
    "prints the same a and b.",
    assumptions=INTERIOR,
    source=PANJER,
    scope=ForAll("k >= 1 and n >= 0"),
    twin="a + b/(k+1)",
)
def from_one(false):
    for family, (keys, pmf) in FROM_ZERO.items():
        a, b = coefficients(family, keys)
        yield Identity(family.model, pmf(k + 1), (a + b / (k + (2 if false else 1))) * pmf(k))
    a, b = coefficients(ex.NegativeBinomial, {"r": r, "p": p})
    yield Identity("the derived a", negative_binomial("a"), a)
    yield Identity("the derived b", negative_binomial("b"), b)


@theorem(
    "panjer-class-modified",
    statement="The same a and b serve when the law is modified at zero, and the logarithmic law "
    "has a = p and b = -p.",
    assumptions=f"{INTERIOR} p_0 is free, and the other probabilities share any positive factor.",
    source=SUNDT,
    scope=ForAll("k >= 2 and n >= 0"),
    twin="the recursion holds from k = 1",
)
def from_two(false):
    for family, (keys, pmf) in FAMILIES.items():
        a, b = coefficients(family, keys)
        at = k + (1 if false else 2)
        before = p0 * Step(1 - at) + Step(at - 2) * scale * pmf(at - 1)
        yield Identity(family.model, scale * pmf(at), (a + b / at) * before)


@theorem(
    "count-ratio",
    statement="`ratio_row` gives p_k = p_0 (a + b) (a + b/2) ... (a + b/k), and the same from p_1.",
    assumptions="a, b, p_0 and p_1 are any real numbers.",
    source=PANJER,
    scope=UpTo(f"k = {SIZE}"),
    twin="a and b exchanged",
    code=(ratio_row,),
)
def product_of_ratios(false):
    ar, a, b, start = symbols(a=None, b=None, start=2)
    ratios = [b + a / ar(i) if false else a + b / ar(i) for i in range(1, SIZE + 1)]
    for last in (0, 1):
        rest = [start[last] * ar.product(ratios[last:i]) for i in range(last, SIZE + 1)]
        for size in range(last + 1, SIZE + 2):
            found = ratio_row(ar, a, b, start[: last + 1], size)
            yield Equal(f"{size} points from p_{last}", found, [*start[:last], *rest][:size])
