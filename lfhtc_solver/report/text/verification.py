"""The terminal view of `verify`."""

from __future__ import annotations

from ...methods.verify import Verification
from .layout import counted, describe, page


def text(result: Verification) -> str:
    lines = describe(result.graph)
    if result.valid:
        lines.append(f"VALID. {counted(result.steps, 'step')} checked, and the verdicts follow.")
    else:
        lines += ["INVALID.", *(f"  {problem}" for problem in result.problems)]
    return page([*lines, *(f"Not checked: {claim}." for claim in result.unchecked)])
