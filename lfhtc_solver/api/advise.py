"""`advise`: how to repair a model, or what its identification rests on."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from ..advice.adviser import Adviser
from ..advice.changes import KINDS
from ..advice.goal import Goal, goal_of
from ..advice.names import rows_named
from ..advice.reserved import labels_in_inequalities
from ..advice.rules import NeedsEquations
from ..advice.suggestions import Advice
from ..io.drafts.draft import some
from ..model.graph import LatentFactorGraph
from ..model.linear import LinearModel, as_model
from ..model.rows import RowKey
from ..support.clock import Clock, ProgressCallback
from ..support.errors import GraphError, Interrupted, OptionError, require_choice, require_count
from .advice_text import written


def advise(
    m: LinearModel | LatentFactorGraph,
    target: str | Sequence[str] | None = None,
    *,
    allow: Iterable[str] | str | None = None,
    keep: Iterable[str | Sequence[str]] | str = (),
    time_limit: float | None = None,
    most: int = 5,
    progress: ProgressCallback | None = None,
) -> Advice:
    """Find small sets of changes that identify a model, or say what its identification rests on.

    Parameters
    ----------
    m
        Equations, a diagram or a graph.
    target
        A parameter such as "f =~ x2" or "u | t1", a label, a name defined with `:=`, or "x -> y".
        That is the edge if the model has it, and otherwise the total effect, which "total: x -> y"
        always is. "2: f =~ x2" speaks of block 2 alone. The default is the total effect of a
        diagram's exposure on its outcome, or else all that `identify` asks about.
    allow
        The kinds of change, of "scale", "equate", "measure", "remove" and "fix". The default is
        all. A diagram has a place only for "measure" and "remove".
    keep
        Parameters, edges, labels or variables whose rows no suggestion may change.
    time_limit
        Seconds. The suggestions that have been checked by then are returned.
    most
        The largest number of suggestions.
    progress
        A function that is called with each `Progress`.

    Returns
    -------
    Advice
        Its `suggestions` come best first, and `identify` has confirmed each. For a target that is
        identified already, `rests_on` and `can_free` divide the absent paths and covariances
        that a researcher might free.

    Raises
    ------
    OptionError
        If an argument makes no sense.
    GraphError
        If `target` or `keep` names something that the model does not have.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that holds the advice so far.

    Examples
    --------
    >>> from lfhtc_solver import parse_model
    >>> best = advise(parse_model("y ~ x; x ~~ y"), "y ~ x").suggestions[0]
    >>> best.changes[0].role, [edit.line for edit in best.paste]
    ('instrument', ['x ~ x_iv1'])
    """
    require_count("most", most, 1)
    clock = Clock(time_limit)
    model = as_model(m)
    kinds = _kinds(allow)
    kept = _rows_to_keep(model, keep)
    bounded = labels_in_inequalities(model)
    kept |= {row.key for row in model.rows if row.label in bounded}
    asked, goal = _question(model, target)
    adviser = Adviser(asked, goal, kinds, kept, most, clock, progress)
    if bounded:
        adviser.notes.append(f"no suggestion changes what an inequality uses: {some(bounded)}")
    unused = [kind for kind in kinds if kind not in adviser.kinds]
    if allow is not None and unused:
        adviser.notes.append(
            f"a diagram has no place for {' or '.join(unused)}: write the model as equations, "
            "with lfhtc convert --to lavaan"
        )
    try:
        adviser.run()
        return _with_texts(adviser, model)
    except KeyboardInterrupt:
        adviser.offers.stopped = "interrupt"
        raise Interrupted(_with_texts(adviser, model)) from None


def _question(model: LinearModel, target: object) -> tuple[LinearModel, Goal]:
    """Return the model to advise on, with the goal. A diagram's equations may have to step in."""
    try:
        return model, goal_of(model, target)
    except NeedsEquations as reason:
        equations = model.with_rows(model.rows)
        goal = goal_of(equations, target)
        notes = *goal.notes, f"{reason}. So the advice is on the diagram's equations"
        return equations.with_rows(model.rows, questions=()), goal._replace(notes=notes)


def _rows_to_keep(model: LinearModel, keep: object) -> set[RowKey]:
    names = _listed("keep", keep)
    rows = [row for name in names for row in rows_named(model, name, whole_variables=True)]
    # Another reading of the file may have more rows for a name, such as further thresholds.
    for other, name in product(model.alternatives, names):
        with suppress(GraphError):
            rows += rows_named(other.model, name, whole_variables=True)
    return {row.key for row in rows}


def _with_texts(adviser: Adviser, given: LinearModel) -> Advice:
    """Return the advice so far, with edits to the file as it is meant in the reading at hand."""
    advice = adviser.result()
    read = adviser.read if given.alternatives else given
    return replace(advice, suggestions=tuple(written(read, advice.suggestions, given)))


def _listed(what: str, values: object) -> list[object]:
    """Read an argument that may be None, one string or several values."""
    if values is None:
        return []
    if isinstance(values, str):
        return [values]
    if not isinstance(values, Iterable):
        raise OptionError(f"{what} must be a string or a list, not {values!r}")
    return list(values)


def _kinds(allow: Iterable[str] | str | None) -> list[str]:
    """Read the allowed kinds of change. One string may hold several, as in "remove,measure"."""
    if allow is None:
        return list(KINDS)
    words = re.findall(r"[^\s,]+", " ".join(map(str, _listed("allow", allow))))
    for word in words:
        require_choice("kind of change", word, KINDS)
    if not words:
        raise OptionError(f"allow names no kind of change: choose from {', '.join(KINDS)}")
    return [kind for kind in KINDS if kind in words]
