"""Waring from raw moments, single points of closed forms, and start-up."""

import compileall
import subprocess
import sys
from fractions import Fraction
from math import comb
from pathlib import Path

import mpmath

import exactuary as ex
from benchmarks.harness import Figure, alone, duration, seconds, versus

MOMENTS = "[Fraction(24, (k + 2) * (k + 3) * (k + 4)) for k in range(1, {n} + 1)]"
ROW = "ex.Exchangeable(moments=moments).pmf(range(len(moments) + 1))"


def beta_moments(n):
    return [Fraction(24, (k + 2) * (k + 3) * (k + 4)) for k in range(1, n + 1)]


def theorem_2_4(moments, bits):
    with mpmath.workprec(bits):
        row = [mpmath.mpf(1)]
        for mu in moments:
            above, row = row, [mpmath.mpf(mu.numerator) / mu.denominator]
            for value in reversed(above):
                row.append(value - row[-1])
            row.reverse()
        return [comb(len(moments), k) * value for k, value in enumerate(row)]


def waring(n):
    moments, rows = beta_moments(n), {}

    def ours():
        rows["ours"] = ex.Exchangeable(moments=moments).pmf(range(n + 1))

    def peer():
        rows["peer"] = theorem_2_4(moments, int(1.585 * n) + 64)

    spent, baseline = seconds(ours, 5), seconds(peer, 1)
    for result, value in zip(rows["ours"], rows["peer"], strict=True):
        assert abs(float(result) / value - 1) < 1e-15
    detail = versus(spent, baseline, "mpmath")
    return Figure(
        f"Waring, n = {n:,}: Theorem 2.4 in mpmath / ours", baseline / spent, "x", detail, 20
    )


def in_own_process(n):
    return alone(ROW, f"from fractions import Fraction; moments = {MOMENTS.format(n=n)}")


def start(*words):
    return seconds(
        lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True), 9
    )


def run():
    yield waring(3000)
    (small, _), (large, peak) = in_own_process(1000), in_own_process(10_000)
    yield Figure("Waring, n = 10,000: peak memory", peak, "MB", duration(large), at_most=1000)
    yield Figure(
        "Waring: time at n = 10,000 / n = 1,000", large / small, "x", "n numbers of n bits"
    )
    for name, job in {
        "binomial cdf, n = 10^6": lambda: ex.Binomial(n=10**6, p="0.3").cdf(300_000),
        "binomial pmf, n = 10^15": lambda: ex.Binomial(n=10**15, p="0.3").pmf(3 * 10**14),
    }.items():
        yield Figure(name, seconds(job) * 1000, "ms")
    compileall.compile_dir(Path(ex.__file__).parent, quiet=1)  # as an install does
    ours = start("-m", "exactuary", "compute", "example:binomial", "-q", "sf", "--at", "40")
    bare = start("-c", "import flint, numpy")
    detail = versus(ours, bare, "Python")
    yield Figure("small compute / importing flint and numpy", ours / bare, "x", detail, at_most=4)
