"""The terminal view of `decide`."""

from __future__ import annotations

from ...proof.results import Decision
from .layout import describe, page
from .reasons import step_lines


def text(result: Decision) -> str:
    lines = describe(result.graph)
    bound = "" if result.max_latents is None else f" with |H| <= {result.max_latents}"
    given = "every other node" if result.solved is None else "the given nodes"
    question = f"the LF-HTC for {result.node}{bound}, taking {given} as solved"
    if result.step:
        lines.append(f"Answer: YES. This triple satisfies {question}.")
        lines += (f"  {line}" for line in step_lines(result.step))
        if result.smallest and result.step.H:
            lines.append("No triple has a smaller H.")
    elif result.answer == "no":
        lines.append(f"Answer: NO. No triple satisfies {question}.")
        lines.append("The criterion is only sufficient: its effects may still be identifiable.")
    else:
        lines.append(
            f"Answer: UNKNOWN. The search for {result.node} was cut short. This is not a no."
        )
    return page(lines)


def html(result: Decision) -> str:
    """For notebooks: the report and the picture."""
    from ..page import markup
    from ..pictures.scene import decision_scene

    return markup.notebook(
        markup.paragraphs(text(result).split("\n")),
        markup.notebook_figure(result.graph, lambda: decision_scene(result)),
    )
