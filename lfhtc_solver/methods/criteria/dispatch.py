"""From settings to a running search: validation, presolve, the engine, and the smallest H."""

from __future__ import annotations

from importlib import import_module

from ...proof.certificates import LfhtcStep
from ...support.clock import Clock, Progress, ProgressCallback
from ...support.errors import require_choice, require_count
from .brief import BriefSearch
from .presolve import presolve
from .query import Engine, Query, Search, Settings

# The module of each engine. It is imported on first use, since the solvers are slow to load.
_MODULES = {"auto": "portfolio", "flow": "flow", "sat": "sat", "cpsat": "cpsat"}
ENGINES = tuple(_MODULES)


def make_settings(
    engine: str,
    max_latents: int | None,
    min_children: int,
    smallest: bool,
    presolve: bool,
    workers: int,
) -> Settings:
    """Validate the options of a search, or raise OptionError."""
    require_choice("engine", engine, ENGINES)
    if max_latents is not None:
        require_count("max_latents", max_latents, 0)
        max_latents = int(max_latents)
    require_count("min_children", min_children, 1)
    require_count("workers", workers, 1)
    return Settings(engine, max_latents, int(min_children), smallest, presolve, int(workers))


def search(query: Query, settings: Settings, clock: Clock, first_round: int = 0) -> Search:
    """Presolve the query and run the engine on it."""
    if settings.presolve:
        smaller = presolve(query, clock)
        if smaller is None:
            return None
        query = smaller
    engine: Engine = import_module(f".{_MODULES[settings.engine]}", __package__).search
    return (yield from engine(query, settings, clock, first_round))


def solve(
    query: Query, settings: Settings, clock: Clock, progress: ProgressCallback | None = None
) -> LfhtcStep | None:
    """Search to the end. Return a step with any triple, or None if there is none."""
    if settings.searches_briefly:
        ended = BriefSearch().settle(query, clock)
        if ended:
            return ended.step
    running = search(query, settings, clock)
    rounds = 0
    try:
        while True:
            next(running)
            rounds += 1
            if progress:
                progress(Progress("search rounds", rounds, None))
    except StopIteration as finished:
        step: LfhtcStep | None = finished.value
        return step
    finally:
        running.close()


def improve(query: Query, step: LfhtcStep, settings: Settings, clock: Clock) -> LfhtcStep | None:
    """Find a step with a smaller H than that of `step`, if there is one."""
    if not step.H:
        return None
    return solve(query._replace(limit=len(step.H) - 1), settings, clock)
