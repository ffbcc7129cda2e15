"""The terminal views of the query whether one node has a triple: its answer, and its CNF."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...proof.results import Decision
from .layout import counted, describe, page
from .reasons import step_lines, unknown_answer

if TYPE_CHECKING:
    from ...hardness.encoding import Encoding


def decision_text(result: Decision) -> str:
    lines = describe(result.graph)
    question = f"the LF-HTC for {query_words(result)}"
    if result.step:
        lines.append(f"Answer: YES. This triple satisfies {question}.")
        lines += (f"  {line}" for line in step_lines(result.step))
        if result.smallest and result.step.H:
            lines.append("No triple has a smaller H.")
    elif result.answer == "no":
        lines.append(f"Answer: NO. No triple satisfies {question}.")
        lines.append("The criterion is only sufficient: its effects may still be identifiable.")
    else:
        lines.append(unknown_answer(result.node))
    return page(lines)


def query_words(result: Decision) -> str:
    """Name the node of a query, with the bound on H and what is taken as solved."""
    bound = "" if result.max_latents is None else f" with |H| <= {result.max_latents}"
    given = "every other node" if result.solved is None else "the given nodes"
    return f"{result.node}{bound}, taking {given} as solved"


def encoding_text(result: Encoding) -> str:
    variables, clauses = result.formula
    size = f"{counted(variables, 'variable')} and {counted(len(clauses), 'clause')}"
    return page([*describe(result.graph), f"The query for {result.node} as CNF has {size}."])
