"""A hint can help to prove a true claim, and no hint proves a false one."""

import pytest
import sympy as sp
from sympy import Sum, binomial

from exactuary.symbolic import Symbolic
from exactuary.symbolic.claims import Equal, Identity, Induction, Telescoping, Use
from exactuary.symbolic.terms import Step, indices
from exactuary.symbolic.theorems import decide

j, k, n = indices("j k n")
a = sp.Symbol("a", positive=True)
f = sp.Function("f", real=True)
GAUSS = Sum(j, (j, 0, n))
TRIANGLE = n * (n + 1) / 2
FALSE = Identity("false", n, 0)


def status(*sides, **hints):
    return decide(Identity("claim", *sides, **hints)).status


def test_a_true_claim_needs_a_right_hint():
    assert status(GAUSS, TRIANGLE, Induction(n)) == "proved"
    assert status(GAUSS, TRIANGLE, telescoping=Telescoping(j, j * (j - 1) / 2)) == "proved"
    assert status(GAUSS, TRIANGLE) == "undecided"  # true at every sample, which is no proof
    assert status(GAUSS, TRIANGLE, Induction(n, [(2, {})])) == "undecided"
    assert status(GAUSS, TRIANGLE, telescoping=Telescoping(j, j * j / 2)) == "undecided"


def test_a_certificate_with_a_pole_is_rejected():
    row = Sum(binomial(n, j), (j, 0, n))
    hints = {"induction": Induction(n, [(2, {})])}
    assert status(row, 2**n, **hints, telescoping=Telescoping(j, -binomial(n, j - 1))) == "proved"
    # The same certificate as a ratio, in the usual way, is 0/0 at j = n + 1.
    ratio = Telescoping(j, -binomial(n, j) * j / (n + 1 - j))
    assert status(row, 2**n, **hints, telescoping=ratio) == "undecided"


@pytest.mark.parametrize(
    "claim",
    [
        Identity("no base", GAUSS, TRIANGLE + 1, Induction(n)),
        Identity("no step", n * (n - 1), 0, Induction(n)),
        Identity("assumes itself", n, 0, Induction(n, [(1, {n: n + 1})])),
        Identity("divides by n", n, 0, Induction(n, [((n + 1) / n, {})])),
        Identity("leaves the domain", Step(n - k - 1), 0, Induction(n, [(1, {k: k - 1})])),
        Identity("a false lemma", n, 0, using=[Use(FALSE)]),
        Identity("ends", GAUSS, TRIANGLE - n, telescoping=Telescoping(j, j * (j - 1) / 2)),
        Identity(
            "the last term",
            Sum(f(j), (j, 0, n + 1)),
            Sum(f(j), (j, 0, n)),
            None,
            (),
            Telescoping(j),
        ),
        Identity("two sizes", Sum(f(j), (j, 0, k)), Sum(f(j), (j, 0, n)), None, (), Telescoping(j)),
        Identity("not linear", GAUSS**2, 0, telescoping=Telescoping(j)),
    ],
    ids=lambda claim: claim.label,
)
def test_no_hint_proves_a_false_claim(claim):
    assert decide(claim).status == "refuted"


def test_a_lemma_is_used_only_inside_its_domain():
    halves = Identity("halves", binomial(k + n, k), binomial(k + n, n))
    assert status(n, n, using=[Use(halves, at={k: n + 1})]) == "proved"
    for outside in (n - 1, n / 2, a):
        verdict = decide(Identity("claim", n, n, using=[Use(halves, at={k: outside})]))
        assert "outside the domain of k" in verdict.reason


def test_a_side_with_a_pole_is_neither_proved_nor_refuted():
    assert status((n * n - 1) / (n - 1), n + 1) == "undecided"
    assert status(1 / n, 5) == "undecided"


def test_equal_lists():
    ar = Symbolic("x y")
    x, y = ar.symbols
    ar.assume_nonzero(x, y)
    for left, right, expected in (
        ([x * (x + y)], [x * x + y * x], "proved"),
        ([x, x * y], [x, x + y], "refuted"),
        ([x, y], [x], "undecided"),
        ([], [], "undecided"),
        ([ar.log(x * y)], [ar.log(x) + ar.log(y)], "undecided"),  # true, in different forms
    ):
        assert decide(Equal("claim", left, right)).status == expected
