"""The terminal view of `reduce --solve`."""

from __future__ import annotations

from textwrap import wrap

from ...hardness.reduction import FormulaAnswer
from . import reduction
from .reasons import triple

_WIDTH = 100


def text(result: FormulaAnswer) -> str:
    return "\n".join([reduction.text(result.reduction), *verdict(result)])


def verdict(result: FormulaAnswer) -> list[str]:
    node = result.reduction.node
    if result.step:
        literals = " ".join(map(str, result.assignment or ())) or "(no variables)"
        return [
            f"Answer: SATISFIABLE. {node} has a triple, and its assignment satisfies every clause.",
            f"  {triple(result.step)}",
            *wrap(f"assignment: {literals}", _WIDTH, initial_indent="  ", subsequent_indent="    "),
        ]
    if result.satisfiable is None:
        return [f"Answer: UNKNOWN. The search for {node} was cut short. This is not a no."]
    return [f"Answer: UNSATISFIABLE. No triple satisfies the LF-HTC for {node}."]
