"""From traced numbers to the steps of a derivation, pruned to what the results need.

A derivation is a straight-line program: each step is an expression in the observed moments and the
earlier steps.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...model.expressions import Expression
from ...model.subjects import Subject
from ...proof.derivation import Claim, Derivation
from .trace import LEAF, NUMBER, Traced, history

# A longer expression gets a step of its own, so that each fits on a line or two.
_MOST_LEAVES = 8


class _Signed(NamedTuple):
    """An expression, perhaps negated. Keeping the sign outside lets most signs cancel."""

    body: Expression
    negative: bool = False
    leaves: int = 1

    def whole(self) -> Expression:
        """Return the expression with its sign put in."""
        return _negative_of(self.body) if self.negative else self.body

    def negated(self) -> _Signed:
        return self._replace(negative=not self.negative)


def _negative_of(expression: Expression) -> Expression:
    """Negate an expression, by turning round a difference that is its first factor."""
    match expression:
        case Fraction():
            return -expression
        case ("*" | "/" as op, ("-", left, right), other):
            return op, ("-", right, left), other
    return "neg", expression


def transcribe(
    results: Mapping[Subject, Traced], others: Sequence[Traced] = ()
) -> tuple[Derivation, tuple[int, ...]]:
    """Return a derivation of the results, and the positions of the steps that hold the `others`."""
    wanted = {*results.values(), *others}
    order = history([*results.values(), *others])
    uses = Counter(part for node in order for part in node.inputs)
    # A square root refers to its argument by the position of a step.
    wanted.update(node.left for node in order if node.op in ("root", "sqrt"))
    steps: list[Expression] = []
    position: dict[Traced, int] = {}
    written: dict[Traced, _Signed] = {}
    # A number whose negative is wanted has no step of its own, and is read from that one's.
    negatives = {node.left: node for node in order if node in wanted and node.op == "neg"}
    for node in order:
        if node in written:
            continue
        text = _write(node, written, position)
        if node in negatives and node not in wanted and text.leaves > 1:
            written[node] = _Signed(("step", len(steps)), negative=True)
            node, text = negatives[node], text.negated()
        is_wanted = node in wanted
        is_shared = text.leaves > 1 and uses[node] > 1
        if is_wanted or is_shared or text.leaves > _MOST_LEAVES:
            position[node] = len(steps)
            # A wanted step holds the number itself. Any other leaves its sign to its users.
            steps.append(text.whole() if is_wanted else text.body)
            if node.op is not NUMBER:
                text = _Signed(("step", position[node]), text.negative and not is_wanted)
        written[node] = text
    claims = tuple(Claim(subject, position[node]) for subject, node in results.items())
    return Derivation(tuple(steps), claims), tuple(position[node] for node in others)


def _write(node: Traced, written: dict[Traced, _Signed], position: dict[Traced, int]) -> _Signed:
    """Return the expression of a traced number, whose inputs are `written` already."""
    op = node.op
    if op is NUMBER:
        return _Signed(Fraction(abs(node.left)), node.left < 0)
    if op is LEAF:
        return _Signed(node.left)
    if op == "neg":
        return written[node.left].negated()
    if op in ("root", "sqrt"):
        row = [node.right] if op == "root" else []
        # A square root passes for long, so that it gets a step of its own.
        return _Signed((op, *row, position[node.left]), leaves=_MOST_LEAVES + 1)
    left, right = written[node.left], written[node.right]
    size = left.leaves + right.leaves
    if op in ("*", "/"):
        return _Signed((op, left.body, right.body), left.negative != right.negative, size)
    if op == "-":
        right = right.negated()
    if left.negative == right.negative:
        return _Signed(("+", left.body, right.body), left.negative, size)
    plus, minus = (right, left) if left.negative else (left, right)
    return _Signed(("-", plus.body, minus.body), False, size)
