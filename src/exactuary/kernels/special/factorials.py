"""Rising factorials and binomial coefficients, exact or in balls, at any size."""

import math

from flint import arb, fmpq, fmpz

from exactuary.arithmetic.values import Value, ball, height
from exactuary.certified.loop import Work


def rising(x: Value, k: int, work: Work) -> Value:
    """x (x + 1) ... (x + k - 1), for x > 0."""
    if not work.exact:
        return ball(x).rising(k)
    assert isinstance(x, fmpq)
    work.afford(2 + k / 4096, size=k * (height(x) + k.bit_length()))
    return fmpq(_progression(x.p, x.q, k), x.q**k)


def _progression(first: fmpz, step: fmpz, count: int) -> fmpz:
    if count <= 16:
        return fmpz(math.prod(first + i * step for i in range(count)))
    half = count // 2
    return _progression(first, step, half) * _progression(first + half * step, step, count - half)


def multichoose(x: Value, k: int, work: Work) -> Value:
    """C(x + k - 1, k) for x > 0. For a whole x it is symmetric in x - 1 and k."""
    if isinstance(x, fmpq) and x.q == 1 and x <= k:
        x, k = fmpq(k + 1), int(x.p) - 1
    return rising(x, k, work) / rising(fmpq(1), k, work)


def choose(n: int, k: int, work: Work) -> Value:
    """C(n, k) for 0 <= k <= n."""
    return multichoose(fmpq(n - k + 1), k, work)


def power(x: Value, k: int, work: Work) -> Value:
    """x^k for a whole k >= 0, after checking that an exact pass can afford it."""
    if work.exact and isinstance(x, fmpq) and x not in (0, 1):
        work.afford(2, size=k * height(x))
    value: Value = work.ar.whole_power(x, k)
    return value


def log_complement(p: Value, q: Value) -> arb:
    """log(q), where q = 1 - p, to full relative accuracy whichever of the two is small."""
    return (-ball(p)).log1p() if ball(p) < 0.5 else ball(q).log()
