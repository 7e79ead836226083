"""Ordinary jobs at real sizes: how many end undecided, are refused, or take very long?

    python -m tests.soundness.ordinary [JOBS [FIRST_SEED]]

Each job is one quantity of one random model, with no accuracy named. Its bounds must also lie
within those of the same request at `rtol` 0.01.
"""

import math
import sys
import time
from collections import Counter
from random import Random

import exactuary as ex
from benchmarks.harness import yardstick

MOST_YARDSTICKS = 100


def _between(random, low, high):
    """Evenly in the logarithm, to three digits."""
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")


def _text(x):
    return f"{x:.3g}"


def frequency(random, mean):
    kind = random.random()
    if kind < 0.55:
        return {"model": "poisson", "mean": _text(mean)}
    if kind < 0.62:
        return {"model": "binomial", "n": math.ceil(20 * mean), "p": "0.05"}
    variance = mean * 1.1 + (mean * random.uniform(0.05, 0.5)) ** 2
    model = "negative-binomial" if kind < 0.92 else "poisson-inverse-gaussian"
    return {"model": model, "mean": _text(mean), "variance": _text(variance)}


def amount(random, size):
    uniform = random.uniform
    return random.choice(
        [
            {"model": "lognormal", "mu": _text(math.log(size)), "sigma": _text(uniform(0.5, 2.2))},
            {"model": "gamma", "shape": _text(uniform(0.4, 5)), "scale": _text(size)},
            {"model": "pareto", "shape": _text(uniform(1.2, 4)), "scale": _text(size)},
            {"model": "weibull", "shape": _text(uniform(0.5, 2)), "scale": _text(size)},
            {"model": "single-pareto", "shape": _text(uniform(1.3, 3)), "minimum": _text(size)},
            {"model": "burr", "shape1": "1.5", "shape2": "1.8", "scale": _text(size)},
        ]
    )


def severity(random, size):
    kind = random.random()
    if kind < 0.15:
        count = int(_between(random, 30, 20_000))
        listing = [f"{random.lognormvariate(math.log(size), 1.3):.2f}" for _ in range(count)]
        law = {"model": "empirical", "amounts": listing}
    elif kind < 0.3:
        parts = [amount(random, size) | {"weight": 9}, amount(random, 10 * size) | {"weight": 1}]
        law = {"model": "mixture", "parts": parts, "normalize": True}
    else:
        law = amount(random, size)
    if random.random() < 0.5:
        attachment, limit = (_text(size * _between(random, *x)) for x in ((0.05, 1), (3, 300)))
        law = {"model": "layer", "of": law, "attachment": attachment, "limit": limit}
    return law


def line(random, size=None):
    size = size or _between(random, 100, 1e6)
    count = frequency(random, _between(random, 0.2, 50_000))
    return {"model": "compound", "frequency": count, "severity": severity(random, size)}


def lines(random):
    size = _between(random, 100, 1e5)
    return {"model": "sum", "parts": [line(random, size) for _ in range(random.randint(2, 4))]}


def cover(random):
    gross = line(random)
    median, high = map(float, ex.from_dict(gross).quantile(["0.7", "0.99"], rtol="0.01").upper)
    keys = {"attachment": _text(median), "limit": _text(high - median + high / 100)}
    return {"model": "layer", "of": gross, "side": random.choice(["ceded", "retained"]), **keys}


def net_lines(random):
    net = cover(random) | {"side": "retained"}
    return {"model": "sum", "parts": [net, line(random, float(net["limit"]) / 300)]}


def group_life(random):
    policies = [
        {"amount": int(random.lognormvariate(11.5, 0.8)), "q": _text(random.uniform(5e-4, 0.01))}
        for _ in range(int(_between(random, 20, 30_000)))
    ]
    return {"model": "individual", "policies": policies}


def loan_book(random):
    sectors = [f"s{k}" for k in range(random.randint(1, 8))]
    obligors = [
        {
            "exposure": int(random.lognormvariate(12, 1.2)),
            "pd": _text(random.uniform(0.001, 0.04)),
            "sector": random.choice(sectors),
        }
        for _ in range(int(_between(random, 50, 20_000)))
    ]
    variances = {name: _text(random.uniform(0.2, 1.5)) for name in sectors}
    unit = random.choice([10_000, 50_000])
    return {"model": "creditrisk-plus", "obligors": obligors, "variances": variances, "unit": unit}


def pensions(random):
    lives = [
        {"age": random.randint(60, 95), "income": int(random.lognormvariate(9, 0.7))}
        for _ in range(int(_between(random, 1, 10_000)))
    ]
    keys = {"table": "gam-1951-male", "interest": _text(random.uniform(0.005, 0.06))}
    keys["payments_per_year"] = random.choice([1, 12])
    return {"model": "annuity-portfolio", "lives": lives, **keys}


MAKERS = (line, line, line, lines, cover, net_lines, group_life, loan_book, pensions)


def job(seed):
    """The model, the quantity and the point."""
    random, maker = Random(seed), MAKERS[seed % len(MAKERS)]
    model, level = maker(random), random.choice(["0.5", "0.9", "0.99", "0.995", "0.999"])
    quantity = random.choice(["quantile", "quantile", "tvar", "sf", "cdf", "stop-loss"])
    if quantity in ("quantile", "tvar"):
        return model, quantity, level
    amount = ex.from_dict(model).quantile(level, rtol="0.001").upper
    return model, quantity, f"{amount:.4g}"


def outcome(model, quantity, at, unit):
    law, start = ex.from_dict(model), time.process_time()
    result = law.compute(quantity, at)
    spent = (time.process_time() - start) / unit
    loose = ex.from_dict(model).compute(quantity, at, rtol="0.01")
    if result.status == "enclosed" and not (
        loose._ends[0] <= result._ends[0] and result._ends[1] <= loose._ends[1]
    ):
        return "wider than a looser request", f"{result!r} against {loose!r}", spent
    if result.status == "undecided":
        return "undecided", repr(result), spent
    if any("allows only" in note for note in result.notes):
        return "a looser tolerance", repr(result), spent
    return "slow" if spent > MOST_YARDSTICKS else "decided", repr(result), spent


def main(jobs=270, first=0):
    unit, tally, times = yardstick(), Counter(), []
    for seed in range(first, first + jobs):
        try:
            kind, text, spent = outcome(*job(seed), unit)
        except ex.InputError as error:
            kind, text, spent = "refused", str(error), 0
        tally[kind] += 1
        times.append(spent)
        if kind != "decided" or spent > 15:
            name = MAKERS[seed % len(MAKERS)].__name__
            print(f"seed {seed} ({name}): {kind}, {spent:.0f} yardsticks: {text}", flush=True)
    times.sort()
    print(dict(tally))
    print(f"yardsticks: median {times[jobs // 2]:.2g}, most {times[-1]:.3g}")
    return any(kind not in ("decided", "a looser tolerance") for kind in tally)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
