"""A model as matrices: X = α + B X + ε with Cov(ε) = Ψ, over the variables of all blocks.

Labels and linear equalities are substituted, so each entry is an affine function of independent
parameters. A parameter bears the position of the first row that it stands for.

>>> from lfhtc_solver.model.linear import LinearModel, Row
>>> s = LinearModel([Row("y", "~", "x", label="a"), Row("z", "~", "y", label="a")]).structure
>>> s.parameters, s.entries[0] == s.entries[1]
([0], True)
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ..support.errors import GraphError, LimitError, suggestion
from .affine import CONSTANT, Affine, Contradiction, combination, solve, substituted
from .digraphs import strong_components
from .expressions import (
    DEEPEST,
    LONGEST,
    OPERATORS,
    Expression,
    Node,
    operands,
    parse_expression,
    with_operands,
)
from .rows import COVARIANCE, INTERCEPT, RowKey
from .table import Table


class Variable(NamedTuple):
    """A variable in one block, which is a level of a group."""

    block: int
    name: str


class Structure:
    """The matrices of a parameter table.

    Variables and rows are known by their positions. An entry that is zero is left out.

    `effects[i][j]` is the row of the edge j -> i, `covariances[i][j]` and `covariances[j][i]` that
    of Ψ_ij, and `intercepts[i]` that of α_i. `entries` has the affine function of each row.
    `definitions` has each `:=` with leaves ("row", position).
    """

    def __init__(self, model: Table) -> None:
        self.model = model
        # The first row that bears each label.
        self._labels = {r.label: i for i, r in reversed(list(enumerate(model.rows))) if r.label}
        self.definitions: dict[str, Expression] = {}
        self._define()
        self.entries = self._entries()
        self.parameters = [i for i, entry in enumerate(self.entries) if i in entry]
        self.variables = self._variables()
        self.index = {variable: i for i, variable in enumerate(self.variables)}
        hidden = set(model.latent)
        self.is_latent = [variable.name in hidden for variable in self.variables]
        self.has_means = any(row.op == INTERCEPT for row in model.rows)
        self.effects: list[dict[int, int]] = [{} for _ in self.variables]
        self.covariances: list[dict[int, int]] = [{} for _ in self.variables]
        self.intercepts: dict[int, int] = {}
        # By row: ~ with its head and tail, ~~ with its two variables, or ~1 with its one, twice.
        self.places: list[tuple[str, int, int]] = []
        self._place()

    def _variables(self) -> list[Variable]:
        model = self.model
        order = {name: i for i, name in enumerate(model.observed + model.latent)}
        named = {(row.block, name) for row in model.rows for name in (row.lhs, row.rhs) if name}
        return [Variable(*v) for v in sorted(named, key=lambda v: (v[0], order[v[1]]))]

    def _place(self) -> None:
        index: dict[tuple[int, str], int] = self.index  # type: ignore[assignment]
        for position, row in enumerate(self.model.rows):
            block, left, op, right = row.key
            i, j = index[block, left], index[block, right or left]
            self.places.append((op, i, j))
            if not self.entries[position]:
                continue
            if op == COVARIANCE:
                self.covariances[i][j] = self.covariances[j][i] = position
            elif op == INTERCEPT:
                self.intercepts[i] = position
            else:
                self.effects[i][j] = position

    def _entries(self) -> list[Affine]:
        rows = self.model.rows
        own: list[Affine] = [
            {i: 1} if row.value is None else _constant(row.value) for i, row in enumerate(rows)
        ]
        sides = [
            (f"the label {row.label}", own[i], own[self._labels[row.label]])
            for i, row in enumerate(rows)
            if row.label and self._labels[row.label] != i
        ]
        for left, right in self.model.equalities:
            text = f"{left} == {right}"
            a, b = (_affine(self._resolved(parse_expression(s)), own, text) for s in (left, right))
            sides.append((text, a, b))
        try:
            solved = solve(combination([(1, a), (-1, b)]) for _, a, b in sides)
        except Contradiction as error:
            culprit = sides[error.position][0]
            raise GraphError(f"{culprit} contradicts a fixed value or an equality") from None
        return [substituted(entry, solved) for entry in own] if solved else own

    def _define(self) -> None:
        self._pending = {name: parse_expression(text) for name, text in self.model.definitions}
        if len(self._pending) < len(self.model.definitions):
            names = [name for name, _ in self.model.definitions]
            raise GraphError(f"{max(names, key=names.count)!r} is defined twice with :=")
        for name, parsed in self._pending.items():
            if name in self._labels:
                raise GraphError(f"{name!r} is both a label and a definition with :=")
            self.definitions[name] = self._resolved(parsed, (name,))

    def _resolved(self, expression: Expression, within: tuple[str, ...] = ()) -> Expression:
        """Put rows in the place of an expression's labels, and write its definitions out."""
        size = 0

        def resolve(part: Expression, within: tuple[str, ...], depth: int) -> Expression:
            nonlocal size
            size += 1
            if size > LONGEST or depth > 2 * DEEPEST:
                raise LimitError("a definition is too long or too deep once it is written out")
            if not isinstance(part, tuple):
                return part
            if part[0] in OPERATORS:
                inner = [resolve(operand, within, depth + 1) for operand in operands(part)]
                return with_operands(part, inner)
            name = part[1]
            if name in self._labels:
                return ("row", self._labels[name])
            if name in within:
                raise GraphError(f"{name!r} is defined in terms of itself")
            if name in self._pending:
                return resolve(self._pending[name], (*within, name), depth + 1)
            if name == "pi":
                return Fraction("3.141592653589793")
            hint = suggestion(name, [*self._labels, *self._pending])
            raise GraphError(f"{name!r} is neither a label nor defined with :={hint}")

        return resolve(expression, within, 0)

    @cached_property
    def row_of(self) -> dict[RowKey, int]:
        """The position of each row, by its key."""
        return {row.key: i for i, row in enumerate(self.model.rows)}

    @cached_property
    def children(self) -> list[dict[int, int]]:
        """The rows of the edges by tail and then by head: the transpose of `effects`."""
        children: list[dict[int, int]] = [{} for _ in self.variables]
        for head, tails in enumerate(self.effects):
            for tail, row in tails.items():
                children[tail][head] = row
        return children

    @cached_property
    def neighbours(self) -> list[set[int]]:
        """The variables that an edge, a shared parameter or a shared mean joins to each."""
        near = zip(self.effects, self.children, self.covariances, strict=True)
        neighbours = [{*parents, *children, *siblings} for parents, children, siblings in near]
        ties = [(row, p) for row in range(len(self.entries)) for p in self.uses(row) if p != row]
        pairs = [(self.places[row][1], self.places[p][1]) for row, p in ties]
        pairs += [(levels[0], levels[-1]) for levels in self.observed_means.values()]
        for i, j in pairs:
            neighbours[i].add(j)
            neighbours[j].add(i)
        return neighbours

    @cached_property
    def components(self) -> tuple[tuple[int, ...], ...]:
        """The strongly connected components, parents before children."""
        return strong_components(dict(enumerate(self.effects)), dict(enumerate(self.children)))

    @cached_property
    def observed_blocks(self) -> list[list[int]]:
        """The observed variables of each block. Their covariances are known."""
        blocks: list[list[int]] = [[] for _ in range(self.model.groups * self.model.levels)]
        for i, variable in enumerate(self.variables):
            if not self.is_latent[i]:
                blocks[variable.block - 1].append(i)
        return blocks

    @cached_property
    def observed_means(self) -> dict[tuple[int, str], list[int]]:
        """The variables whose means add up to a known one, one a level, by group and name."""
        means: dict[tuple[int, str], list[int]] = defaultdict(list)
        if not self.has_means:
            return {}
        for i, (block, name) in enumerate(self.variables):
            if not self.is_latent[i]:
                group = (block - 1) // self.model.levels + 1
                means[group, name].append(i)
        return dict(means)

    @property
    def moments(self) -> int:
        """The number of variances, covariances and means that are known."""
        sizes = map(len, self.observed_blocks)
        return sum(n * (n + 1) // 2 for n in sizes) + len(self.observed_means)

    def uses(self, row: int) -> Iterator[int]:
        """Yield the parameters on which a row depends."""
        return (parameter for parameter in self.entries[row] if parameter != CONSTANT)


def _constant(value: float) -> Affine:
    """Turn a fixed value into an exact constant. A user's 0.1 means a tenth."""
    if value == 0:
        return {}
    return {CONSTANT: int(value) if value == int(value) else Fraction(str(value))}


def _affine(expression: Expression, rows: list[Affine], text: str) -> Affine:
    """Turn one side of the equality `text` into an affine function, or refuse it."""
    if not isinstance(expression, tuple):
        return {CONSTANT: expression} if expression else {}
    node: Node = expression
    if node[0] == "row":
        return rows[node[1]]
    parts = [_affine(operand, rows, text) for operand in operands(node)]
    numbers = [None if part.keys() - {CONSTANT} else part.get(CONSTANT, 0) for part in parts]
    match node[0], numbers:
        case "+", _:
            return combination((1, part) for part in parts)
        case "-", _:
            return combination([(1, parts[0]), (-1, parts[1])])
        case "neg", _:
            return combination([(-1, parts[0])])
        case "*", [int() | Fraction() as factor, _]:
            return combination([(factor, parts[1])])
        case "*", [_, int() | Fraction() as factor]:
            return combination([(factor, parts[0])])
        case "/", [_, int() | Fraction() as divisor] if divisor:
            return combination([(Fraction(1) / divisor, parts[0])])
        case "^", [_, 1]:
            return parts[0]
        case "^", [int() | Fraction() as base, int() | Fraction() as power] if (
            0 < abs(Fraction(base)) < 10**9
        ):
            return {CONSTANT: Fraction(base) ** int(power)}
    raise GraphError(
        f"{text} is a nonlinear equality, and only linear ones are covered. Remove it: what is "
        "identified without it is usually identified with it"
    )
