"""Random values for the rows of any model, with definite covariances and stable feedback."""

from __future__ import annotations

from collections.abc import Mapping
from math import sqrt

import numpy as np

from ..model.affine import CONSTANT
from ..model.digraphs import Edge
from ..model.real import Array, BlockMatrices, ModelMatrices
from ..model.rows import COVARIANCE, INTERCEPT
from ..model.scales import Gauge
from ..support.errors import GraphError
from .graph_drawing import LARGEST_RADIUS, GraphDraw, signed

# Each failed draw makes the next one tamer by this factor.
_TRIES, _TAMING = 120, 0.97
# The least eigenvalue of the noise's correlations that a draw aims for.
_MARGIN, _ROUNDING = 0.05, 1e-9


def draw_rows(
    matrices: ModelMatrices, source: np.random.Generator, fixed: Mapping[int, float]
) -> Array:
    """Draw a value for each row. `fixed` gives those of some parameters."""
    values = _healthy_rows(matrices, source, fixed)
    # A change of sign might undo a value that was asked for.
    return values if fixed else _with_first_loadings_positive(matrices, values)


def _healthy_rows(
    matrices: ModelMatrices, source: np.random.Generator, fixed: Mapping[int, float]
) -> Array:
    """Draw until the values have room to spare, or else take the last that give a distribution."""
    parameters = matrices.structure.parameters
    passable = None
    for attempt in range(_TRIES):
        drawn = {p: _draw(matrices, p, source, _TAMING**attempt) for p in parameters}
        drawn.update(fixed)
        values = matrices.rows(np.array(list(drawn.values())))
        least, radius = zip(*(_health(block, values) for block in matrices.blocks), strict=True)
        if min(least) > _MARGIN and max(radius) <= LARGEST_RADIUS:
            return values
        if min(least) > -_ROUNDING:
            passable = values
    if passable is None:
        raise GraphError(
            "no values were found that make the covariances of the noise positive definite and "
            "give each feedback loop an equilibrium: look at the fixed values and the equalities"
        )
    return passable


def _with_first_loadings_positive(matrices: ModelMatrices, values: Array) -> Array:
    """Give the latents the signs that `estimate` chooses, where no data could tell them."""
    return matrices.with_positive(values, Gauge(matrices.structure).flips.items())


def _draw(matrices: ModelMatrices, row: int, source: np.random.Generator, tame: float) -> float:
    """Draw one row. A `tame` below 1 shrinks covariances and feedback, and raises variances."""
    structure = matrices.structure
    op, i, j = structure.places[row]
    if op == INTERCEPT:
        return signed(source, 0.2, 1)
    if op == COVARIANCE:
        if i == j:
            return float(source.uniform(0.5, 1)) / sqrt(tame)
        if i not in structure.covariances[i] or j not in structure.covariances[j]:
            return 0.0
        others = max(len(structure.covariances[i]), len(structure.covariances[j])) - 1
        return signed(source, 0.2, 0.4) * tame / sqrt(others)
    if structure.is_latent[j] and not structure.is_latent[i]:
        return signed(source, 0.7, 1.2)
    on_loop = any(i in loop and j in loop for loop in structure.components if len(loop) > 1)
    return signed(source, 0.5, 0.9) * (tame if on_loop else 1) / sqrt(len(structure.effects[i]))


def _health(block: BlockMatrices, values: Array) -> tuple[float, float]:
    """Return the least eigenvalue of the noise's correlations, and the spectral radius of B.

    The eigenvalue is -1 where a loop has no equilibrium or a variance is not positive.
    """
    noise = block.noise(values)
    roots = np.linalg.eigvals(block.direct(values))
    if (abs(roots - 1) < _ROUNDING).any():
        return -1.0, 1.0
    varying = noise.any(axis=0)
    noise = noise[np.ix_(varying, varying)]
    if (np.diag(noise) <= 0).any():
        return -1.0, 1.0
    size = np.sqrt(np.diag(noise))
    least = np.linalg.eigvalsh(noise / size / size[:, None]).min(initial=1)
    return float(least), float(abs(roots).max(initial=0))


def rows_of_view(matrices: ModelMatrices, drawn: GraphDraw, seed: int) -> Array | None:
    """Find the rows that give the covariances of a draw for the model's graph view.

    Returns None if the model fixes a variance above the one that was drawn.
    """
    structure, model = matrices.structure, matrices.structure.model
    if (absorbing := _absorbing_loadings(matrices, drawn)) is None:
        return None
    scale = _latent_scales(matrices, absorbing)
    index = {name: i for i, name in enumerate(model.observed)}
    loadings = np.zeros((len(model.latent), len(index)))
    for (latent, child), value in absorbing.items():
        loadings[model.latent.index(latent), index[child]] = value
    noise = np.array(drawn.omega) - loadings.T @ loadings
    values = matrices.offset.copy()
    weights = {**drawn.effects, **absorbing}
    source = np.random.default_rng([seed, 2])
    for position in structure.parameters:
        row = model.rows[position]
        if row.op == INTERCEPT:
            values[position] = _draw(matrices, position, source, 1)
        elif edge := row.edge:
            values[position] = weights[edge] / scale.get(edge[0], 1)
        elif row.lhs in index:
            values[position] = noise[index[row.lhs], index[row.rhs]]
        else:
            values[position] = scale.get(row.lhs, 1) ** 2
    return _with_first_loadings_positive(matrices, matrices.rows(values[structure.parameters]))


def _absorbing_loadings(matrices: ModelMatrices, drawn: GraphDraw) -> dict[Edge, float] | None:
    """Return the loadings, changed so that the variances of noise that the model fixes can hold.

    Such a variable has a private latent, with no other child, which takes up the difference. If
    that is negative, the answer is None.
    """
    structure, graph = matrices.structure, drawn.graph
    loadings = dict(drawn.loadings)
    for k, name in enumerate(graph.observed):
        variable = structure.observed_blocks[0][k]
        row = structure.covariances[variable].get(variable)
        if row is None or not matrices.varies[row]:
            latents = graph.latent_parents[name]
            private = next(h for h in latents if len(graph.children[h]) == 1)
            rest = drawn.omega[k][k] - sum(loadings[h, name] ** 2 for h in latents if h != private)
            if row is not None:
                rest -= matrices.offset[row]
            if rest <= 0:
                return None
            loadings[private, name] = float(np.copysign(rest**0.5, loadings[private, name]))
    return loadings


def _latent_scales(matrices: ModelMatrices, loadings: Mapping[Edge, float]) -> dict[str, float]:
    """Return what multiplies each latent of variance 1, so that its one fixed value holds."""
    structure = matrices.structure
    scale = {}
    for row, entry in zip(structure.model.rows, structure.entries, strict=True):
        if value := float(entry.get(CONSTANT, 0)):
            if row.edge:
                scale[row.edge[0]] = loadings[row.edge] / value
            else:
                scale[row.lhs] = value**0.5
    return scale
