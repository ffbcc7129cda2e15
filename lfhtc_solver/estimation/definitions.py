"""The standardized value of a `:=`, which both estimators take from lavaan's rule."""

from __future__ import annotations

from collections.abc import Callable

from ..model.real import real_value
from ..model.structure import Structure
from ..model.subjects import Subject, rows_in
from .measures import Standardized


def standardized_definition(
    definition: Subject, structure: Structure, of_row: Callable[[int], Standardized]
) -> Standardized:
    """Compute a definition from the standardized values of its rows.

    As in lavaan, a label stands for the first row that bears it. That matters, since rows
    that are equal need not be so once they are standardized.
    """
    # A row that is fixed at zero is zero on any scale.
    rows = {
        row: of_row(row) if structure.entries[row] else Standardized(0.0, 0.0)
        for row in rows_in(definition, structure)
    }

    def value(parts: dict[int, float | None]) -> float | None:
        known = {row: part for row, part in parts.items() if part is not None}
        if len(known) < len(parts):
            return None
        try:
            return real_value(definition, structure, known)
        except (ArithmeticError, ValueError):
            return None

    return Standardized(
        value({row: part.std_lv for row, part in rows.items()}),
        value({row: part.std_all for row, part in rows.items()}),
    )
