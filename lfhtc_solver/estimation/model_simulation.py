"""Seeded normal data from any linear model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..model.digraphs import Edge
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel
from ..model.real import ModelMatrices
from ..model.rows import EFFECT
from ..model.subjects import value_of
from ..support.errors import OptionError
from .drawing import draw_rows, rows_of_view
from .sample import Array
from .simulation import Simulation, checked_effects, simulate_graph

if TYPE_CHECKING:
    import pandas as pd

CLUSTER_SIZE = 10
_BLOCK_ROWS = 400 * CLUSTER_SIZE


class TrueValue(NamedTuple):
    """The value of one free row."""

    block: int
    lhs: str
    op: str
    rhs: str
    value: float


@dataclass(frozen=True, repr=False, kw_only=True)
class ModelSimulation(Simulation):
    """The answer of `simulate` for equations, or for a diagram with any latent structure.

    `parameters` holds each free row, and `n` counts the rows of one group. `effects` and `loadings`
    are those of the first block. `graph` and `omega` are None and empty, unless the data were drawn
    for the model's graph view.
    """

    graph: LatentFactorGraph | None  # type: ignore[assignment]
    model: LinearModel
    parameters: tuple[TrueValue, ...]
    _values: tuple[float, ...] = field(default=())

    @property
    def group_column(self) -> str | None:
        return self._unused("group") if self.model.groups > 1 else None

    @property
    def columns(self) -> list[str]:
        """Those of `blocks`: the observed variables, and with two levels the cluster."""
        return [*self.model.observed, *[self._unused("cluster")] * (self.model.levels > 1)]

    @cached_property
    def data(self) -> pd.DataFrame:
        import pandas as pd

        groups = range(1, self.model.groups + 1)
        rows = np.vstack([block for group in groups for block in self.blocks(group)])
        frame = pd.DataFrame(rows, columns=self.columns)
        if self.group_column:
            frame[self.group_column] = np.repeat(groups, self.n)
        return frame

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """The exact Σ of a model with one block."""
        if len(self.covariances) > 1:
            raise OptionError("the model has a covariance matrix for each block: use covariances")
        return self.covariances[0]

    @cached_property
    def covariances(self) -> tuple[pd.DataFrame, ...]:
        """The exact Σ of each block."""
        import pandas as pd

        return tuple(pd.DataFrame(sigma, names, names) for names, sigma, _ in self._moments)

    @cached_property
    def means(self) -> tuple[pd.Series[float], ...]:
        """The exact means of each block."""
        import pandas as pd

        return tuple(pd.Series(means, names) for names, _, means in self._moments)

    @cached_property
    def _moments(self) -> list[tuple[list[str], Array, Array]]:
        found = []
        for block in ModelMatrices(self.model.structure).blocks:
            (sigma, means), count = block.moments(np.array(self._values)), len(block.observed)
            found.append((block.observed, sigma[:count, :count], means[:count]))
        return found

    def blocks(self, group: int = 1) -> Iterator[Array]:
        """The rows of one group, a few thousand at a time."""
        if self.graph:
            means = self._moments[0][2]
            yield from (rows + means for rows in super().blocks())
            return
        levels, source = self.model.levels, np.random.default_rng([self.seed, group])
        parts = [self._mixing_of(block) for block in range((group - 1) * levels, group * levels)]
        # A variable that this group's model leaves out is plain noise there.
        absent = ~np.any([mixing.any(axis=0) | (mean != 0) for mixing, mean in parts], axis=0)
        for start in range(0, self.n, _BLOCK_ROWS):
            cases = np.arange(min(_BLOCK_ROWS, self.n - start))
            rows = np.zeros((len(cases), len(absent)))
            rows[:, absent] = source.standard_normal((len(cases), absent.sum()))
            for (mixing, mean), units in zip(parts, (cases, cases // CLUSTER_SIZE), strict=False):
                rows += source.standard_normal((units[-1] + 1, len(mixing)))[units] @ mixing + mean
            first = (group - 1) * -(-self.n // CLUSTER_SIZE) + 1
            clusters = first + (start + cases) // CLUSTER_SIZE
            yield np.column_stack([rows, clusters]) if levels > 1 else rows

    def _mixing_of(self, block: int) -> tuple[Array, Array]:
        """The symmetric root of a block's Σ, which may be singular, and its means."""
        names, sigma, means = self._moments[block]
        roots, axes = np.linalg.eigh(sigma)
        placed = np.eye(len(self.model.observed))[list(map(self.model.observed.index, names))]
        return axes * np.sqrt(np.maximum(roots, 0)) @ axes.T @ placed, means @ placed

    def _unused(self, name: str) -> str:
        taken = {other.casefold() for other in self.model.observed}
        while name in taken:
            name += "_"
        return name

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "notes": list(self.model.notes),
            "model": self.model.to_dict(),
            "parameters": [parameter._asdict() for parameter in self.parameters],
        }


def simulate_model(
    model: LinearModel,
    n: int,
    seed: int,
    effects: Mapping[Edge, float],
    graph: LatentFactorGraph | None,
) -> ModelSimulation:
    """Equations with a view get the data of that `graph`, whose order decides the draw."""
    matrices, structure = ModelMatrices(model.structure), model.structure
    fixed = _fixed_parameters(model, effects)
    among_observed = all(tail in model.observed for tail, _ in effects)
    view = simulate_graph(graph, n, seed, effects) if graph and among_observed else None
    if view is None or (values := rows_of_view(matrices, view)) is None:
        view, values = None, draw_rows(matrices, np.random.default_rng([seed, 0]), fixed)
    rows = list(zip(model.rows, values.tolist(), strict=True))
    edges = {row.edge: x for row, x in rows if row.edge and row.block == 1 and row.value != 0}
    direct = {edge: x for edge, x in edges.items() if set(edge).isdisjoint(model.latent)}
    if model.diagram:
        through = (("effect", *edge) for edge in model.diagram.effects)
        direct = {e[1:]: float(value_of(e, structure, values.item, float)) for e in through}
    loadings = {edge: x for edge, x in edges.items() if edge[0] in model.latent}
    return ModelSimulation(
        graph=view.graph if view else None,
        n=n,
        seed=seed,
        effects=MappingProxyType(direct),
        loadings=view.loadings if view else MappingProxyType(loadings),
        omega=view.omega if view else (),
        model=model,
        parameters=tuple(TrueValue(row.block, *row[:3], x) for row, x in rows if row.value is None),
        _values=tuple(values.tolist()),
    )


def _fixed_parameters(model: LinearModel, effects: Mapping[Edge, float]) -> dict[int, float]:
    """An edge takes its value in every block, and so does whatever shares its label."""
    structure, fixed = model.structure, {}
    edges = {row.edge for row in model.rows if row.edge}
    for (tail, head), value in checked_effects(edges, effects).items():
        keys = (
            (block, head, EFFECT, tail) for block in range(1, len(structure.observed_blocks) + 1)
        )
        for row in (structure.row_of[key] for key in keys if key in structure.row_of):
            parameters = list(structure.uses(row))
            if len(parameters) != 1 or structure.entries[row] != {parameters[0]: 1}:
                raise OptionError(f"the model fixes or constrains {tail!r} -> {head!r} already")
            fixed[parameters[0]] = value
    return fixed
