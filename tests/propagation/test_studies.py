"""The two targets: a bound is never below the error, and Theorem 2.4's is not far above it."""

import random
from fractions import Fraction

import pytest

import exactuary as ex
from exactuary.arithmetic import named
from exactuary.arithmetic.precision import precision
from exactuary.propagation import study
from exactuary.propagation.runs import Run
from exactuary.propagation.subjects import subject

FORMATS = ("bfloat16", "binary16", "mpfr:8", "mpfr:13", "binary32", "binary64", "binary128")


def random_laws(rng):
    """One law of each kind, with probabilities that underflow, round to 1, or are exact."""

    def p():
        small = Fraction(rng.randint(1, 999), 10 ** rng.choice([3, 3, 3, 5, 9]))
        return rng.choice([small, small, 1 - small, Fraction(rng.randint(1, 7), 8)])

    def size():
        return rng.choice([p(), 20 * p()])

    n = rng.randint(1, 11)
    severity = {"pmf": [rng.randint(0, 5), 1, rng.randint(0, 5), p()]}
    severity["pmf"] = [Fraction(x) / sum(severity["pmf"]) for x in severity["pmf"]]
    counts = [ex.Binomial(n=n, p=p()), ex.Poisson(mean=size())]
    counts.append(ex.NegativeBinomial(r=size(), p=(1 + p()) / 2, p0=p()))
    classes = [{"exposure": [3, rng.randint(0, 9)], "alpha": size(), "beta": 9 + size()}]
    lives = [{"age": rng.randint(95, 109), "income": size()}]
    return [
        *counts,
        ex.BetaBinomial(n=n, alpha=size(), beta=size()),
        ex.Hypergeometric(n=n, population=12, marked=rng.randint(0, 12)),
        ex.Infectious(n=n, p=p(), q=p()),
        ex.PoissonBinomial(p=[p() for _ in range(n)]),
        ex.Compound(frequency=rng.choice(counts), severity=severity),
        ex.PoissonGamma(amounts=[1, 3], classes=classes),
        ex.Individual(policies=[{"amount": k, "q": p() / 2, "count": 2} for k in (1, 2, 4)]),
        ex.AnnuityPortfolio(
            lives=lives,
            table="gam-1951-male",
            interest=p() / 8,
            payments_per_year=rng.choice([1, 4]),
        ),
    ]


def check_bounds(seed):
    """How many finite bounds were compared with the truth, and how many errors were not 0."""
    rng, finite, wrong = random.Random(seed), 0, 0
    for law in random_laws(rng):
        lattice = law.model != "annuity-portfolio"
        quantity = rng.choice(["pmf", "pmf", "cdf", "sf", "stop-loss"]) if lattice else None
        for recursion in subject(law, None, quantity, 12 if lattice else 5).recursions:
            for name in rng.sample(FORMATS, 3):
                run = Run(recursion, named(name))
                with precision(400):
                    for x, truth, bound in zip(run.computed, run.truth, run.bounds, strict=True):
                        if bound.is_finite():
                            assert x.is_finite() and not abs(x - truth) > bound, (
                                law,
                                recursion,
                                name,
                            )
                            finite, wrong = finite + 1, wrong + (x != truth)
    return finite, wrong


@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_below_the_true_error(seed):
    finite, wrong = check_bounds(seed)
    assert finite > 300 and wrong > finite / 3


@pytest.mark.parametrize("name", ["waring", "binomial", "infectious", "mixed-binomial", "joint"])
def test_the_bound_of_theorem_2_4_is_within_1000_times_the_error(name):
    for run in study(
        ex.load(f"example:{name}"), method="difference", arithmetic="binary64,mpfr:24"
    ):
        assert run["max_error"] <= run["max_bound"] <= 1000 * run["max_error"]


def test_every_method_runs_in_binary64_by_default():
    law = ex.Binomial(n=4, p="0.3")
    assert [(run["method"], run["arithmetic"]) for run in study(law)] == [
        (method, "binary64") for method in law.methods
    ]


def test_the_values_are_those_that_compute_reports():
    law = ex.BetaBinomial(n=15, alpha=2, beta="0.3")
    for method in law.methods:
        plain = law.sf(range(16), method=method, arithmetic="binary32")
        entries = study(law, method=method, arithmetic="binary32", quantity="sf").entries
        assert [float(e["computed"]).hex() for e in entries] == [
            float(r.details["computed"]).hex() for r in plain
        ]
