"""Each identified effect as a rational function of the covariances.

A step is a linear system, so Cramer's rule gives its effects. Earlier effects appear by name, which
keeps the whole as short as the certificates.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ..estimation.certified import rechecked, refuse_projection, why_uncertified
from ..estimation.estimates import NotEstimated
from ..methods.identify import identify
from ..model.graph import Edge, LatentFactorGraph, Name
from ..proof.definitions import equations
from ..proof.results import Identification
from ..support.errors import GraphError
from ..support.views import Viewable
from .expansion import MOST_TERMS, expand
from .notation import PREAMBLE, Latex, Python, Text
from .polynomials import Atom, Matrix, Polynomial, Ratio, augmented, sigma, square


class Formula(NamedTuple):
    """The right-hand side for one effect. `step` is its position among the result's steps."""

    tail: str
    head: str
    step: int
    text: str
    latex: str


class _Unknown(NamedTuple):
    """An effect: a plain `ratio`, or else the unknown at `column` of its system."""

    edge: Edge
    column: int
    ratio: Ratio | None


class _Block(NamedTuple):
    step: int
    system: Matrix
    unknowns: tuple[_Unknown, ...]

    def definitions(self, notation: Text) -> list[str]:
        needed = any(unknown.ratio is None for unknown in self.unknowns)
        return notation.system(self.step + 1, self.system) if needed else []

    def written(self, unknown: _Unknown, notation: Text) -> str:
        if unknown.ratio:
            return notation.ratio(unknown.ratio)
        return notation.cramer(self.step + 1, unknown.column)


@dataclass(frozen=True, repr=False)
class Formulas(Viewable):
    """The answer of `formulas`. `effects` is in solving order, and `missing` has the others."""

    graph: LatentFactorGraph
    missing: tuple[NotEstimated, ...]
    warnings: tuple[str, ...]
    _blocks: tuple[_Block, ...] = field(hash=False)

    @cached_property
    def effects(self) -> tuple[Formula, ...]:
        return tuple(
            Formula(*u.edge, block.step, block.written(u, Text()), block.written(u, Latex()))
            for block in self._blocks
            for u in block.unknowns
        )

    def to_text(self) -> str:
        return "\n".join(self._lines(Text(), "{} = {}"))

    def to_latex(self) -> str:
        """An `align*` environment, which needs amsmath."""
        body = " \\\\\n".join(self._lines(Latex(), "{} &= {}"))
        return f"\\begin{{align*}}\n{body}\n\\end{{align*}}" if body else ""

    def to_python(self) -> str:
        """A script that builds the dict `effects`: what `to_sympy` returns."""
        return "\n".join([PREAMBLE, *self._lines(Python(), "effects[{}] = {}")])

    def to_sympy(self) -> dict[Any, Any]:
        """The expression for each `effect_symbol`. Determinants are left for `doit`."""
        return {
            _symbol(Atom("lambda", *unknown.edge)): _expression(block.system, unknown)
            for block in self._blocks
            for unknown in block.unknowns
        }

    def covariance_symbol(self, a: Name, b: Name) -> Any:
        """The SymPy symbol of a covariance."""
        a, b = self.graph.observed_node(a), self.graph.observed_node(b)
        return _symbol(sigma(a, b, _ranks(self.graph)))

    def effect_symbol(self, tail: Name, head: Name) -> Any:
        """The SymPy symbol of an effect."""
        tail, head = self.graph.observed_node(tail), self.graph.observed_node(head)
        if tail not in self.graph.parents[head]:
            raise GraphError(f"the graph has no edge {tail!r} -> {head!r}")
        return _symbol(Atom("lambda", tail, head))

    def _lines(self, notation: Text, equation: str) -> Iterator[str]:
        for block in self._blocks:
            yield from block.definitions(notation)
            for unknown in block.unknowns:
                name = notation.atom(Atom("lambda", *unknown.edge))
                yield equation.format(name, block.written(unknown, notation))

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": "lfhtc-formulas",
            "version": 1,
            "effects": [formula._asdict() for formula in self.effects],
            "missing": [entry._asdict() for entry in self.missing],
            "text": self.to_text(),
            "latex": self.to_latex(),
            "sympy": self.to_python(),
            "warnings": list(self.warnings),
        }


def formulas(
    g: LatentFactorGraph | Identification,
    *,
    expand: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
) -> Formulas:
    """The formulas of a result of `identify`, or of a graph, which is then identified first.

    `expand` puts the earlier effects in and cancels, wherever the outcome is of a readable length.

    >>> from lfhtc_solver import example
    >>> formulas(example("figure-1")).effects[0].text
    'σ(T1,O1)/σ(T1,T1)'
    """
    refuse_projection(method)
    if isinstance(g, Identification):
        result = rechecked(g)
    else:
        result = identify(g, method, time_limit=time_limit, seed=seed)
    blocks, warnings = tuple(_blocks(result)), []
    if expand:
        blocks, left = _expanded(blocks)
        if left:
            warnings.append(
                f"{left:,} of the formulas would be too long (the limit is {MOST_TERMS:,} terms), "
                "and are not expanded"
            )
    lacking = (edge for edge in result.edges if edge.step is None)
    missing = (NotEstimated(e.tail, e.head, e.status, why_uncertified(result, e)) for e in lacking)
    return Formulas(result.graph, tuple(missing), tuple(warnings), blocks)


def _ranks(graph: LatentFactorGraph) -> dict[str, int]:
    return {node: i for i, node in enumerate(graph.observed)}


def _blocks(result: Identification) -> Iterator[_Block]:
    rank = _ranks(result.graph)
    for position, step in enumerate(result.steps):
        linear = equations(result.graph, step)
        system = augmented(linear, rank)
        ratio = (system[0][1], system[0][0]) if len(system) == 1 else None
        unknowns = tuple(
            _Unknown((parent, step.node), column, ratio)
            for column, parent in enumerate(linear.parents)
            if result.edge(parent, step.node).step == position
        )
        if unknowns:
            yield _Block(position, system, unknowns)


def _expanded(blocks: tuple[_Block, ...]) -> tuple[tuple[_Block, ...], int]:
    """The blocks with their ratios in the covariances alone, and how many are left without."""
    done: dict[Edge, Ratio] = {}
    result = []
    for block in blocks:
        ratios = expand(block.system, block.unknowns[-1].column + 1, done)
        done.update((u.edge, ratio) for u in block.unknowns if (ratio := ratios[u.column]))
        unknowns = (u._replace(ratio=done.get(u.edge, u.ratio)) for u in block.unknowns)
        result.append(block._replace(unknowns=tuple(unknowns)))
    return tuple(result), sum(len(block.unknowns) for block in blocks) - len(done)


def _symbol(atom: Atom) -> Any:
    from sympy import Symbol

    return Symbol(f"{atom.kind}({atom.first!r}, {atom.second!r})")


def _expression(system: Matrix, unknown: _Unknown) -> Any:
    from sympy import Add, Determinant, ImmutableMatrix, Mul

    def value(polynomial: Polynomial) -> Any:
        return Add(*(Mul(k, *map(_symbol, term)) for term, k in polynomial.items()))

    def determinant(matrix: Matrix) -> Any:
        return Determinant(ImmutableMatrix([list(map(value, row)) for row in matrix]))

    if unknown.ratio:
        return value(unknown.ratio[0]) / value(unknown.ratio[1])
    return determinant(square(system, unknown.column)) / determinant(square(system))
