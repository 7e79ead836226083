"""The weights and shapes that make a compound law.

The positive recursion takes a sum of sources. Each has weights W(z) and a shape, and adds W, or
-shape log(1 - W), to the logarithm of the generating function.
"""

from types import SimpleNamespace

import exactuary as ex
from exactuary.kernels.claims.divisible import Source, exponent_term
from exactuary.laws.claims import gamma_mixed
from exactuary.laws.counts import panjer_class
from exactuary.symbolic.claims import Identity
from exactuary.symbolic.running import run
from exactuary.symbolic.theorems import ForAll, UpTo
from exactuary.symbolic.written import exp, indices, log, symbols, unknown, written
from exactuary.totals import counts
from exactuary.totals.recursive import source_factor
from proofs._common import HURLIMANN, PROBABILITY, like_balls, theorem, work
from proofs.counts import FAMILIES, INTERIOR, PANJER, SUNDT, coefficients, mean, p, r

(k,) = indices("k")
u, v, shape, z = symbols("u v alpha z", positive=True)
ZERO, REST = u / (1 + u + v), v / (1 + u + v)  # h(0), and H(z) - h(0) for some z < 1
AMOUNTS = 3


def growth(count):
    """K(z), from the code's weights for claims with the generating function H."""
    factor, own = run(source_factor, SimpleNamespace(count=count), ZERO, work())
    with like_balls():
        return run(exponent_term, factor * REST, own)


def of_family(family):
    a, b = coefficients(family, FAMILIES[family][0])
    support = (1 if family is ex.Logarithmic else 0), None
    law = SimpleNamespace(_plain_support=lambda: support)
    count = SimpleNamespace(most=None, _law=law, _coefficients=lambda _: (a, b))
    count.recursive = lambda how: run(panjer_class._PanjerCount.recursive, count, how)
    return count


@theorem(
    "compound-weights",
    statement="With the code's weights and shape, the generating function P(H(z)) of a compound "
    "Poisson or negative binomial law is P(h(0)) exp(K(z)). For a logarithmic count it is "
    "P(h(0)) + K(z)/L.",
    assumptions=f"{INTERIOR} H(z) enters only through its value, so the severity is any at all.",
    source=f"{PANJER}; {SUNDT}",
    scope=ForAll("severities"),
    twin="the same with P(0) in place of P(h(0))",
    code=(source_factor, exponent_term, panjer_class._PanjerCount.recursive),
)
def weights(false):
    start = 0 if false else ZERO
    exponent = growth(of_family(ex.Poisson))
    yield Identity("poisson", mean * (start - 1) + exponent, mean * (ZERO + REST - 1))

    def pgf(x):
        return (p / (1 - (1 - p) * x)) ** r

    found = pgf(start) * exp(growth(of_family(ex.NegativeBinomial)))
    yield Identity("negative binomial", found, pgf(ZERO + REST))
    found = growth(of_family(ex.Logarithmic))
    yield Identity("logarithmic", found - log(1 - p * start), -log(1 - p * (ZERO + REST)))


@theorem(
    "gamma-mixed-count",
    statement="A Poisson count whose mean m has a gamma law of shape a has P(z) = "
    "(1 + m (1 - z)/a)^-a. The weights that the code takes from it give that P(H(z)). Weights that "
    "sum to W make the count whose own weights they are.",
    assumptions="m and a are positive, and 0 < W < 1.",
    source=f"{HURLIMANN}, Section 2, Remark (ii)",
    scope=ForAll("severities"),
    twin="P(z) = (1 + m (1 - z))^-a",
    code=(counts.GammaMixed.recursive, counts.GammaMixed.pgf, gamma_mixed._random_sum),
)
def mixed_count(false):
    def pgf(x):
        return (1 + mean * (1 - x) / (1 if false else shape)) ** -shape

    count = counts.GammaMixed(lambda _: mean, lambda _: shape)
    with like_balls():
        found = run(counts.GammaMixed.pgf, count, ZERO, work(), ball=written)
    yield Identity("P", found, pgf(ZERO))
    yield Identity("the weights", found * exp(growth(count)), pgf(ZERO + REST))

    source = Source({1: ZERO, 2: REST}, shape)
    stand_ins = {"Atoms": lambda *given: given[2], "repeated": lambda *given: list(given)}

    def rebuilt():
        own, claims = run(gamma_mixed._random_sum, lambda _: source, source, 1, **stand_ins)
        family = own.recursive(work())
        return family.shape, *(family.rate * chance for chance in claims(work()))

    for left, right in zip(run(rebuilt), (shape, ZERO, REST), strict=True):
        yield Identity("there and back", left, right)


