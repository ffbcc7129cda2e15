"""Which part of the search settles each node. It is the last one that was entered."""

from collections import Counter
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from lfhtc_solver.methods.criteria import dispatch
from lfhtc_solver.methods.criteria.brief import BriefSearch
from lfhtc_solver.methods.criteria.portfolio import Portfolio
from lfhtc_solver.methods.criteria.recursion import LfhtcRecursion

PARTS = [
    (LfhtcRecursion, "_by_regression", lambda *_: "regression"),
    (BriefSearch, "settle", lambda *_: "brief search"),
    (dispatch, "presolve", lambda *_: "presolve"),
    (Portfolio, "_advance", lambda _, search, budget: search.work.__name__),
    (Portfolio, "_cadical", lambda *_: "CaDiCaL"),
    (Portfolio, "_cpsat_answer", lambda *_: "CP-SAT"),
]


@contextmanager
def watched():
    """Give a dictionary that, after the block, maps each settled node to the part that did it."""
    settled_by, last = {}, [None]

    def before(owner, name, action):
        function = getattr(owner, name)

        def wrapped(*arguments):
            action(*arguments)
            return function(*arguments)

        patches.enter_context(patch.object(owner, name, wrapped))

    with ExitStack() as patches:
        for owner, name, part in PARTS:
            before(owner, name, lambda *arguments, part=part: last.append(part(*arguments)))
        before(LfhtcRecursion, "_settle", lambda _, node, step: settled_by.update({node: last[-1]}))
        before(LfhtcRecursion, "_accept", lambda _, step: settled_by.update({step.node: last[-1]}))
        yield settled_by
    # A single query has no recursion.
    settled_by[""] = last[-1]


def tally(runs):
    """How many of the answered nodes each part settled."""
    nodes = ((run.settled_by, node) for run in runs for node in (*run.answer[0], *run.answer[1]))
    # A refutation inside a window is the brief search's, and is recorded later.
    return Counter(by.get(node, by[""] if len(by) == 1 else "brief search") for by, node in nodes)
