"""How strongly each output y depends on the inputs x_j: S(y) = sum of |x_j dy/dx_j|.

A relative change of at most e in every input moves y by at most e S(y), to first order, and some
choice of signs attains that. S(y) / |y| is the componentwise relative condition number.
"""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import accumulate

from flint import arb, arb_poly

from exactuary.arithmetic.protocol import Arithmetic
from exactuary.arithmetic.values import Operand, Value, ball
from exactuary.certified.loop import TooCostly
from exactuary.propagation.perturbed import Change, ChangedInputs
from exactuary.recursions.waring import binomials


class Dual:
    """A value y, and x_j dy/dx_j as coefficient j of a polynomial, which serves as a vector."""

    __slots__ = ("slopes", "value")

    def __init__(self, value: arb, slopes: arb_poly) -> None:
        self.value, self.slopes = value, slopes

    def __add__(self, other: "Dual") -> "Dual":
        return Dual(self.value + other.value, self.slopes + other.slopes)

    def __sub__(self, other: "Dual") -> "Dual":
        return Dual(self.value - other.value, self.slopes - other.slopes)

    def __mul__(self, other: "Dual") -> "Dual":
        slopes = self.slopes * other.value + other.slopes * self.value
        return Dual(self.value * other.value, slopes)

    def __truediv__(self, other: "Dual") -> "Dual":
        quotient = self.value / other.value
        return Dual(quotient, (self.slopes - other.slopes * quotient) * (1 / other.value))

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slopes)

    def sensitivity(self) -> arb:
        """S(y)."""
        return sum(map(abs, self.slopes.coeffs()), arb(0))


class Derivatives(Arithmetic[Dual]):
    """Forward differentiation in balls. Each call of `input` makes a new variable, and one past
    `most_inputs` raises `TooCostly`, since an operation costs as much as there are variables."""

    kind = "enclosing"
    bits: int

    def __init__(self, bits: int, most_inputs: float, change: Change = ball) -> None:
        """The derivatives are taken at `change(x)`, and multiplied by x itself."""
        self.name = f"derivatives:{bits}"
        self.bits = bits
        self._most_inputs = most_inputs
        self._balls = ChangedInputs(bits, change)
        self._inputs = 0
        self._constant = arb_poly([])

    @property
    def doubted(self) -> bool:
        """Whether a branch may go either way, so that there may be no derivative."""
        return self._balls.doubted

    def __call__(self, x: Operand) -> Dual:
        return Dual(ball(x), self._constant)

    def input(self, x: Operand) -> Dual:
        self._inputs += 1
        if self._inputs > self._most_inputs:
            raise TooCostly("there are too many inputs to differentiate by")
        return Dual(self._balls.input(x), arb_poly([ball(x)]).left_shift(self._inputs - 1))

    def active(self) -> AbstractContextManager[object]:
        return self._balls.active()

    def enclose(self, x: Dual) -> arb:
        return x.value

    def exp(self, x: Dual) -> Dual:
        value = x.value.exp()
        return Dual(value, x.slopes * value)

    def log(self, x: Dual) -> Dual:
        return Dual(x.value.log(), x.slopes * (1 / x.value))

    def is_zero(self, x: Dual) -> bool:
        return self._balls.is_zero(x.value)


def waring_sensitivities(moments: Sequence[Value], start: int) -> Iterator[arb]:
    """S(W(k, m)) for m = start..n and k = 0..m, in that order.

    W is linear in the moments, so S = C(m, k) * sum over j of C(m-k, j) mu_(k+j) holds for any
    size of change, and not only to first order. It is Theorem 2.4 with plus for minus. mu_0 = 1
    is no input, and counts as 0.
    """
    row: list[arb] = []
    for m, mu in enumerate([arb(0), *map(ball, moments)]):
        row = list(accumulate(row, initial=mu))  # from k = m down
        if m >= start:
            yield from (c * x for c, x in zip(binomials(m), reversed(row), strict=True))
