"""The law of a sum of independent amounts, term by term from its definition."""

from collections.abc import Iterable, Sequence

from exactuary.arithmetic.protocol import Arithmetic, T


def convolve(
    ar: Arithmetic[T], f: Sequence[T], g: Sequence[T], size: int, step: int = 1
) -> list[T]:
    """P(X + step Y = y) = sum over j of f(y - step j) g(j), for y < size.

    The result stops at the greatest value of the sum, if that comes first.
    """
    length = min(size, len(f) + step * (len(g) - 1))
    return [
        ar.sum(
            f[y - step * j] * g[j]
            for j in range(max(0, (y - len(f)) // step + 1), min(len(g), y // step + 1))
        )
        for y in range(length)
    ]


def convolve_all(ar: Arithmetic[T], terms: Iterable[tuple[int, Sequence[T]]], size: int) -> list[T]:
    """The first `size` probabilities of the sum of a X, over pairs of a >= 1 and the pmf of X."""
    f = [ar(1)]
    for weight, pmf in terms:
        f = convolve(ar, f, pmf, size, weight)
    return f + [ar(0)] * (size - len(f))


def convolve_policies(
    ar: Arithmetic[T], policies: Iterable[tuple[int, T, int]], size: int
) -> list[T]:
    """Add one policy at a time: f(y) becomes (1 - q) f(y) + q f(y - amount).

    `policies` holds triples of an amount, the probability q of a claim, and a count.
    """
    terms = ((amount, [ar(1) - q, q]) for amount, q, count in policies for _ in range(count))
    return convolve_all(ar, terms, size)
