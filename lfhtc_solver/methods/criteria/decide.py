"""The NP-complete problem LF-HTC(G, v): does any triple satisfy the criterion for one node?"""

from __future__ import annotations

from collections.abc import Iterable

from ...model.digraphs import Name
from ...model.graph import LatentFactorGraph, require_graph
from ...proof.certificates import LfhtcStep
from ...proof.checker import check_step
from ...proof.results import Decision
from ...proof.triple import solved_nodes
from ...support.clock import Clock, ProgressCallback, TimeUp
from ...support.errors import Interrupted
from . import dispatch
from .query import query_for


def decide(
    g: LatentFactorGraph,
    node: Name,
    solved: Iterable[Name] | None = None,
    engine: str = "auto",
    max_latents: int | None = None,
    min_children: int = 3,
    time_limit: float | None = None,
    *,
    smallest: bool = False,
    presolve: bool = True,
    workers: int = 1,
    progress: ProgressCallback | None = None,
) -> Decision:
    """Search for a triple (Y, Z, H) for `node`. A "yes" comes with a checked step.

    Parameters
    ----------
    g : LatentFactorGraph
        The graph.
    node : str or int
        The observed node v.
    solved : iterable of str or int, optional
        The nodes whose effects are known. Nodes without parents always are. By default, every node
        but v is.
    engine : {"auto", "flow", "sat", "cpsat"}, default "auto"
        How to search. All give the same answer, but perhaps different triples.
    max_latents : int, optional
        A bound on the size of H. A "no" then speaks of that bound only.
    min_children : int, default 3
        Only latents with at least this many children may be in H. The default loses no triple.
    time_limit : float, optional
        The seconds after which the answer is "unknown". By default there is no limit.
    smallest : bool, default False
        Whether to find a triple with the smallest H.
    presolve : bool, default True
        Whether to shrink the query before the engine gets it.
    workers : int, default 1
        The number of threads for a hard query. With several, the triple may differ between runs.
    progress : callable, optional
        Called with a `Progress` after each round of a long search.

    Returns
    -------
    Decision
        Its `answer` is "yes", "no" or "unknown", and its `step` is the certificate of a "yes".

    Raises
    ------
    GraphError
        If `g` is not a latent-factor graph, or a name is not one of its observed nodes.
    OptionError
        If an option has a value that makes no sense.
    SolverError
        If a solver crashes.
    Interrupted
        On Ctrl-C. It is a `KeyboardInterrupt` whose `partial` is the decision so far.

    Examples
    --------
    >>> from lfhtc_solver import example
    >>> decide(example("figure-3a"), "4").step.H
    ('h1',)
    >>> decide(example("figure-3a"), "4", max_latents=0).answer
    'no'
    """
    settings = dispatch.make_settings(
        engine, max_latents, min_children, smallest, presolve, workers
    )
    clock = Clock(time_limit)
    name = require_graph(g).observed_node(node)
    known = solved_nodes(g, name, solved)
    given = None
    if solved is not None:
        given = tuple(other for other in g.observed if other in known)
    best: LfhtcStep | None = None

    def result(finished: bool) -> Decision:
        if best is None:
            answer = "no" if finished else "unknown"
            minimal = False
        else:
            answer = "yes"
            minimal = not best.H or (smallest and finished)
        return Decision(
            g, name, answer, best, given, settings.max_latents, settings.min_children, minimal
        )

    try:
        clock.check()
        query = query_for(g, name, known, settings, clock)
        step = dispatch.solve(query, settings, clock, progress)
        while step:
            check_step(g, step, known)
            best = step
            step = dispatch.improve(query, step, settings, clock) if smallest else None
    except TimeUp:
        return result(finished=False)
    except KeyboardInterrupt:
        raise Interrupted(result(finished=False)) from None
    return result(finished=True)
