"""Counts of events that are independent given a factor (the Waring paper's Remarks 1.3, 1.4).

P(X = k) = C(n, k) E[Theta^k (1 - Theta)^(n-k)] has no negative term, so nothing cancels. Each
function takes q = 1 - p as an input of its own, to keep its accuracy when p is near 1.
"""

from collections.abc import Iterable, Iterator

from exactuary.arithmetic.protocol import Arithmetic, T


def binomial_row(ar: Arithmetic[T], n: int, p: T, q: T) -> list[T]:
    """C(n, k) p^k q^(n-k) for k = 0..n."""
    hits, misses = [ar(1)], [ar(1)]
    for k in range(n):
        hits.append(hits[k] * p * ar(n - k) / ar(k + 1))
        misses.append(misses[k] * q)
    return [hits[k] * misses[n - k] for k in range(n + 1)]


def mixture_row(ar: Arithmetic[T], n: int, nodes: Iterable[tuple[T, T, T]]) -> list[T]:
    """The sum over nodes (weight, p, q) of weight * C(n, k) p^k q^(n-k)."""
    row = [ar(0)] * (n + 1)
    for weight, p, q in nodes:
        row = [sum + weight * x for sum, x in zip(row, binomial_row(ar, n, p, q), strict=True)]
    return row


def urn_rows(ar: Arithmetic[T], n: int, p: T, q: T, theta: T) -> Iterator[list[T]]:
    """The rows m = 0..n for a beta factor of mean p, with theta = 1 / (alpha + beta).

    The integral is C(m, k) times the product of p + i theta over i < k and of q + j theta over
    j < m - k, divided by the product of 1 + l theta over l < m. theta = 0 gives the binomial law.
    """
    row = [ar(1)]
    yield row
    for m in range(1, n + 1):
        total = ar(1) + ar(m - 1) * theta
        last = row[m - 1] * (p + ar(m - 1) * theta) / total
        row = [row[k] * ar(m) / ar(m - k) * (q + ar(m - 1 - k) * theta) / total for k in range(m)]
        row.append(last)
        yield row
