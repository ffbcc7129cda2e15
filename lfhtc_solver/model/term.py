"""The variables whose covariances make up a linear system."""

from __future__ import annotations

from typing import Any, NamedTuple


class Term(NamedTuple):
    """The variable X_node less the effects of the parents in `minus`."""

    node: str
    minus: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"node": self.node, "minus": list(self.minus)}
