"""The terminal views of `reduce`: a formula's graph, and the answer that is found through it."""

from __future__ import annotations

from textwrap import wrap

from ...hardness.cnf import Clause
from ...hardness.reduction import FormulaAnswer, Reduction
from .layout import counted, page
from .reasons import triple, unknown_answer

_WIDTH = 100
_MOST_LITERALS = 8


def reduction_text(result: Reduction) -> str:
    formula, graph = result.formula, result.graph
    return page(
        [
            f"Formula: {counted(formula.variables, 'variable')}, "
            f"{counted(len(formula.clauses), 'clause')}.",
            f"Graph: {counted(len(graph.observed), 'observed node')}, "
            f"{counted(len(graph.latent), 'latent')}, {counted(len(graph.edges), 'edge')}. "
            f"The query node is {result.node}.",
        ]
    )


def answer_text(result: FormulaAnswer) -> str:
    return "\n".join([reduction_text(result.reduction), *answer_lines(result)])


def answer_lines(result: FormulaAnswer) -> list[str]:
    """Say whether the formula is satisfiable, with the triple and the assignment if it is."""
    node = result.reduction.node
    if result.step:
        literals = " ".join(map(str, result.assignment or ())) or "(no variables)"
        return [
            f"Answer: SATISFIABLE. {node} has a triple, and its assignment satisfies every clause.",
            f"  {triple(result.step)}",
            *wrap(f"assignment: {literals}", _WIDTH, initial_indent="  ", subsequent_indent="    "),
        ]
    if result.satisfiable is None:
        return [unknown_answer(node)]
    return [f"Answer: UNSATISFIABLE. No triple satisfies the LF-HTC for {node}."]


def literal_text(literal: int) -> str:
    return f"x{literal}" if literal > 0 else f"not x{-literal}"


def clause_text(clause: Clause) -> str:
    """Write a clause in words. A long one is cut short.

    >>> clause_text((1, -2)), clause_text(())
    ('x1 or not x2', 'false (empty)')
    """
    if not clause:
        return "false (empty)"
    shown = [literal_text(literal) for literal in clause[:_MOST_LITERALS]]
    if len(clause) > _MOST_LITERALS:
        shown.append("...")
    return " or ".join(shown)
