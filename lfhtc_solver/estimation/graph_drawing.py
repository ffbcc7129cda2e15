"""Random parameters for a latent-factor graph, whose latents have the variance 1."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from math import isfinite
from numbers import Real
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..model.digraphs import Edge
from ..model.graph import LatentFactorGraph
from ..model.real import Array
from ..support.errors import GraphError, OptionError

# The spectral radius that a drawn feedback loop may have.
LARGEST_RADIUS = 0.7


class GraphDraw(NamedTuple):
    """The parameters of a graph. `omega` holds the covariances of noise and latents together."""

    graph: LatentFactorGraph
    effects: Mapping[Edge, float]
    loadings: Mapping[Edge, float]
    omega: tuple[tuple[float, ...], ...]


def draw_graph(graph: LatentFactorGraph, seed: int, given: Mapping[Edge, float]) -> GraphDraw:
    """Draw the parameters. `given` fixes some effects or loadings."""
    source = np.random.default_rng([seed, 0])
    values = _draw_weights(graph, source) | checked_effects(set(graph.edges), given)
    effects = {edge: values[edge] for edge in graph.effects}
    loadings = {edge: value for edge, value in values.items() if edge not in effects}
    _require_equilibrium(graph, effects)
    omega = tuple(map(tuple, _draw_omega(graph, loadings, source).tolist()))
    return GraphDraw(graph, MappingProxyType(effects), MappingProxyType(loadings), omega)


def signed(source: np.random.Generator, low: float, high: float) -> float:
    """Draw a number of either sign whose size lies between `low` and `high`."""
    size = float(source.uniform(low, high))
    return size if source.random() < 0.5 else -size


def checked_effects(edges: Container[Edge], effects: Mapping[Edge, float]) -> dict[Edge, float]:
    """Return the user's values as floats, once each is finite and belongs to one of `edges`."""
    for edge, value in effects.items():
        if edge not in edges:
            raise GraphError(f"the graph has no edge {edge!r}")
        if not isinstance(value, Real) or not isfinite(value):
            raise OptionError(f"the value of {edge!r} must be a finite number, not {value!r}")
    return {edge: float(value) for edge, value in effects.items()}


def edge_matrix(names: Sequence[str], values: Mapping[Edge, float]) -> Array:
    """Return the matrix that has each edge's value in its tail's row and its head's column."""
    index = {name: i for i, name in enumerate(names)}
    matrix = np.zeros((len(names), len(names)))
    for (tail, head), value in values.items():
        matrix[index[tail], index[head]] = value
    return matrix


def _draw_weights(graph: LatentFactorGraph, source: np.random.Generator) -> dict[Edge, float]:
    """Draw values away from zero, and small enough for long paths and cycles not to blow up."""
    values = {}
    for tail, head in graph.edges:
        tail_is_observed = tail in graph.parents
        if tail_is_observed:
            values[tail, head] = signed(source, 0.5, 0.9) / len(graph.parents[head]) ** 0.5
        else:
            values[tail, head] = signed(source, 0.7, 1.2)
    for block in graph.blocks:
        if len(block) > 1:
            inside = {(a, b): values[a, b] for b in block for a in graph.parents[b] if a in block}
            radius = float(abs(np.linalg.eigvals(edge_matrix(block, inside))).max())
            shrink = LARGEST_RADIUS / max(radius, LARGEST_RADIUS)
            values.update({edge: value * shrink for edge, value in inside.items()})
    return values


def _require_equilibrium(graph: LatentFactorGraph, effects: Mapping[Edge, float]) -> None:
    has_cycle = len(graph.blocks) < len(graph.observed)
    if has_cycle:
        roots = np.linalg.eigvals(edge_matrix(graph.observed, effects))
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
    shared = edge_matrix(graph.observed, arcs)
    shared += shared.T
    # A bidirected edge is a private latent, so it adds to both variances too.
    variances = source.uniform(0.5, 1, size) + abs(shared).sum(axis=0)
    factors = edge_matrix(graph.observed + graph.latent, loadings)[size:, :size]
    omega: Array = np.diag(variances) + shared + factors.T @ factors
    return omega
