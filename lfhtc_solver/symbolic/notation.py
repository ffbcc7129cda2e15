"""Writing formulas as text, as LaTeX and as SymPy source."""

from __future__ import annotations

import json
import re
from collections import Counter

from .polynomials import ONE, Atom, Matrix, Polynomial, Ratio

_LATEX_ESCAPES = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Text:
    """Plain text. The other notations change the pieces."""

    times = " "

    def name(self, name: str) -> str:
        """Quoted where it could be taken for part of the formula."""
        return name if re.fullmatch(r"[\w.]+", name) else json.dumps(name, ensure_ascii=False)

    def atom(self, atom: Atom) -> str:
        letter = "σ" if atom.kind == "sigma" else "λ"
        return f"{letter}({self.name(atom.first)},{self.name(atom.second)})"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def grouped(self, polynomial: Polynomial) -> str:
        text = self.polynomial(polynomial)
        return f"({text})" if len(polynomial) > 1 else text

    def polynomial(self, polynomial: Polynomial) -> str:
        terms = (f"{'-+'[k > 0]} {self._term(term, abs(k))}" for term, k in polynomial.items())
        return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))

    def _term(self, term: tuple[Atom, ...], factor: int) -> str:
        powers = ((self.atom(atom), k) for atom, k in Counter(term).items())
        parts = [self.power(base, k) if k > 1 else base for base, k in powers]
        return self.times.join([str(factor)] * (factor != 1 or not parts) + parts)

    def ratio(self, ratio: Ratio) -> str:
        above, below = ratio
        if below == ONE:
            return self.polynomial(above)
        single = [(len(term), k) for term, k in below.items()] == [(1, 1)]
        return self.fraction(above, below, single)

    def fraction(self, above: Polynomial, below: Polynomial, single: bool) -> str:
        denominator = self.polynomial(below) if single else f"({self.polynomial(below)})"
        return f"{self.grouped(above)}/{denominator}"

    def cramer(self, step: int, column: int) -> str:
        return f"det(A{step} with b{step} as column {column + 1})/det(A{step})"

    def system(self, step: int, system: Matrix) -> list[str]:
        """The lines that define A and b."""
        cells = [[self.polynomial(entry) for entry in row] for row in system]
        rows = [f"  [{', '.join(row[:-1])}]," for row in cells]
        return [f"A{step} = [", *rows, "]", f"b{step} = [{', '.join(row[-1] for row in cells)}]"]


class Latex(Text):
    def name(self, name: str) -> str:
        text = super().name(name)
        return r"\text{" + "".join(_LATEX_ESCAPES.get(c, c) for c in text) + "}"

    def atom(self, atom: Atom) -> str:
        return f"\\{atom.kind}_{{{self.name(atom.first)},{self.name(atom.second)}}}"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{{{exponent}}}"

    def fraction(self, above: Polynomial, below: Polynomial, single: bool) -> str:
        return f"\\frac{{{self.polynomial(above)}}}{{{self.polynomial(below)}}}"

    def cramer(self, step: int, column: int) -> str:
        return rf"\frac{{\det A_{{{step}}}[{column + 1} \gets b_{{{step}}}]}}{{\det A_{{{step}}}}}"

    def system(self, step: int, system: Matrix) -> list[str]:
        left, right = [row[:-1] for row in system], [row[-1:] for row in system]
        return [f"A_{{{step}}} &= {self._array(left)}", f"b_{{{step}}} &= {self._array(right)}"]

    def _array(self, matrix: Matrix) -> str:
        # pmatrix stops at ten columns.
        body = r" \\ ".join(" & ".join(map(self.polynomial, row)) for row in matrix)
        return rf"\left(\begin{{array}}{{{'c' * len(matrix[0])}}} {body} \end{{array}}\right)"


class Python(Text):
    """Source that needs the definitions of `sigma`, `lam` and `cramer` in `PREAMBLE`."""

    times = "*"

    def atom(self, atom: Atom) -> str:
        return f"{'sigma' if atom.kind == 'sigma' else 'lam'}({atom.first!a}, {atom.second!a})"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}**{exponent}"

    def cramer(self, step: int, column: int) -> str:
        return f"cramer(A{step}, b{step}, {column})"


PREAMBLE = """\
from sympy import Determinant, ImmutableMatrix, Symbol


def sigma(a, b):
    return Symbol(f"sigma({a!r}, {b!r})")


def lam(tail, head):
    return Symbol(f"lambda({tail!r}, {head!r})")


def cramer(A, b, j):
    replaced = [[*row[:j], value, *row[j + 1 :]] for row, value in zip(A, b)]
    return Determinant(ImmutableMatrix(replaced)) / Determinant(ImmutableMatrix(A))


effects = {}"""
