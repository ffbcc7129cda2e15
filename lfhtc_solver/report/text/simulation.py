"""The terminal view of `simulate`: the true effects of a diagram, or the true parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from ...estimation.simulation import Simulation
from .layout import arrow, counted, describe, page, table
from .model_words import describe_model

if TYPE_CHECKING:
    from ...estimation.model_simulation import ModelSimulation


def text(result: Simulation) -> str:
    title, values = "effects", [(arrow(*edge), value) for edge, value in result.effects.items()]
    size = counted(result.n, "row")
    if hasattr(result, "model"):
        model, parameters = result.model, cast("ModelSimulation", result).parameters
        opening, several = describe_model(model), model.groups * model.levels > 1
        size += " in each group" * (model.groups > 1)
        if model.diagram is None:
            title = "parameters"
            values = [
                (f"{p.block}: " * several + f"{p.lhs} {p.op} {p.rhs}", p.value) for p in parameters
            ]
    else:
        opening = describe(result.graph)
    rows = [(name, f"{value:.6f}") for name, value in values]
    headline = f"Simulated {size} with seed {result.seed}." + f" True {title}:" * bool(rows)
    return page([*opening, headline, *table(rows, [1])])
