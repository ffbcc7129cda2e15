"""`identify` and `dimension`: the questions that the ladder answers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.graph import LatentFactorGraph, require_graph
from ..model.linear import LinearModel, as_model
from ..proof.results import Identification
from ..proof.verdicts import Dimension
from ..support.clock import Clock, ProgressCallback
from ..support.errors import Interrupted, OptionError, require_choice, require_count
from .criteria.dispatch import make_settings
from .criteria.query import Settings
from .graphical import search_to_the_end
from .jacobian.rungs import graph_test
from .ladder import METHODS, climb, result_of
from .run import SHARE, Run

if TYPE_CHECKING:
    from ..model.quantities import Quantity


def identify(
    g: LinearModel | LatentFactorGraph,
    method: str = "auto",
    engine: str = "auto",
    max_latents: int | None = None,
    min_children: int = 3,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    quantities: Iterable[str | Sequence[str]] = (),
    smallest: bool = False,
    presolve: bool = True,
    workers: int = 1,
    draws: int = 10,
    progress: ProgressCallback | None = None,
) -> Identification:
    """Say what can be recovered from the observed moments. Every certificate has been checked.

    Parameters
    ----------
    g
        Equations get a verdict on each free parameter. A diagram gets one on each effect between
        observed variables, direct or through latents only.
    method
        "auto" runs every method but Gröbner bases, and "algebraic" adds those. "lfhtc", "lsc" and
        "htc" run one graphical criterion alone, to the end. "linear" adds linear steps to the
        criterion, and on a latent-factor graph the Jacobian test.
    engine
        The criterion's search: "auto", "flow", "sat" or "cpsat".
    max_latents
        A bound on the number of latents that one step of the criterion may cancel.
    min_children
        How many children a latent needs before the LF-HTC may cancel it.
    time_limit
        Seconds. What is open by then stays undecided.
    seed
        The seed of the searches. Checkers draw their own points.
    quantities
        Total effects to give a verdict on, as "x -> y" or as pairs of names. The model's own
        questions and `:=` definitions always get one.
    smallest
        Whether each step of the criterion should cancel as few latents as it can.
    presolve
        Whether to shrink each query before the engine gets it.
    workers
        The number of threads for a hard query.
    draws
        At how many random admissible values to count the real solutions of what is finite-to-one.
    progress
        A function that is called with each `Progress`.

    Returns
    -------
    Identification
        The verdicts, with their certificates.

    Raises
    ------
    OptionError
        If an argument makes no sense.
    GraphError
        If a quantity names no variable, or a graphical criterion does not apply to the model.
    MissingDependencyError
        If the method is "algebraic" and msolve is not installed.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that holds the result so far.

    Examples
    --------
    >>> from lfhtc_solver import example
    >>> [identify(example(name)).verdict for name in ("figure-3a", "figure-3b", "figure-3c")]
    ['identified', 'finite_to_one', 'not_identifiable']
    """
    require_choice("method", method, METHODS)
    require_count("seed", seed, 0)
    require_count("draws", draws, 0)
    settings = make_settings(engine, max_latents, min_children, smallest, presolve, workers)
    if method == "algebraic":
        from .groebner.msolve import program

        program()
    clock = Clock(time_limit)
    model = as_model(g)
    # Every reading gets the quantities, so an iterator must not be used up.
    questions = quantities if isinstance(quantities, (str, tuple)) else tuple(quantities)
    if model.alternatives:
        from ..proof.readings import readings_of

        runs = [
            Run(reading, method, settings, clock, int(seed), progress, _asked(reading, questions))
            for reading in readings_of(model)
        ]
        return _judge_readings(model, runs, clock, draws)
    run = Run(model, method, settings, clock, int(seed), progress, _asked(model, questions))
    try:
        climb(run)
        return _with_evidence(run, draws, clock)
    except KeyboardInterrupt:
        run.stopped = "interrupt"
        raise Interrupted(result_of(run)) from None


def _with_evidence(run: Run, draws: int, clock: Clock) -> Identification:
    """Build a run's result, with the real solutions of what it has counted."""
    result = result_of(run)
    if not result.counts or draws == 0:
        return result
    from .real_solutions import real_solutions

    found = real_solutions(result, draws, run.source("real solutions"), clock)
    return replace(result, real_solutions=found)


def _judge_readings(
    model: LinearModel, runs: Sequence[Run], clock: Clock, draws: int
) -> Identification:
    """Climb the ladder for each reading of a model, and join the results.

    Each gets an equal share of the time that is left, but none is kept for one that can only warn.
    """
    from ..proof.readings import merge

    try:
        for done, run in enumerate(runs):
            waiting = sum(not other.has_default for other in model.alternatives[done:])
            run.clock = clock.share(1 / (1 + waiting))
            climb(run)
        return merge(model, [_with_evidence(run, draws, clock) for run in runs])
    except KeyboardInterrupt:
        for run in runs:
            run.stopped = "interrupt"
        raise Interrupted(merge(model, list(map(result_of, runs)))) from None


def _asked(model: LinearModel, questions: Sequence[str | Sequence[str]]) -> list[Quantity]:
    if not (questions or model.questions or model.definitions):
        return []
    from ..model.quantities import quantities

    return quantities(model, questions)


def dimension(
    g: LatentFactorGraph, time_limit: float | None = None, seed: int = 0
) -> Dimension | None:
    """Compute the dimension of a graph's model, its degrees of freedom, and dim Im(τ).

    `identify` reports them only when it needs the Jacobian test anyway.

    Parameters
    ----------
    g
        The graph.
    time_limit
        Seconds.
    seed
        The seed of the random point.

    Returns
    -------
    Dimension or None
        None at the time limit.

    Raises
    ------
    OptionError
        If the graph is past the limits of the Jacobian test.

    Examples
    --------
    >>> from lfhtc_solver import example
    >>> dimension(example("figure-3a"))
    Dimension(latent_covariance=10, model=14, degrees_of_freedom=1)
    """
    require_count("seed", seed, 0)
    model = as_model(require_graph(g))
    clock = Clock(time_limit)
    run = Run(model, "auto", Settings(max_latents=0), clock, int(seed))
    # Each effect that the criterion identifies is one unknown less for the test.
    run.attempt(search_to_the_end, clock.share(SHARE))
    run.attempt(graph_test, clock)
    if run.warnings:
        raise OptionError(run.warnings[0])
    return run.findings.dimension
