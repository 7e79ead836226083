"""The error laboratory: how long a study takes, and how close its bound is to the error."""

import exactuary as ex
from benchmarks.harness import Figure, alone, duration, seconds
from exactuary.arithmetic import named
from exactuary.laws.counts.waring_methods import SCHEMES
from exactuary.propagation import RunningBound, needs, study
from exactuary.propagation.targets import outputs

EXAMPLES = ("waring", "binomial", "infectious", "mixed-binomial", "vasicek", "joint")

COMMAND = """
import contextlib, io, pathlib, tempfile
from exactuary.cli import cli
with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
    model = pathlib.Path(folder, "model.toml")
    model.write_text('model = "beta-binomial"\\nn = {n}\\nalpha = 2\\nbeta = 3')
    cli(["errors", str(model), "--method", "{methods}"], standalone_mode=False)
"""


def run():
    small, _ = alone(COMMAND.format(n=20, methods=",".join(SCHEMES)))
    spent, megabytes = alone(COMMAND.format(n=200, methods=",".join(SCHEMES)))
    detail = f"peak {megabytes:.0f} MB; {duration(small)} at n = 20"
    yield Figure("`errors`, all nine Waring methods, n = 200", spent, "s", detail, at_most=10)

    def theorem(n):
        return study(ex.BetaBinomial(n=n, alpha=2, beta=3), method="difference")

    short, long = seconds(lambda: theorem(100)), seconds(lambda: theorem(1000), 1)
    detail = f"{duration(short)}, then {duration(long)}; the triangle has 100 times the cells"
    yield Figure("a study of Theorem 2.4, from n = 100 to 1,000", long / short, "x", detail)

    law = ex.BetaBinomial(n=200, alpha=2, beta=3)
    first = law._methods()["first"]
    plain, carried = (
        seconds(lambda ar=ar: outputs(lambda ar: first.run(ar, 201), ar))
        for ar in (named("binary64"), RunningBound("binary64"))
    )
    detail = f"{duration(carried)}; plain binary64 {duration(plain)}"
    yield Figure("cost of the running bound, Theorem 2.1, n = 200", carried / plain, "x", detail)
    spent = seconds(lambda: needs(law, method="difference"), 1)
    yield Figure("bits and digits needed, Theorem 2.4, n = 200", spent, "s")

    runs = {name: study(ex.load(f"example:{name}"), method="difference")[0] for name in EXAMPLES}
    worst = max(runs, key=lambda name: runs[name]["pessimism"])
    yield Figure(
        "largest bound over largest error, Theorem 2.4",
        float(runs[worst]["pessimism"]),
        "x",
        f"the worst of {len(runs)} examples, which is {worst}",
        at_most=1000,
    )
