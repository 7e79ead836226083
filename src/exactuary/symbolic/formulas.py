"""A set of named formulas, and how it is written as text, LaTeX and Python."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

_WIDTH = 88
_SPECIAL = (sp.RisingFactorial, sp.binomial, sp.factorial)

_RISING = '''\
from fractions import Fraction
from math import comb as binomial
from math import factorial, prod


def rising(x, k):
    """x (x + 1) ... (x + k - 1), as a fraction, since a float would soon overflow."""
    return prod((Fraction(x) + i for i in range(k)), start=Fraction(1))


'''


@dataclass(frozen=True)
class Formula:
    """name = (the sum of `terms`) / divisor. The terms keep their order when they are written."""

    name: str
    terms: Sequence[sp.Expr]
    divisor: sp.Expr = sp.S.One


class _Plain(StrPrinter):  # type: ignore[misc]
    """Python's notation. A fraction is written as a division, so exact input stays exact."""

    def _print_RisingFactorial(self, expr: sp.Expr) -> str:
        return f"rising({self.stringify(expr.args, ', ')})"

    def _print_Mul(self, expr: sp.Expr) -> str:
        # Huge whole numbers must cancel before they meet a float.
        rest, special = expr.as_independent(*_SPECIAL) if expr.has(*_SPECIAL) else (expr, 1)
        if rest == 1 or special == 1:
            return str(super()._print_Mul(expr))
        return f"{self._print(special)}*{self.parenthesize(rest, 50, strict=True)}"


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_RisingFactorial(self, expr: sp.Expr) -> str:
        return r"\left({}\right)_{{{}}}".format(*map(self._print, expr.args))


class Derivation:
    """Named formulas in some parameters. The functions of `exactuary.symbolic` return one."""

    def __init__(
        self, name: str, legend: str, parameters: Iterable[sp.Symbol], formulas: Iterable[Formula]
    ) -> None:
        self._name = name
        self._legend = legend
        self._parameters = tuple(parameters)
        self._formulas = tuple(formulas)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols of the formulas, in the order of the Python function's arguments."""
        return self._parameters

    @cached_property
    def formulas(self) -> dict[str, sp.Expr]:
        """Each formula by its name, as a sympy expression."""
        return {f.name: sp.Add(*f.terms) / f.divisor for f in self._formulas}

    def text(self) -> str:
        """The legend and the formulas, in lines that fit a terminal where the terms do."""
        lines = [*textwrap.wrap(self._legend, _WIDTH), ""]
        for f in self._formulas:
            indent = " " * (len(f.name) + 3)
            body = f"\n{indent}".join(_lines(map(_Plain().doprint, f.terms), _WIDTH - len(indent)))
            lines.append(f"{f.name} = {_over(body, f.divisor)}")
        return "\n".join(lines) + "\n"

    def latex(self) -> str:
        """An `align*` environment of amsmath, with the legend as a comment."""
        write, rows = _Latex().doprint, []
        for f in self._formulas:
            body = " \\\\\n  &\\quad ".join(_lines(map(write, f.terms), 130))
            if f.divisor != 1:
                body = rf"\frac{{1}}{{{write(f.divisor)}}} \bigl({body}\bigr)"
            word = f.name.isalpha() and len(f.name) > 1
            name = rf"\mathrm{{{f.name}}}" if word else write(sp.Symbol(f.name))
            rows.append(f"{name} &= {body}")
        legend = textwrap.fill(self._legend, _WIDTH, initial_indent="% ", subsequent_indent="% ")
        return "\n".join([legend, r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}", ""])

    def python(self) -> str:
        """A module with one function, which returns the formulas' values by name.

        It needs only the standard library, and is exact on `Fraction`s wherever the value is.
        """
        special = any(term.has(*_SPECIAL) for f in self._formulas for term in f.terms)
        head = f"def {self._name}({', '.join(map(str, self._parameters))}):"
        lines = [
            *textwrap.wrap(head, _WIDTH, subsequent_indent=" " * 8),
            textwrap.indent(textwrap.fill('"""' + self._legend, _WIDTH - 4), " " * 4),
            '    """',
            "    return {",
        ]
        for f in self._formulas:
            terms = [_Plain().doprint(term) for term in f.terms]
            body, *more = _lines(terms, _WIDTH - 20)
            if more:  # Python's compiler cannot nest thousands of additions
                body = "".join(["sum([\n", *(f"{' ' * 12}{t},\n" for t in terms), " " * 8, "])"])
            lines.append(f'        "{f.name}": {_over(body, f.divisor, bare=bool(more))},')
        return (_RISING if special else "") + "\n".join([*lines, "    }", ""])

    def __str__(self) -> str:
        return self.text().rstrip()

    def __repr__(self) -> str:
        return f"<derivation {self._name}: {', '.join(f.name for f in self._formulas)}>"


def _lines(terms: Iterable[str], width: int) -> list[str]:
    """The sum of written terms, broken before a sign when a line is full."""
    first, *others = terms
    lines = [first]
    for term in others:
        signed = f"- {term[1:].lstrip()}" if term.startswith("-") else f"+ {term}"
        if len(lines[-1]) + len(signed) < width:
            lines[-1] += f" {signed}"
        else:
            lines.append(signed)
    return lines


def _over(body: str, divisor: sp.Expr, bare: bool = False) -> str:
    if divisor == 1:
        return body
    return f"{body if bare else f'({body})'}/{_Plain().parenthesize(divisor, 50)}"
