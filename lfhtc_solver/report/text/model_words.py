"""A model, its blocks and its rows in words."""

from __future__ import annotations

from collections.abc import Iterable

from ...model.linear import LinearModel
from ...model.rows import Row
from .layout import counted, describe, listed, note_lines

_LEVELS = "within", "between"


def describe_model(model: LinearModel) -> list[str]:
    """The lines that open a report: what was read."""
    notes = note_lines(model.notes)
    if model.graph and (model.diagram or model.graph.effects):
        return [describe(model.graph)[0], *notes]
    names = f" ({listed(model.latent)})" if model.latent else ""
    parts = [counted(len(model.observed), "observed variable")]
    parts.append(counted(len(model.latent), "latent") + names)
    if model.diagram:
        parts.append(counted(len(model.diagram.edges), "directed edge"))
        if model.diagram.bidirected:
            parts.append(counted(len(model.diagram.bidirected), "bidirected edge"))
    parts += [f"{model.groups:,} groups"] * (model.groups > 1) + ["2 levels"] * (model.levels > 1)
    return [f"Model: {', '.join(parts)}.", *notes]


def block_name(model: LinearModel, block: int) -> str:
    """Such as "group 2" or "between level". It is empty if the model has one block."""
    group, level = divmod(block - 1, model.levels)
    parts = [f"group {group + 1}"] * (model.groups > 1)
    return " ".join(parts + [f"{_LEVELS[level]} level"] * (model.levels > 1))


def blocks_name(model: LinearModel, blocks: Iterable[int]) -> str:
    ordered = sorted(set(blocks))
    if len(ordered) > 1 and model.levels == 1:
        return f"groups {listed(map(str, ordered))}"
    return listed(block_name(model, block) for block in ordered)


def placed(model: LinearModel, name: str, block: int | None) -> str:
    """A name with its group and level, where the model has several."""
    where = block and block_name(model, block)
    return f"{name} ({where})" if where else name


def row_name(model: LinearModel, row: Row) -> str:
    return placed(model, row.name, row.block)


def rows_listed(model: LinearModel, rows: Iterable[Row], most: int) -> str:
    """Rows with commas between them. One that recurs in several blocks is named once."""
    blocks: dict[str, list[int]] = {}
    for row in rows:
        blocks.setdefault(row.name, []).append(row.block)
    places = {name: blocks_name(model, found) for name, found in blocks.items()}
    if len(shared := set(places.values())) == 1:
        return listed(places, most) + "".join(f" (in {where})" for where in shared if where)
    return listed((f"{name} ({where})" for name, where in places.items()), most)
