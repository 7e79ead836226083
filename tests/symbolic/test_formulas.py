import re

import pytest
import sympy as sp

from exactuary import symbolic
from exactuary.symbolic.formulas import Derivation, Formula

SIZED = [
    (symbolic.waring, 12),
    (symbolic.beta_binomial, None),
    (symbolic.beta_binomial, 3),
    (symbolic.moments, 7),
    (symbolic.annuity_cumulants, 7),
    (symbolic.cornish_fisher, 6),
    (lambda _: symbolic.negative_binomial(), None),
]


@pytest.mark.parametrize(("derive", "size"), SIZED)
def test_the_text_reads_back_as_the_formulas(derive, size):
    derivation = derive(size)
    names = {"rising": sp.rf, **{str(symbol): symbol for symbol in derivation.parameters}}
    body = derivation.text().partition("\n\n")[2]
    read = dict(line.split(" = ") for line in re.sub(r"\n +", " ", body).splitlines())
    assert list(read) == list(derivation.formulas)
    for name, formula in derivation.formulas.items():
        assert sp.expand(sp.sympify(read[name], names) - formula) == 0


@pytest.mark.parametrize(("derive", "size"), SIZED)
def test_each_line_of_latex_is_balanced(derive, size):
    lines = [line for line in derive(size).latex().splitlines() if not line.startswith("%")]
    assert (lines[0], lines[-1]) == (r"\begin{align*}", r"\end{align*}")
    for line in lines[1:-1]:
        assert line.count("&") == 1
        assert line.count("{") == line.count("}")
        assert line.count(r"\left") == line.count(r"\right")
    assert all(line.endswith(r"\\") for line in lines[1:-2])


def test_latex():
    assert r"\kappa_{2} &= \frac{1}{d^{2}} \bigl(A_{2} - A_{1}^{2}\bigr)" in (
        symbolic.annuity_cumulants(2).latex()
    )


def test_python_compiles_a_sum_of_thousands_of_terms():
    x, namespace = sp.Symbol("x"), {}
    exec(Derivation("long", "A sum.", [x], [Formula("y", [x] * 4000, x**2)]).python(), namespace)
    assert namespace["long"](2) == {"y": 2000}
