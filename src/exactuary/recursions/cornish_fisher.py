"""The Cornish-Fisher expansion of a quantile, to any number of terms.

Let X have mean 0, variance 1 and cumulants gamma_k e^k of order k + 2, where e only counts orders.
With t for minus the derivative, its cdf is exp(sum of gamma_k e^k t^(k+2) / (k+2)!) Phi, and a
shift of the argument by d is the operator exp(-d t). So y + sum of d_k e^k is its quantile at the
level Phi(y) if

    E(t) = exp(sum of (gamma_k t^(k+2) / (k+2)! - d_k t) e^k) = sum of E_k(t) e^k

leaves Phi(y) as it is. Now t^j Phi = -He_(j-1) phi for j >= 1, with the Hermite polynomials He.
So for k >= 1 the coefficients of E_k, weighted by He_(j-1)(y), must sum to 0. The unknown d_k
enters E_k only as -d_k t, which gives each d_k from those before it.
"""

from collections.abc import Sequence
from math import factorial

from flint import fmpq

from exactuary.arithmetic.protocol import Arithmetic, T


def adjustments(
    ar: Arithmetic[T], gammas: Sequence[T], y: T, inverse_variance: T | None = None
) -> list[T]:
    """d_1, d_2, ... for gamma_1, gamma_2, ...: the terms after y in Bowers' equation 1.

    Only + - * are used, so `y` may be the variable of a ring of polynomials. d_k then has degree
    k + 1 at most. With `inverse_variance`, nothing is standardised: `gammas` are the cumulants
    from the third on, and `y` and the results are distances from the mean.

    >>> from exactuary.arithmetic import named
    >>> adjustments(named("rational"), [fmpq(1), fmpq(0)], fmpq(2))
    [1/2, -1/6]
    """
    scale = ar(1) if inverse_variance is None else inverse_variance
    hermite = [ar(1), y * scale]
    for j in range(1, 3 * len(gammas) - 1):
        hermite.append((y * hermite[j] - ar(j) * hermite[j - 1]) * scale)

    found: list[T] = []
    series = [[ar(1)]]  # E_0, E_1, ..., each by powers of t
    for k in range(1, len(gammas) + 1):
        # The derivative of E in e gives k E_k = sum of i (term i of the exponent) E_(k-i).
        row = [ar(0)] * (3 * k + 1)
        for i in range(1, k + 1):
            weight = ar(fmpq(i, k * factorial(i + 2))) * gammas[i - 1]
            for j, coefficient in enumerate(series[k - i], i + 2):
                row[j] = row[j] + weight * coefficient
        for i in range(1, k):
            weight = ar(fmpq(i, k)) * found[i - 1]
            for j, coefficient in enumerate(series[k - i], 1):
                row[j] = row[j] - weight * coefficient
        found.append(ar.sum(row[j] * hermite[j - 1] for j in range(1, 3 * k + 1)))
        row[1] = row[1] - found[-1]
        series.append(row)
    return found
