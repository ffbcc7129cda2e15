"""The weak spots of a diagnosis as a data frame, and what each loses."""

from __future__ import annotations

from collections.abc import Iterator

from ..diagnosis.conditions import rows_of_condition
from ..diagnosis.results import Diagnosis, WeakSpot, assumptions_of
from ..diagnosis.wording import clause
from ..model.linear import LinearModel
from .frames import Entry, Frame, frame_of, place
from .literals import Column
from .tables import SentTable

_COLUMNS = {
    "weak_spot": "integer",
    "condition": "integer",
    "kind": "character",
    "is_cause": "logical",
    "statement": "character",
    "repair": "character",
}


def condition_frame(diagnosis: Diagnosis, table: SentTable) -> Frame:
    """Give a row to each row of the model that a condition of a weak spot is about."""
    entries = []
    for number, spot in enumerate(_spots(diagnosis), 1):
        shared = {
            "weak_spot": number,
            "is_cause": spot == diagnosis.weak_spot,
            "repair": assumptions_of(spot.repair) if spot.repair else None,
        }
        entries += [entry | shared for entry in _conditions(diagnosis.model, spot, table)]
    return frame_of(entries, _COLUMNS)


def losses(diagnosis: Diagnosis) -> list[Column]:
    """List the parameters and definitions that each weak spot loses."""
    return [
        Column("character", [*spot.loses, *spot.loses_quantities]) for spot in _spots(diagnosis)
    ]


def _spots(diagnosis: Diagnosis) -> list[WeakSpot]:
    """List the weak spots with the cause first, even if the search has not reached it."""
    return list(dict.fromkeys(filter(None, [diagnosis.weak_spot, *diagnosis.weak_spots])))


def _conditions(model: LinearModel, spot: WeakSpot, table: SentTable) -> Iterator[Entry]:
    for number, condition in enumerate(spot.conditions, 1):
        statement = clause(model, (condition,))
        shared = {"condition": number, "kind": condition.kind, "statement": statement}
        for position in rows_of_condition(model.structure, condition):
            yield place(model.rows[position], table) | shared
