"""`simulate`: data from any model."""

from __future__ import annotations

from collections.abc import Mapping

from ..estimation.simulation import Simulation, simulate_graph
from ..model.digraphs import Edge
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel, as_model
from ..support.errors import GraphError, require_count


def simulate(
    g: LinearModel | LatentFactorGraph,
    n: int = 1000,
    seed: int = 0,
    *,
    effects: Mapping[Edge, float] | None = None,
) -> Simulation:
    """Draw parameters at random, and normal data from them.

    Parameters
    ----------
    g
        A model or a graph. Its fixed values, equalities and means hold in the draw.
    n
        The number of rows, for each group.
    seed
        The seed of the parameters and of the data.
    effects
        Values for some effects or loadings, by (tail, head).

    Returns
    -------
    Simulation
        The true values and `data`. Unless `g` is a latent-factor graph, it is a
        `ModelSimulation`, which adds `parameters`.

    Raises
    ------
    GraphError
        If `effects` names no edge, or the model's constraints allow no distribution.
    OptionError
        If an argument makes no sense.

    Examples
    --------
    >>> from lfhtc_solver import example
    >>> sample = simulate(example("figure-1"), 200, effects={("T1", "O1"): 0.5})
    >>> sample.data.shape, sample.effects["T1", "O1"]
    ((200, 6), 0.5)
    """
    model = as_model(g)
    return simulate_as_written(model, model.graph, n, seed, effects or {})


def simulate_as_written(
    model: LinearModel,
    view: LatentFactorGraph | None,
    n: int,
    seed: int,
    effects: Mapping[Edge, float],
) -> Simulation:
    """`view` is the model's graph view, which may list its edges in the order of a file."""
    if not model.observed:
        raise GraphError("the model has no observed variable")
    require_count("n", n, 1)
    require_count("seed", seed, 0)
    if isinstance(model.diagram, LatentFactorGraph):
        return simulate_graph(model.diagram, int(n), int(seed), effects)
    from ..estimation.model_simulation import simulate_model

    return simulate_model(model, int(n), int(seed), effects, model.graph and (view or model.graph))
