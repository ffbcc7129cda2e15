"""What stands behind the cause `not_identifiable`."""

from __future__ import annotations

from ..model.stored_names import stored_name
from ..proof.questions import questions
from ..proof.results import Identification
from ..proof.verdicts import NOT_IDENTIFIABLE, row_of


def names_in_trouble(result: Identification) -> tuple[str, ...]:
    """Name the parameters that are not identifiable, or else such questions or effects."""
    if result.parameters:
        rows = (row_of(p) for p in result.parameters if p.status == NOT_IDENTIFIABLE)
        return tuple(stored_name(result.model, row) for row in rows)
    if asked := questions(result):
        return tuple(quantity.name for quantity in asked if quantity.status == NOT_IDENTIFIABLE)
    return tuple(f"{e.tail} -> {e.head}" for e in result.edges if e.status == NOT_IDENTIFIABLE)