def relative(source):
    """(1 - W(z)) / (1 - W(1))."""
    return (1 - sum(w * z**j for j, w in source.weights.items())) / (
        1 - sum(source.weights.values())
    )


@theorem(
    "class-weights",
    statement="A CreditRisk+ sector of variance s and default rates m_j has the shape 1/s and "
    "(1 - W(z))/(1 - W(1)) = 1 - s times the sum of m_j (z^j - 1). A Poisson-gamma class with the "
    "posterior Gamma(a, b) has the shape a, and the same with n_j/b for s m_j.",
    assumptions="The parameters are positive. m_j is the expected loss in band j, over j.",
    source=f"{HURLIMANN}, (4.20); the CreditRisk+ manual",
    scope=UpTo(f"{AMOUNTS} amounts"),
    twin="m_j is the expected loss itself",
    code=(ex.CreditRiskPlus._sources, ex.PoissonGamma._sources),
)
def class_weights(false):
    sizes = dict(enumerate(symbols(f"x_1:{AMOUNTS + 1}", positive=True), 1))
    bands = {j: (x, x) for j, x in sizes.items()}
    keys = SimpleNamespace(variances={"sector": u})
    book = SimpleNamespace(_losses={"sector": bands, None: bands}, _keys=keys)
    sector, specific = run(ex.CreditRiskPlus._sources, book, work())
    rates = {j: x if false else x / j for j, x in sizes.items()}
    yield Identity("its shape", sector.shape, 1 / u)
    yield Identity(
        "a sector", relative(sector), 1 - u * sum(m * (z**j - 1) for j, m in rates.items())
    )
    for j, rate in rates.items():
        yield Identity("specific risk", specific.weights[j], rate)

    entry = SimpleNamespace(exposure=[u, *sizes.values(), v])
    law = SimpleNamespace(_keys=SimpleNamespace(classes=[entry]), _steps=[0, *sizes, 1])
    law._posterior = lambda *_: (shape, mean)
    (source,) = run(ex.PoissonGamma._sources, law, work())
    excess = sum(n * (z**j - 1) for j, n in zip(law._steps, entry.exposure, strict=True))
    yield Identity("its shape", source.shape, shape)
    yield Identity("a class", relative(source), 1 - excess / mean)


@theorem(
    "zero-modification",
    statement="A count that is modified at zero has sf(k) = c S(k) and cdf(k) = 1 - c S(k), by "
    "either of the code's two ways, where S is the plain sf and c = (1 - p_0)/S(0). Its generating "
    "function is 1 - c (1 - P(z)).",
    assumptions="p_0 and the plain probabilities lie strictly between 0 and 1.",
    source=SUNDT,
    scope=ForAll("k >= 0"),
    twin="c = 1 - p_0",
    code=(
        panjer_class.PanjerLaw._scale,
        panjer_class.PanjerLaw._pgf,
        panjer_class._Modified._scaled,
        panjer_class._Modified.cdf,
        panjer_class._Modified.sf,
    ),
)
def zero_modification(false):
    p0, S = PROBABILITY, unknown("S", positive=True)

    def sf(k):
        return 1 / (1 + S(k))

    plain = SimpleNamespace(sf=lambda ks: list(map(sf, ks)), cdf=lambda ks: [1 - sf(k) for k in ks])
    law = SimpleNamespace(_p0=p0, _plain_table=lambda _: plain)
    law._scale = lambda how: panjer_class.PanjerLaw._scale(law, how)
    law._plain_pgf = lambda x, _: 1 - sf(0) if x == 0 else v
    scale = (1 - p0) / (1 if false else sf(0))
    for at in (written(0), k + 1):
        table = panjer_class._Modified(law, p0, work())
        (cdf,), (tail,) = (
            run(type(table).__dict__[name], table, [at], ball=written) for name in ("cdf", "sf")
        )
        yield Identity("sf", tail, scale * sf(at))
        yield Identity("cdf", cdf, 1 - scale * sf(at))
    yield Identity("P", run(panjer_class.PanjerLaw._pgf, law, z, work()), 1 - scale * (1 - v))
