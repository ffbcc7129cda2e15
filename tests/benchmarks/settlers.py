"""A record of which part of the search settles each node: the last one that was entered."""

from collections import Counter
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from lfhtc_solver.methods.criteria import dispatch
from lfhtc_solver.methods.criteria.brief import BriefSearch
from lfhtc_solver.methods.criteria.portfolio import Portfolio
from lfhtc_solver.methods.criteria.recursion import LfhtcRecursion

# Each function that begins a part, and how to name that part from the function's arguments.
PARTS = [
    (LfhtcRecursion, "_by_regression", lambda *_: "regression"),
    (BriefSearch, "settle", lambda *_: "brief search"),
    (dispatch, "presolve", lambda *_: "presolve"),
    (Portfolio, "_advance", lambda _, search, budget: search.work.__name__),
    (Portfolio, "_cadical", lambda *_: "CaDiCaL"),
    (Portfolio, "_cpsat_answer", lambda *_: "CP-SAT"),
]


# The key for the answer to a single query, which has no recursion to name its node.
SINGLE_QUERY = ""


@contextmanager
def watched():
    """Give a dictionary that, after the block, maps each settled node to the part that did it."""
    settled_by = {}
    entered = [None]

    def before(owner, name, action):
        function = getattr(owner, name)

        def wrapped(*arguments):
            action(*arguments)
            return function(*arguments)

        patches.enter_context(patch.object(owner, name, wrapped))

    def record(node):
        settled_by[node] = entered[-1]

    with ExitStack() as patches:
        for owner, name, part in PARTS:
            before(owner, name, lambda *arguments, part=part: entered.append(part(*arguments)))
        before(LfhtcRecursion, "_settle", lambda _, node, step: record(node))
        before(LfhtcRecursion, "_accept", lambda _, step: record(step.node))
        yield settled_by
    record(SINGLE_QUERY)


def tally(runs):
    """Count how many of the answered nodes each part settled."""
    parts = Counter()
    for run in runs:
        yes, no = run.answer[:2]
        parts.update(_settler(run.settled_by, node) for node in (*yes, *no))
    return parts


def _settler(settled_by, node):
    if node in settled_by:
        return settled_by[node]
    if len(settled_by) == 1:
        return settled_by[SINGLE_QUERY]
    # A refutation inside a window is the brief search's, and is recorded later.
    return "brief search"
