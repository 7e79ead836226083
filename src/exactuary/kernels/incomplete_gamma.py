"""The regularised incomplete gamma functions P(a, x) and Q(a, x), for a > 0 and x >= 0.

Arb's own can be slow, or give no digit, once a is in the hundreds. These series have only positive
terms, and need about sqrt(a bits) of them. The smaller of P and Q is summed, and the other is its
complement.
"""

from flint import arb

from exactuary.arithmetic.precision import current_bits

_SMALL = 4
"""Up to this a, Q is left to Arb."""


def regularized_gamma(a: arb, x: arb, upper: bool) -> arb:
    """Q(a, x) if `upper`, and otherwise P(a, x)."""
    if not (a > 0 and x.is_finite()):
        return arb.nan()
    if min(a.rel_accuracy_bits(), x.rel_accuracy_bits()) < current_bits() - 24:
        # For wide balls: P rises with x and falls with a.
        corners = (a.lower(), x.upper()), (a.upper(), x.abs_lower())
        return arb.union(*(_at_point(*corner, upper) for corner in corners))
    return _at_point(a, x, upper)


def _at_point(a: arb, x: arb, upper: bool) -> arb:
    if x == 0:
        return arb(int(upper))
    is_low = x.mid() < a.mid()
    smaller = _lower(a, x) if is_low else _upper(a, x)
    return 1 - smaller if upper == is_low else smaller


def _lower(a: arb, x: arb) -> arb:
    """x^a e^-x / Gamma(a + 1) times the sum of x^k / ((a + 1) ... (a + k)).

    The ratio of two terms falls, so the rest is at most a geometric series.
    """
    total, term, s, small = arb(0), arb(1), a + 1, arb((1, -current_bits()))
    while term.mid() > small:
        total, term, s = total + term, term * x / s, s + 1
    rest = arb(0).union(term * s / (s - x)) if s > x else arb.nan()
    return (total + rest) * (a * x.log() - x - (a + 1).lgamma()).exp()


def _upper(a: arb, x: arb) -> arb:
    """By Gamma(s, x) = x^(s-1) e^-x + (s - 1) Gamma(s - 1, x), in units of x^(a-1) e^-x.

    For s >= 1 and t >= x, t^(s-1) <= x^(s-1) e^((s-1)(t-x)/x). So if x > s - 1, Gamma(s, x) is at
    most x^(s-1) e^-x x / (x - s + 1).
    """
    if not a > _SMALL:
        return x.gamma_upper(a, regularized=1)
    total, term, s, small = arb(0), arb(1), a, arb((1, -current_bits()))
    while s > _SMALL and term.mid() > small:
        total, term, s = total + term, term * (s - 1) / x, s - 1
    if term.mid() > small:
        rest = term * x.gamma_upper(s) * (x - (s - 1) * x.log()).exp()
    else:
        rest = arb(0).union(term * x / (x - s + 1)) if s > 1 and x > s - 1 else arb.nan()
    return (total + rest) * ((a - 1) * x.log() - x - a.lgamma()).exp()
