"""The terminal view of an encoded query."""

from __future__ import annotations

from ...hardness.encoding import Encoding
from .layout import counted, describe, page


def text(result: Encoding) -> str:
    variables, clauses = result.formula
    size = f"{counted(variables, 'variable')} and {counted(len(clauses), 'clause')}"
    return page([*describe(result.graph), f"The query for {result.node} as CNF has {size}."])
