"""A model, its blocks and its rows in words."""

from __future__ import annotations

from collections.abc import Iterable

from ...model.linear import LinearModel
from ...model.rows import Row
from .layout import describe, listed, note_lines, variable_counts
from .spelling import spelling_of

_LEVELS = "within", "between"


def describe_model(model: LinearModel) -> list[str]:
    """Return the lines that open a report on a model: its size, and its reader's notes."""
    if model.graph and model.scope.leads_with_effects:
        return describe(model.graph)
    parts = [*variable_counts(model), *spelling_of(model).sizes(model)]
    return [f"Model: {', '.join(parts)}.", *note_lines(model.notes)]


def block_name(model: LinearModel, block: int) -> str:
    """Name a block, as in "group 2" or "between level". A model's only block has no name."""
    group, level = divmod(block - 1, model.levels)
    parts = []
    if model.groups > 1:
        parts.append(f"group {group + 1}")
    if model.levels > 1:
        parts.append(f"{_LEVELS[level]} level")
    return " ".join(parts)


def _blocks_name(model: LinearModel, blocks: Iterable[int]) -> str:
    ordered = sorted(set(blocks))
    if len(ordered) > 1 and model.levels == 1:
        return f"groups {listed(map(str, ordered))}"
    return listed(block_name(model, block) for block in ordered)


def placed(model: LinearModel, name: str, block: int | None) -> str:
    """Add its group and level to a name, where the model has several."""
    where = block_name(model, block) if block else ""
    return f"{name} ({where})" if where else name


def row_name(model: LinearModel, row: Row) -> str:
    return placed(model, row.name, row.block)


def places_by_name(model: LinearModel, found: Iterable[tuple[int, str]]) -> dict[str, str]:
    """Gather pairs of a block and a name by name, and say in words where each name occurs."""
    blocks: dict[str, list[int]] = {}
    for block, name in found:
        blocks.setdefault(name, []).append(block)
    return {name: _blocks_name(model, numbers) for name, numbers in blocks.items()}


def rows_listed(model: LinearModel, rows: Iterable[Row], most: int) -> str:
    """Join the names of rows with commas. One that recurs in several blocks is named once."""
    places = places_by_name(model, ((row.block, row.name) for row in rows))
    distinct = set(places.values())
    if len(distinct) != 1:
        return listed((f"{name} ({where})" for name, where in places.items()), most)
    names, where = listed(places, most), distinct.pop()
    return f"{names} (in {where})" if where else names
