"""The terminal view of `formulas`."""

from __future__ import annotations

from ...symbolic.formula_set import Formulas
from .layout import arrow, page, table


def text(result: Formulas) -> str:
    lines = []
    if result.effects:
        lines.append("Formulas. σ(a,b) is a covariance, and λ(a,b) the direct effect of a on b.")
        lines += (f"  {line}" for line in result.to_text().split("\n"))
    if result.missing:
        lines.append("No formula:")
        lines += table([(arrow(entry.tail, entry.head), entry.reason) for entry in result.missing])
    lines += (f"Warning: {warning}" for warning in result.warnings)
    return page(lines or ["There is no direct effect, so there is no formula."])
