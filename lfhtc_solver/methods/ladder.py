"""The ladder: a table of the methods in the order in which they run.

Each rung gets only what those above it left open. The cheap ones come first. The criterion's long
search and Gröbner bases can take exponential time, so they come last.

A new method is a folder with a `rungs.py`, and a row of `LADDER`.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from ..proof.assembly import assemble
from ..proof.results import Identification
from ..support.clock import Clock
from . import graphical
from .counting import rungs as counting
from .elimination import rungs as elimination
from .groebner import rungs as groebner
from .jacobian import rungs as jacobian
from .linear import SMALL
from .linear import rungs as linear
from .run import SHARE, Run, Work

# What a user may choose as the method, and the groups of these choices that share a rung.
CRITERIA = ("lfhtc", "lsc", "htc")
METHODS = ("auto", *CRITERIA, "linear", "algebraic")
_WITH_STEPS = ("auto", "linear", "algebraic")
_WITH_ALGEBRA = ("auto", "algebraic")
_WITH_GROEBNER = ("algebraic",)
_WITH_SUBSTITUTION = ("lfhtc", "lsc", "linear")

Condition = Callable[[Run], bool]


class Cost(Enum):
    """How a rung's work grows. This decides how much of the remaining time it may take."""

    # These two end by themselves, so they take a share at most and leave the rest to others.
    POLYNOMIAL = auto()
    BUDGETED = auto()
    # This one may need any amount of time, so it takes all, unless its row says otherwise.
    EXPONENTIAL = auto()


def _always(run: Run) -> bool:
    return True


def _never(run: Run) -> bool:
    return False


def _is_small(run: Run) -> bool:
    return len(run.model.observed) <= SMALL


def _is_large(run: Run) -> bool:
    return not _is_small(run)


def _groebner_follows(run: Run) -> bool:
    return run.method in _WITH_GROEBNER


def _more_follows(run: Run) -> bool:
    return run.method in _WITH_ALGEBRA or graphical.has_nodes_left(run)


class Rung(NamedTuple):
    """A row of the ladder: `work` that is done under these `methods`, where it `applies`."""

    work: Work
    methods: tuple[str, ...]
    applies: Condition
    cost: Cost
    # When exponential work takes only a share of the time, for the sake of later rungs.
    leaves_time: Condition = _never
    # If given, the rung is a second try, which is made only when that work has just added steps.
    after: Work | None = None


def _formulas(
    methods: tuple[str, ...], when: Condition = _always, after: Work | None = None
) -> tuple[Rung, ...]:
    """Return the three rungs that look hard for formulas and counts. They always go together."""

    def applies(run: Run) -> bool:
        return when(run) and elimination.is_worth_trying(run)

    works = elimination.thorough_search, elimination.search_on_slices, counting.count_values
    return tuple(Rung(work, methods, applies, Cost.BUDGETED, after=after) for work in works)


def _long_search(methods: tuple[str, ...], leaves_time: Condition) -> tuple[Rung, ...]:
    """Return the criterion's long search, and a second try for linear steps after it."""
    search, cost = graphical.long_search, Cost.EXPONENTIAL
    return (
        Rung(search, methods, graphical.has_nodes_left, cost, leaves_time),
        Rung(linear.thorough_search, methods, linear.has_hopeful_edges, cost, leaves_time, search),
    )


LADDER = (
    Rung(graphical.search_to_the_end, CRITERIA, _always, Cost.EXPONENTIAL),
    Rung(graphical.brief_search, _WITH_STEPS, graphical.has_basis, Cost.BUDGETED),
    Rung(linear.quick_search, _WITH_STEPS, linear.has_open_edges, Cost.POLYNOMIAL),
    Rung(jacobian.graph_test, _WITH_STEPS, jacobian.suits_graph_test, Cost.POLYNOMIAL),
    Rung(
        elimination.quick_search, _WITH_ALGEBRA, elimination.asks_more_than_effects, Cost.BUDGETED
    ),
    Rung(jacobian.general_test, _WITH_ALGEBRA, jacobian.needs_general_test, Cost.POLYNOMIAL),
    # On a large model the thorough search for linear steps anneals, and elimination is faster.
    *_formulas(_WITH_ALGEBRA, when=_is_large),
    Rung(
        linear.thorough_search,
        _WITH_STEPS,
        linear.has_hopeful_edges,
        Cost.EXPONENTIAL,
        _more_follows,
    ),
    *_formulas(_WITH_ALGEBRA, when=_is_small),
    *_formulas(_WITH_ALGEBRA, when=_is_large, after=linear.thorough_search),
    *_long_search(_WITH_STEPS, leaves_time=_groebner_follows),
    *_formulas(_WITH_ALGEBRA, after=graphical.long_search),
    Rung(groebner.count_values, _WITH_GROEBNER, groebner.has_findings, Cost.EXPONENTIAL),
    *_long_search(_WITH_GROEBNER, leaves_time=_never),
    *_formulas(_WITH_GROEBNER, after=graphical.long_search),
    Rung(
        elimination.substitution, _WITH_SUBSTITUTION, elimination.has_open_quantities, Cost.BUDGETED
    ),
)
_RUNGS_OF = {method: [rung for rung in LADDER if method in rung.methods] for method in METHODS}


def climb(run: Run) -> None:
    """Do the work of each rung that applies, in order."""
    steps = run.findings.ledger.steps
    # For each work, whether it added steps when its turn last came.
    added_steps: dict[Work, bool] = {}
    for rung in _RUNGS_OF[run.method]:
        before = len(steps)
        is_due = rung.after is None or added_steps[rung.after]
        if is_due and rung.applies(run):
            run.attempt(rung.work, _time_for(rung, run))
        added_steps[rung.work] = len(steps) > before


def _time_for(rung: Rung, run: Run) -> Clock:
    if rung.cost is Cost.EXPONENTIAL and not rung.leaves_time(run):
        return run.clock
    return run.clock.share(SHARE)


def result_of(run: Run) -> Identification:
    """Build the result from what a run has found, whether or not it is finished."""
    lfhtc = lsc = None
    if graphical.has_basis(run):
        criterion = run.kept(graphical.Criterion)
        outcome = criterion.outcome()
        lfhtc = None if run.model.graph is None else outcome
        lsc = outcome if criterion.by_subgraphs else None
    return assemble(
        run.findings,
        run.method,
        lfhtc=lfhtc,
        lsc=lsc,
        max_latents=run.settings.max_latents,
        min_children=run.settings.min_children,
        stopped=run.stopped,
        warnings=tuple(run.warnings),
    )
