"""The terminal view of `verify`."""

from __future__ import annotations

from ...proof.verification import Verification
from .layout import counted, describe, page
from .model_words import describe_model


def text(result: Verification) -> str:
    lines = describe(result.graph) if result.graph else []
    if result.model:
        lines = describe_model(result.model)
    if result.valid:
        lines.append(f"VALID. {counted(result.steps, 'step')} checked, and the verdicts follow.")
    else:
        lines += ["INVALID.", *(f"  {problem}" for problem in result.problems)]
    return page([*lines, *(f"Not checked: {claim}." for claim in result.unchecked)])
