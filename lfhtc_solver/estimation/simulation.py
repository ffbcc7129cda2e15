"""Seeded normal data from a latent-factor graph with random parameters."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import isfinite
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.digraphs import Edge
from ..model.graph import LatentFactorGraph
from ..support.errors import GraphError, OptionError
from ..support.views import Viewable
from .sample import Array

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_ROWS = 4096
LARGEST_RADIUS = 0.7


@dataclass(frozen=True, repr=False)
class Simulation(Viewable, view="simulation"):
    """The answer of `simulate`: the true parameters, and `data` drawn from them.

    `effects` and `loadings` map edges to values. `omega`, the covariance matrix of the noise and
    the latents together, follows `graph.observed`.
    """

    graph: LatentFactorGraph
    n: int
    seed: int
    effects: Mapping[Edge, float] = field(hash=False)
    loadings: Mapping[Edge, float] = field(hash=False)
    omega: tuple[tuple[float, ...], ...]

    @cached_property
    def data(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(np.vstack(list(self.blocks())), columns=list(self.graph.observed))

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """The exact Σ."""
        import pandas as pd

        mixing, names = self._mixing(), list(self.graph.observed)
        return pd.DataFrame(mixing.T @ mixing, index=names, columns=names)

    def blocks(self) -> Iterator[Array]:
        """The rows of `data`, a few thousand at a time."""
        source, mixing = np.random.default_rng([self.seed, 1]), self._mixing()
        for start in range(0, self.n, _BLOCK_ROWS):
            yield source.standard_normal((min(_BLOCK_ROWS, self.n - start), len(mixing))) @ mixing

    def _mixing(self) -> Array:
        paths = np.eye(len(self.omega)) - _matrix(self.graph.observed, self.effects)
        return np.asarray(np.linalg.solve(paths.T, np.linalg.cholesky(self.omega)).T, dtype=float)

    def to_dict(self) -> dict[str, Any]:
        def entries(values: Mapping[Edge, float]) -> list[dict[str, Any]]:
            return [{"tail": a, "head": b, "value": value} for (a, b), value in values.items()]

        return {
            "format": "lfhtc-simulation",
            "version": 1,
            "graph": self.graph and self.graph.to_dict(),
            "notes": list(self.graph.notes) if self.graph else [],
            "n": self.n,
            "seed": self.seed,
            "effects": entries(self.effects),
            "loadings": entries(self.loadings),
            "omega": [list(row) for row in self.omega],
        }


def simulate_graph(
    g: LatentFactorGraph, n: int, seed: int, effects: Mapping[Edge, float]
) -> Simulation:
    """Draw the parameters. `effects` fixes some effects or loadings."""
    source = np.random.default_rng([seed, 0])
    values = _draw_weights(g, source) | checked_effects(set(g.edges), effects)
    direct = {edge: values[edge] for edge in g.effects}
    loadings = {edge: value for edge, value in values.items() if edge not in direct}
    _require_equilibrium(g, direct)
    omega = tuple(map(tuple, _draw_omega(g, loadings, source).tolist()))
    return Simulation(g, n, seed, MappingProxyType(direct), MappingProxyType(loadings), omega)


def signed(source: np.random.Generator, low: float, high: float) -> float:
    return float(source.uniform(low, high) * (1 if source.random() < 0.5 else -1))


def _draw_weights(graph: LatentFactorGraph, source: np.random.Generator) -> dict[Edge, float]:
    """Values away from zero, and small enough for long paths and cycles not to blow up."""
    values = {
        (tail, head): signed(source, 0.5, 0.9) / len(graph.parents[head]) ** 0.5
        if tail in graph.parents
        else signed(source, 0.7, 1.2)
        for tail, head in graph.edges
    }
    for block in graph.blocks:
        if len(block) > 1:
            inside = {(a, b): values[a, b] for b in block for a in graph.parents[b] if a in block}
            radius = float(abs(np.linalg.eigvals(_matrix(block, inside))).max())
            shrink = LARGEST_RADIUS / max(radius, LARGEST_RADIUS)
            values.update({edge: value * shrink for edge, value in inside.items()})
    return values


def checked_effects(edges: Container[Edge], effects: Mapping[Edge, float]) -> dict[Edge, float]:
    for edge, value in effects.items():
        if edge not in edges:
            raise GraphError(f"the graph has no edge {edge!r}")
        if not isinstance(value, Real) or not isfinite(value):
            raise OptionError(f"the value of {edge!r} must be a finite number, not {value!r}")
    return {edge: float(value) for edge, value in effects.items()}


def _require_equilibrium(graph: LatentFactorGraph, effects: Mapping[Edge, float]) -> None:
    if len(graph.blocks) < len(graph.observed):
        roots = np.linalg.eigvals(_matrix(graph.observed, effects))
        if abs(roots - 1).min() < 1e-9:
            raise OptionError("with these effects a feedback loop has no equilibrium")


def _draw_omega(
    graph: LatentFactorGraph, loadings: Mapping[Edge, float], source: np.random.Generator
) -> Array:
    size = len(graph.observed)
    arcs = {
        (a, b): signed(source, 0.4, 0.8) / max(len(graph.siblings[a]), len(graph.siblings[b]))
        for a, b in graph.bidirected
    }
    shared = _matrix(graph.observed, arcs)
    shared += shared.T
    # A bidirected edge is a private latent, so it adds to both variances too.
    variances = source.uniform(0.5, 1, size) + abs(shared).sum(axis=0)
    factors = _matrix(graph.observed + graph.latent, loadings)[size:, :size]
    omega: Array = np.diag(variances) + shared + factors.T @ factors
    return omega


def _matrix(names: tuple[str, ...], values: Mapping[Edge, float]) -> Array:
    index = {name: i for i, name in enumerate(names)}
    result = np.zeros((len(names),) * 2)
    for (tail, head), value in values.items():
        result[index[tail], index[head]] = value
    return result
