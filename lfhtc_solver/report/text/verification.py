"""The terminal view of `verify`."""

from __future__ import annotations

from ...proof.verification import Verification
from .layout import counted, describe, page
from .model_words import describe_model


def text(result: Verification) -> str:
    lines = _subject(result)
    if result.valid:
        lines.append(f"VALID. {counted(result.steps, 'step')} checked, and the verdicts follow.")
    else:
        lines += ["INVALID.", *(f"  {problem}" for problem in result.problems)]
    return page([*lines, *(f"Not checked: {claim}." for claim in result.unchecked)])


def _subject(result: Verification) -> list[str]:
    """Describe what the checked result is about. A decision has only a graph."""
    if result.model:
        return describe_model(result.model)
    return describe(result.graph) if result.graph else []
