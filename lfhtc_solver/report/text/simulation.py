"""The terminal view of `simulate`: the true effects."""

from __future__ import annotations

from ...estimation.simulation import Simulation
from .layout import arrow, counted, describe, page, table


def text(result: Simulation) -> str:
    rows = [(arrow(*edge), f"{value:.6f}") for edge, value in result.effects.items()]
    headline = f"Simulated {counted(result.n, 'row')} with seed {result.seed}."
    return page(
        [*describe(result.graph), headline + " True effects:" * bool(rows), *table(rows, [1])]
    )
