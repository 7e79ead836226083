"""Cumulants, moments and factorial moments, each from the others.

Every list starts at order 1. The two recursions come from M' = K' M, for the moment and the
cumulant generating functions M and K = log M.
"""

from collections.abc import Iterable, Sequence
from math import comb

from exactuary.arithmetic.protocol import Arithmetic, T


def cumulants_from_moments(ar: Arithmetic[T], moments: Sequence[T]) -> list[T]:
    """kappa_n = m_n - sum over 0 < j < n of C(n-1, j-1) kappa_j m_(n-j)."""
    cumulants: list[T] = []
    for n, moment in enumerate(moments, 1):
        cumulants.append(moment - _cross_terms(ar, n, cumulants, moments))
    return cumulants


def moments_from_cumulants(ar: Arithmetic[T], cumulants: Sequence[T]) -> list[T]:
    """m_n = kappa_n + sum over 0 < j < n of C(n-1, j-1) kappa_j m_(n-j)."""
    moments: list[T] = []
    for n, cumulant in enumerate(cumulants, 1):
        moments.append(cumulant + _cross_terms(ar, n, cumulants, moments))
    return moments


def _cross_terms(ar: Arithmetic[T], n: int, cumulants: Sequence[T], moments: Sequence[T]) -> T:
    return ar.sum(
        ar(comb(n - 1, j - 1)) * cumulants[j - 1] * moments[n - j - 1] for j in range(1, n)
    )


def from_factorial(ar: Arithmetic[T], factorial: Sequence[T]) -> list[T]:
    """Moments from factorial moments, or cumulants from factorial cumulants.

    Both are the sum over j of S(n, j) times order j, with Stirling numbers of the second kind.
    """
    stirling = [1]  # S(n, 0..n)
    plain = []
    for n in range(1, len(factorial) + 1):
        stirling = [0, *(j * stirling[j] + stirling[j - 1] for j in range(1, n)), 1]
        plain.append(ar.sum(ar(stirling[j]) * factorial[j - 1] for j in range(1, n + 1)))
    return plain


def moments_of(ar: Arithmetic[T], atoms: Iterable[tuple[T, T]], order: int) -> list[T]:
    """E[X^k] for k = 1..order, from pairs of a value and its probability."""
    moments = [ar(0)] * order
    for value, probability in atoms:
        term = probability
        for k in range(order):
            term = term * value
            moments[k] = moments[k] + term
    return moments


def linear_map(ar: Arithmetic[T], cumulants: Sequence[T], scale: T, shift: T) -> list[T]:
    """The cumulants of scale * X + shift (Bowers, Appendix, Property 1)."""
    mapped = [ar.whole_power(scale, k) * cumulant for k, cumulant in enumerate(cumulants, 1)]
    return [mapped[0] + shift, *mapped[1:]]
