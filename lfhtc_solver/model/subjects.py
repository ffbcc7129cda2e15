"""What can be asked about: expressions in a model's rows and in its sums over paths.

| Leaf | Meaning |
| --- | --- |
| `("row", i)` | The row at position i of the table. |
| `("effect", tail, head)` | The semi-direct effect: the paths whose inner nodes are all latent. |
| `("total", block, tail, head)` | All paths: the entry T_yx of T = (I − B)⁻¹. |
| `("setting", block, tail, head)` | The paths that never return to the tail: T_yx / T_xx. |

A *total effect* is that of setting the tail, which cuts the edges into it. That is the last leaf.
Unless the tail lies on a cycle it equals the one before, which then stands for it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from .affine import CONSTANT
from .expressions import Expression, Node, evaluate, leaves
from .structure import Structure, Variable

Subject = Expression

# The leaves that sum over paths through any variables.
TOTALS = "total", "setting"

# The head of a semi-direct effect gets this number, since a path may return to its tail.
_ARRIVAL = -1


def lies_on_cycle(structure: Structure, block: int, name: str) -> bool:
    """Tell whether some directed path leads from a variable back to it."""
    variable = structure.index.get(Variable(block, name))
    return any(len(component) > 1 and variable in component for component in structure.components)


def total_effect(structure: Structure, block: int, tail: str, head: str) -> Node:
    """Return the leaf for the effect on `head` of setting `tail`."""
    return "setting" if lies_on_cycle(structure, block, tail) else "total", block, tail, head


def paths(structure: Structure, leaf: Node) -> tuple[int, int, dict[tuple[int, int], int]]:
    """Return the two ends of a sum over paths, and the row of each edge on those paths."""
    is_total = leaf[0] in TOTALS
    block = leaf[1] if is_total else 1
    tail, head = (structure.index[Variable(block, name)] for name in leaf[-2:])
    # Setting a variable cuts the edges into it.
    cut = tail if leaf[0] == "setting" else None

    def reach(start: int, neighbours: list[dict[int, int]]) -> set[int]:
        order, seen = [start], {start}
        for node in order:
            for other in neighbours[node]:
                if other not in seen and other != cut and (is_total or structure.is_latent[other]):
                    seen.add(other)
                    order.append(other)
        return seen

    below, above = reach(tail, structure.children), reach(head, structure.effects)
    end = head if is_total else _ARRIVAL
    edges = {
        (i, end if j == head else j): row
        for i in sorted(below)
        for j, row in structure.children[i].items()
        if j in above
    }
    return tail, end, edges


def path_sum(weights: Mapping[tuple[Any, Any], Any], tail: Any, head: Any, one: Any) -> Any:
    """Sum the weights of all walks from tail to head, in any field.

    The inner nodes are removed one at a time, each leaving edges between its neighbours.

    >>> path_sum({("x", "m"): 2, ("m", "y"): 3, ("x", "y"): 1}, "x", "y", 1)
    7
    """
    start, end = object(), object()
    out: dict[Any, dict[Any, Any]] = defaultdict(dict)
    into: dict[Any, dict[Any, None]] = defaultdict(dict)
    for (i, j), weight in {**weights, (start, tail): one, (head, end): one}.items():
        out[i][j], into[j][i] = weight, None
    inner = dict.fromkeys(node for node in [*out, *into] if node not in (start, end))
    while inner:
        node = min(inner, key=lambda n: len(into[n]) * len(out[n]))
        del inner[node]
        onward = out.pop(node)
        if node in onward:
            # A loop of weight w may be walked any number of times, which gives 1 / (1 - w).
            del into[node][node]
            gain = one / (one - onward.pop(node))
            onward = {j: weight * gain for j, weight in onward.items()}
        for j in onward:
            del into[j][node]
        for i in into.pop(node):
            first = out[i].pop(node)
            for j, second in onward.items():
                out[i][j] = out[i][j] + first * second if j in out[i] else first * second
                into[j][i] = None
    return out[start].get(end, one - one)


def value_of(
    subject: Subject,
    structure: Structure,
    row: Callable[[int], Any],
    number: Callable[[Fraction], Any],
) -> Any:
    """Compute a subject in any field, given the value of each row."""

    def leaf(node: Node) -> Any:
        if node[0] == "row":
            return row(node[1])
        tail, head, edges = paths(structure, node)
        weights = {edge: row(position) for edge, position in edges.items()}
        return path_sum(weights, tail, head, number(Fraction(1)))

    return evaluate(subject, leaf, number)


def rows_in(subject: Subject, structure: Structure) -> Iterator[int]:
    """Yield the rows on which a subject may depend."""
    for leaf in leaves(subject):
        yield from [leaf[1]] if leaf[0] == "row" else paths(structure, leaf)[2].values()


def row_value(
    structure: Structure,
    row: int,
    parameter: Callable[[int], Any],
    number: Callable[[Fraction], Any],
) -> Any:
    """Compute a row in any field, given the value of each parameter."""
    entry = structure.entries[row]
    if row in entry:
        return parameter(row)
    total = number(Fraction(entry.get(CONSTANT, 0)))
    for p in structure.uses(row):
        total = total + number(Fraction(entry[p])) * parameter(p)
    return total
