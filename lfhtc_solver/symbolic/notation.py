"""Writing formulas as text, as LaTeX and as SymPy source."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from ..model.expressions import Expression, Node
from .arithmetic import Product, summands
from .atoms import DEFINED, INTERMEDIATE, LAMBDA, MEAN, SIGMA, SIGN, TOTAL, Atom
from .polynomials import ONE, Matrix, Polynomial, Ratio

# R's functions, each with a number of arguments, that SymPy has too. Any other stays unevaluated.
_SAME_IN_BOTH = "sqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh sign"
SYMPY_FUNCTIONS = {(name, 1): name for name in _SAME_IN_BOTH.split()} | {
    ("abs", 1): "Abs",
    ("log", 2): "log",
    ("pow", 2): "Pow",
    ("min", 2): "Min",
    ("max", 2): "Max",
}
_LATEX_OPERATORS = {
    "=~": r"{=}{\sim}",
    "~": r"\sim",
    "~~": r"{\sim}{\sim}",
    "~1": r"\sim 1",
    "->": r"\to",
}

_GREEK = {SIGMA: ("σ", "sigma"), MEAN: ("μ", "mu"), LAMBDA: ("λ", "lambda")}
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

    times, plus_minus, parentheses = " ", "±", "({})"

    def __init__(self) -> None:
        # A large system repeats a few symbols very many times.
        self._cached_atom = cache(self.atom)

    def name(self, name: str) -> str:
        """Quoted where it could be taken for part of the formula."""
        if re.fullmatch(r"[\w.]+", name):
            return name
        return json.dumps(name, ensure_ascii=not name.isprintable())

    def atom(self, atom: Atom) -> str:
        if atom.kind == SIGN:
            return self.plus_minus
        if atom.kind == INTERMEDIATE:
            return self.intermediate(atom.first)
        if atom.kind in _GREEK and not atom.op:
            names = ",".join(self.name(name) for name in (atom.first, atom.second) if name)
            return self.greek(atom.kind, names, atom.block)
        return self.bracketed(self.title(atom._replace(block=0)), atom.block)

    def title(self, atom: Atom) -> str:
        """A parameter as lavaan names it, or a quantity."""
        if atom.kind == DEFINED:
            return self.name(atom.first)
        left, right = (atom.second, atom.first) if atom.kind == LAMBDA else atom[1:3]
        words = self.name(left), self.operator("->" if atom.kind == TOTAL else atom.op)
        block = f"{atom.block}: " * bool(atom.block)
        return block + " ".join([*words, self.name(right)] if right else words)

    def operator(self, op: str) -> str:
        return op

    def intermediate(self, number: str) -> str:
        return f"t{number}"

    def greek(self, kind: str, names: str, block: int) -> str:
        return f"{_GREEK[kind][0]}{f'_{block}' * bool(block)}({names})"

    def bracketed(self, title: str, block: int) -> str:
        return f"[{title}]" + f"_{block}" * bool(block)

    def equation(self, name: Atom, value: str) -> str:
        return f"{self.atom(name)} = {value}"

    def sign_remark(self, latents: Sequence[str]) -> str:
        return f"    (this chooses the sign of {', '.join(map(self.name, latents))})"

    def sum(self, expression: Expression) -> str:
        terms = (f"{'+-'[p.number < 0]} {self._product(p)}" for p in summands(expression))
        return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))

    def _product(self, product: Product) -> str:
        number = abs(product.number)
        above, below = (
            [str(whole)] * (whole != 1)
            + [self._factor(f, k * side) for f, k in product.factors.items() if k * side > 0]
            for whole, side in ((number.numerator, 1), (number.denominator, -1))
        )
        if not any(product.factors.values()):
            return self.number(number)
        return self.quotient(above or ["1"], below) if below else self.times.join(above)

    def _factor(self, node: Node, exponent: int) -> str:
        if isinstance(node, Atom):
            base = self.atom(node)
        elif node[0] == "call":
            base = self.call(node[1], [self.sum(operand) for operand in node[2:]])
        else:
            base = self.parentheses.format(self.sum(node))
        return self.power(base, exponent) if exponent > 1 else base

    def number(self, number: Fraction) -> str:
        return str(number)

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        denominator = below[0] if len(below) == 1 else f"({self.times.join(below)})"
        return f"{self.times.join(above)}/{denominator}"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return f"{function}({', '.join(arguments)})"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def grouped(self, polynomial: Polynomial) -> str:
        text = self.polynomial(polynomial)
        return f"({text})" if len(polynomial) > 1 else text

    def polynomial(self, polynomial: Polynomial) -> str:
        terms = (f"{'-+'[k > 0]} {self._term(term, abs(k))}" for term, k in polynomial.items())
        return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))

    def _term(self, term: tuple[Atom, ...], factor: int) -> str:
        powers = ((self._cached_atom(atom), term.count(atom)) for atom in dict.fromkeys(term))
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
    plus_minus, parentheses = r"\pm", r"\left({}\right)"

    def name(self, name: str) -> str:
        text = super().name(name)
        return r"\text{" + "".join(_LATEX_ESCAPES.get(c, c) for c in text) + "}"

    def operator(self, op: str) -> str:
        return _LATEX_OPERATORS[op]

    def intermediate(self, number: str) -> str:
        return f"t_{{{number}}}"

    def greek(self, kind: str, names: str, block: int) -> str:
        symbol = f"\\{_GREEK[kind][1]}_{{{names}}}"
        return f"{{{symbol}^{{({block})}}}}" if block else symbol

    def bracketed(self, title: str, block: int) -> str:
        # The braces keep the line break before it from taking the brackets for its argument.
        return f"{{[{title}]}}" + f"_{{{block}}}" * bool(block)

    def equation(self, name: Atom, value: str) -> str:
        return f"{self.atom(name)} &= {value}"

    def sign_remark(self, latents: Sequence[str]) -> str:
        return rf" \qquad (\text{{the sign of }} {', '.join(map(self.name, latents))})"

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        return f"\\frac{{{self._whole(above)}}}{{{self._whole(below)}}}"

    def _whole(self, factors: Sequence[str]) -> str:
        """A sum that stands alone above or below the line needs no parentheses."""
        inside = len(factors) == 1 and re.fullmatch(r"\\left\((.*)\\right\)", factors[0])
        return inside[1] if inside else " ".join(factors)

    def call(self, function: str, arguments: Sequence[str]) -> str:
        if function == "sqrt" and len(arguments) == 1:
            return f"\\sqrt{{{arguments[0]}}}"
        return self.name(function) + self.parentheses.format(", ".join(arguments))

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
    """Source that needs the definitions in `PREAMBLE`."""

    times = "*"

    def atom(self, atom: Atom) -> str:
        if atom.kind == INTERMEDIATE:
            return self.intermediate(atom.first)
        arguments = atom.arguments.encode("ascii", "backslashreplace").decode()
        return f"{'lam' if atom.kind == LAMBDA else atom.kind}({arguments})"

    def equation(self, name: Atom, value: str) -> str:
        if name.kind == INTERMEDIATE:
            return super().equation(name, value)
        dicts = ["effects"] * (name.kind == LAMBDA) + ["formulas"]
        return " = ".join([*(f"{each}[{self.atom(name)}]" for each in dicts), value])

    def sign_remark(self, latents: Sequence[str]) -> str:
        return f"  # 1 or -1: the sign of {', '.join(map(ascii, latents))}"

    def number(self, number: Fraction) -> str:
        return f"sympy.Rational({number.numerator}, {number.denominator})"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        name = SYMPY_FUNCTIONS.get((function, len(arguments)), f"Function({function!a})")
        return super().call(f"sympy.{name}", arguments)

    def power(self, base: str, exponent: int) -> str:
        return f"{base}**{exponent}"

    def cramer(self, step: int, column: int) -> str:
        return f"cramer(A{step}, b{step}, {column})"


PREAMBLE = """\
import sympy
from sympy import Determinant, ImmutableMatrix, Symbol


def symbols_of(kind):
    return lambda *names: Symbol(f"{kind}({', '.join(map(repr, names))})")


sigma, mean, lam, par = map(symbols_of, ["sigma", "mean", "lambda", "par"])
total, defined, sign = map(symbols_of, ["total", "defined", "sign"])


def cramer(A, b, j):
    replaced = [[*row[:j], value, *row[j + 1 :]] for row, value in zip(A, b)]
    return Determinant(ImmutableMatrix(replaced)) / Determinant(ImmutableMatrix(A))


effects, formulas = {}, {}"""
