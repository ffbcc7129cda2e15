"""A derivation as assignments that a person can read.

A step that gives a parameter, an effect or a quantity takes its name. Any other step is written in
where it is used if that is once and it is short, and else gets a short name of its own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ..model.expressions import OPERATORS, Expression, Node, evaluate, leaves, operands
from ..model.quantities import Quantity
from ..model.subjects import Subject
from ..proof.derivation import Derivation
from ..support.clock import Clock
from .atoms import INTERMEDIATE, LAMBDA, SIGN, Atom, Atoms

# The most leaves of a step that is written in.
_SHORT = 6


class Assignment(NamedTuple):
    """`signs` names the latents whose sign a square root in the expression chooses."""

    name: Atom
    expression: Expression
    signs: tuple[str, ...] = ()


def replaced(expression: Expression, new: Callable[[Node], Expression | None]) -> Expression:
    """With each outermost part replaced for which `new` has something, and constants folded."""
    if not isinstance(expression, tuple):
        return expression
    if (other := new(expression)) is not None:
        return other
    if expression[0] not in OPERATORS:
        return expression
    inner = [replaced(operand, new) for operand in operands(expression)]
    node = (*expression[: len(expression) - len(inner)], *inner)
    if node[0] != "call" and not any(isinstance(operand, tuple) for operand in inner):
        with suppress(ZeroDivisionError):
            return evaluate(node, lambda _: Fraction(0), Fraction)
    return node


class Program:
    """`known` holds the effects that graphical and linear steps have given already."""

    def __init__(self, atoms: Atoms, derivation: Derivation, known: Collection[Atom]) -> None:
        self._atoms, self._derivation, self._defined = atoms, derivation, set(known)
        self._claims = dict(derivation.claims)
        self._values: dict[int, Expression] = {}
        self._waiting: list[Assignment] = []
        self._intermediates = 0

    def assignments(
        self, subjects: Mapping[Subject, Atom], quantities: Sequence[Quantity], clock: Clock
    ) -> Iterator[Assignment]:
        """Those of the subjects and quantities that have a formula, in solving order."""
        claims, names = self._claims, dict[int, list[Atom]]()
        wanted = [*subjects.items(), *((q.expression, self._atoms.quantity(q)) for q in quantities)]
        for subject, name in wanted:
            if subject in claims:
                names.setdefault(claims[subject], []).append(name)
        others = [q for q in quantities if q.expression not in claims]
        others = [q for q in others if all(p in claims or isinstance(p, Fraction) for p in q.parts)]
        uses = self._uses([*names, *(claims[p] for q in others for p in q.parts if p in claims)])
        for step in sorted(uses):
            clock.check()
            self._write(step, names.get(step, []), uses[step])
            yield from self._waiting
            self._waiting.clear()
        for quantity in others:
            value = replaced(
                quantity.expression, lambda part: self._values.get(claims.get(part, -1))
            )
            yield Assignment(self._atoms.quantity(quantity), value)

    def _uses(self, goals: Sequence[int]) -> Counter[int]:
        """How often each step is needed. One that is not is left out."""
        uses = Counter(goals)
        for step in reversed(range(len(self._derivation.steps))):
            if step in uses:
                found = leaves(self._derivation.steps[step])
                uses.update(leaf[-1] for leaf in found if leaf[0] in ("step", "root"))
        return uses

    def _write(self, step: int, names: Sequence[Atom], uses: int) -> None:
        value = replaced(self._derivation.steps[step], self._leaf)
        size = sum(1 for _ in leaves(value))
        atomic = isinstance(value, (Atom, Fraction))
        if not names and not atomic and (uses > 1 or size > _SHORT):
            self._intermediates += 1
            names = [Atom(INTERMEDIATE, f"{self._intermediates}", "")]
        for name in names:
            self._assign(Assignment(name, value))
            value, atomic = value if atomic else name, True
        self._values[step] = value

    def _assign(self, assignment: Assignment) -> None:
        if assignment.name not in self._defined:
            self._defined.add(assignment.name)
            self._waiting.append(assignment)

    def _leaf(self, node: Node) -> Expression | None:
        match node:
            case ("step", step):
                return self._values[step]
            case ("root", row, square):
                return self._root(row, self._values[square])
            case ("cov", block, a, b):
                return self._atoms.covariance(a, b, block)
            case ("mean", group, a):
                return self._atoms.mean(a, group)
            case ("effect", tail, head):
                return Atom(LAMBDA, tail, head)
        return None

    def _root(self, row: int, square: Expression) -> Atom:
        """A root is always named, so that its sign is chosen once."""
        name = self._atoms.row(row)
        flip = next(flip for flip in self._derivation.flips if flip.row == row)
        latents = tuple(dict.fromkeys(latent.name for latent in flip.latents))
        value = "*", name._replace(kind=SIGN), ("call", "sqrt", square)
        self._assign(Assignment(name, value, latents))
        return name
