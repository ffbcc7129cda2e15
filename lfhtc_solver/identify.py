"""The ladder of methods: the criterion, then linear steps, the Jacobian test and Gröbner bases."""

from __future__ import annotations

from .clock import Clock, ProgressCallback, TimeUp
from .criterion.checker import Ledger
from .criterion.results import Identification
from .engines.dispatch import make_settings
from .engines.recursion import Recursion
from .errors import Interrupted, require_choice
from .graph import LatentFactorGraph, require_graph

METHODS = ("auto", "lfhtc", "htc", "algebraic")


def identify(
    g: LatentFactorGraph,
    method: str = "auto",
    engine: str = "auto",
    max_latents: int | None = None,
    min_children: int = 3,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    smallest: bool = False,
    presolve: bool = True,
    workers: int = 1,
    progress: ProgressCallback | None = None,
) -> Identification:
    """Give each edge between observed nodes a verdict."""
    require_choice("method", method, METHODS)
    settings = make_settings(engine, max_latents, min_children, smallest, presolve, workers)
    clock = Clock(time_limit)
    ledger = Ledger(g.latent_projection() if method == "htc" else require_graph(g))
    recursion = Recursion(ledger, settings, clock, progress)
    stopped = None
    try:
        recursion.run()
    except TimeUp:
        stopped = "time_limit"
    except KeyboardInterrupt:
        stopped = "interrupt"
    result = Identification(
        g,
        method,
        recursion.outcome(),
        tuple(ledger.steps),
        max_latents,
        min_children,
        stopped=stopped,
    )
    if stopped == "interrupt":
        raise Interrupted(result)
    return result
