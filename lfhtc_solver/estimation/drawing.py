"""Random values for any model: on its constraints, with definite covariances and stable loops."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import sqrt
from statistics import NormalDist

import numpy as np

from ..model.affine import CONSTANT
from ..model.digraphs import Edge
from ..model.gauge import Gauge
from ..model.matrices import IDLE
from ..model.real import Array, BlockMatrices, ModelMatrices
from ..model.rows import COVARIANCE, INTERCEPT, THRESHOLD, Row, threshold_number
from ..model.structure import Structure
from ..model.table import DELTA
from ..support.clock import Clock
from ..support.errors import GraphError
from .graph_drawing import LARGEST_RADIUS, GraphDraw, signed

# Each failed draw makes the next one tamer by this factor.
_TRIES, _TAMING = 120, 0.97
# The least eigenvalue of the noise's correlations that a draw aims for.
_MARGIN, _ROUNDING = 0.05, 1e-9
# Settling a draw costs more, so fewer are tried, and each is that much tamer.
_SETTLED_STRIDE = 3
# How far a threshold strays from those of equally large categories, in categories.
_JITTER = 0.25
_UNMET = "meet the model's constraints"


def draw_rows(
    matrices: ModelMatrices,
    source: np.random.Generator,
    fixed: Mapping[int, float],
    clock: Clock | None = None,
) -> Array:
    """Draw a value for each row, the hidden ones too. `fixed` gives those of some parameters.

    The values meet the model's constraints, its scale factors are positive and its thresholds
    increase. Raises GraphError if no such values are found that give a distribution.
    """
    values = _healthy_rows(matrices, source, fixed, clock or Clock())
    # A change of sign might undo a value that was asked for.
    return values if fixed else _with_first_loadings_positive(matrices, values)


def _healthy_rows(
    matrices: ModelMatrices, source: np.random.Generator, fixed: Mapping[int, float], clock: Clock
) -> Array:
    """Draw until the values have room to spare, or else take the last that give a distribution."""
    is_constrained = bool(matrices.structure.relations)
    draws = _settled_draws if is_constrained else _plain_draws
    passable = None
    for values in draws(matrices, source, fixed, clock):
        least, radius = zip(*(_health(block, values) for block in matrices.blocks), strict=True)
        if min(least) > _MARGIN and max(radius) <= LARGEST_RADIUS:
            return values
        if min(least) > -_ROUNDING:
            passable = values
    if passable is None:
        raise GraphError(
            "no values were found that make the covariances of the noise positive definite and "
            "give each feedback loop an equilibrium: look at the fixed values and the equalities"
            + _hint(matrices.structure)
        )
    return passable


def _hint(structure: Structure) -> str:
    if structure.model.parameterization != DELTA:
        return ""
    return (
        ". Under the delta parameterization, what explains an ordinal variable must have a "
        "variance below 1, or below 1 over the square of its scale factor"
    )


def _plain_draws(
    matrices: ModelMatrices, source: np.random.Generator, fixed: Mapping[int, float], clock: Clock
) -> Iterator[Array]:
    """Yield the rows of ever tamer draws."""
    for attempt in range(_TRIES):
        clock.check()
        yield matrices.rows(_draw_point(matrices, source, fixed, _TAMING**attempt))


def _settled_draws(
    matrices: ModelMatrices, source: np.random.Generator, fixed: Mapping[int, float], clock: Clock
) -> Iterator[Array]:
    """Yield the rows of ever tamer draws that could be moved onto the constraints, and in order.

    Raises GraphError if there is none.
    """
    # Most models need neither, and the second imports SciPy, which is slow to load.
    from .settling import Settler
    from .threads import one_thread

    settler = Settler(matrices, fixed, clock)
    problem: str | None = _UNMET
    for attempt in range(0, _TRIES, _SETTLED_STRIDE):
        tame = _TAMING**attempt
        with one_thread():
            point = settler.settled(_draw_point(matrices, source, fixed, tame), source, tame)
        if point is None:
            continue
        values = matrices.rows(point)
        disorder = settler.disorder(values)
        if disorder is None:
            problem = None
            yield values
        elif problem is not None:
            problem = disorder
    if problem is not None:
        raise GraphError(
            f"no real values were found that {problem}: look at the fixed values and the equalities"
        )


def _draw_point(
    matrices: ModelMatrices, source: np.random.Generator, fixed: Mapping[int, float], tame: float
) -> Array:
    """Draw the parameters of the table, which leaves out the hidden ones."""
    shown = matrices.structure.parameters[: matrices.shown]
    drawn = {p: _draw(matrices, p, source, tame) for p in shown}
    drawn.update(fixed)
    return np.array(list(drawn.values()))


def _with_first_loadings_positive(matrices: ModelMatrices, values: Array) -> Array:
    """Give the latents the signs that `estimate` chooses, where no data could tell them."""
    return matrices.with_positive(values, Gauge(matrices.structure).flips.open.items())


def _draw(matrices: ModelMatrices, row: int, source: np.random.Generator, tame: float) -> float:
    """Draw one row. A `tame` below 1 shrinks covariances and feedback, and raises variances."""
    structure = matrices.structure
    op, i, j = structure.places[row]
    if structure.rows[row].op == THRESHOLD:
        return _draw_threshold(structure, structure.rows[row], source)
    if op == IDLE or row in structure.positive:
        return float(source.uniform(0.7, 1.2))
    if op == INTERCEPT:
        return signed(source, 0.2, 1)
    if op == COVARIANCE:
        if i == j:
            return float(source.uniform(0.5, 1)) / sqrt(tame)
        if not _has_variance(structure, i) or not _has_variance(structure, j):
            return 0.0
        others = max(len(structure.covariances[i]), len(structure.covariances[j])) - 1
        return signed(source, 0.2, 0.4) * tame / sqrt(max(others, 1))
    is_weight_of_composite = row in structure.outside
    if is_weight_of_composite or (_is_factor(structure, j) and not _is_factor(structure, i)):
        return signed(source, 0.7, 1.2)
    on_loop = any(i in loop and j in loop for loop in structure.components if len(loop) > 1)
    return signed(source, 0.5, 0.9) * (tame if on_loop else 1) / sqrt(len(structure.effects[i]))


def _has_variance(structure: Structure, variable: int) -> bool:
    return variable in structure.covariances[variable]


def _is_factor(structure: Structure, variable: int) -> bool:
    """Tell whether a variable is latent, and not merely the response of an observed one."""
    return structure.variables[variable] not in structure.measured


def _draw_threshold(structure: Structure, row: Row, source: np.random.Generator) -> float:
    """Draw a threshold. A variable's thresholds cut a standard normal into about equal parts."""
    number = threshold_number(row)
    count = len(structure.thresholds[structure.group_of(row.block), row.lhs])
    return NormalDist().inv_cdf((number + source.uniform(-_JITTER, _JITTER)) / (count + 1))


def _health(block: BlockMatrices, values: Array) -> tuple[float, float]:
    """Return the least eigenvalue of the noise's correlations, and the spectral radius of B.

    The eigenvalue is -1 where a loop has no equilibrium or a variance is not positive.
    """
    roots = np.linalg.eigvals(block.direct(values))
    if (abs(roots - 1) < _ROUNDING).any():
        return -1.0, 1.0
    least = _least_eigenvalue(block.stated_noise(values))
    if block.has_composites:
        count = len(block.observed)
        if _least_eigenvalue(block.moments(values)[0][:count, :count]) <= _ROUNDING:
            return -1.0, 1.0
    return least, float(abs(roots).max(initial=0))


def _least_eigenvalue(covariances: Array) -> float:
    """Return the least eigenvalue of the correlations among what varies at all, or else -1."""
    varying = covariances.any(axis=0)
    covariances = covariances[np.ix_(varying, varying)]
    if (np.diag(covariances) <= 0).any():
        return -1.0
    size = np.sqrt(np.diag(covariances))
    return float(np.linalg.eigvalsh(covariances / size / size[:, None]).min(initial=1))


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
