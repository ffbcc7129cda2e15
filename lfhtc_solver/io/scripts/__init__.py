"""A model that came with the R or Python code around it. The code is parsed, and never run.

Both languages are parsed into one small tree (tree.py). A walk over it (walk.py) follows what is
known of each value, and so finds the models, the calls that fit them and the edits made to them.
One model is chosen, and its fit (fitting.py) and its edits (edits.py) are applied to the draft.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...support.errors import LimitError, suggestion
from ..drafts.draft import Draft, mistake, quoted, some
from . import python_code, r_code
from .edits import apply_edits
from .fitting import apply_fits
from .functions import DAGITTY, SEMOPY
from .long_scripts import LONG_SCRIPT, has_model_string, without_data
from .tree import Code, RFormula
from .values import Use, Value
from .walk import Walk

# So many statements without a model are no script, but perhaps a large diagram, unless a string
# further on may be one.
_MOST_BEFORE_A_MODEL = 20_000
# A line that starts as `m <-` or `latents(g) <-` does.
_R_ASSIGNMENT = re.compile(r"(?m)^[^\S\n]*+[\w.$]++(?:\([\w.]++\))?[^\S\n]*+<<?-")
# An import, or triple quotes.
_PYTHON = re.compile(r"""(?m)^(?:import \w|from [\w.]++ import )|'''|\"\"\"""")
_USES_SEMOPY = re.compile(
    r"""
    (?: import[ ] (?:[\w. ]++ ,[ ]*+){0,20}     # an import, perhaps after other modules
      | from[ ]
    ) semopy
    | semopy\.\w+\(                             # or a call
    """,
    re.VERBOSE,
)


class _Choice(NamedTuple):
    """A model, with those of the calls that fit it which count."""

    model: Value
    fits: list[Use]


class ScriptModel(NamedTuple):
    """The text of a model, and a `hint` at its format: "semopy", "dagitty" or empty.

    Blank lines come first, so that the text stays on the lines that it has in the script.
    """

    text: str
    hint: str


def model_in_script(text: str, draft: Draft) -> ScriptModel | None:
    """Find the model that the user asks for, or the only one.

    Return None if the text is no script.
    """
    walk = _walk(text)
    if walk is None or not walk.candidates():
        return None
    model, fits = _choose(walk, draft.options.model_name)
    _require_literal(model, walk)
    draft.notes.append(f"read the string on line {model.line}, and passed over the code around it")
    hint = _format_hint(text, fits)
    if not fits and "~" in model.sketch and (line := walk.doubtful_call(model)):
        _doubt_call(line, hint, draft)
    apply_fits(fits, draft)
    apply_edits(model.edits, draft)
    body = "\n".join(model.strings or ())
    # DiagrammeR lets single quotes stand for DOT's double ones.
    if any(fit.function == "grViz" for fit in fits):
        body = body.replace("'", '"')
    return ScriptModel("\n" * (model.line - 1) + body, hint)


def _format_hint(text: str, fits: list[Use]) -> str:
    if any(fit.function in DAGITTY for fit in fits):
        return "dagitty"
    if any(fit.function in SEMOPY for fit in fits) or _USES_SEMOPY.search(text):
        return "semopy"
    return ""


def _doubt_call(line: int, hint: str, draft: Draft) -> None:
    """Warn of a call that may fit the model.

    A user who names the function has taken the options in hand, and gets only a note.
    """
    doubt = (
        f"could not tell if the call on line {line} fits this model, so its options were not "
        "applied"
    )
    if draft.options.defaults:
        draft.notes.append(doubt)
    elif hint == "semopy":
        draft.warn(f"{doubt}. Settle it with a plain call of Model() or ModelMeans() in the script")
    else:
        draft.warn(f"{doubt}. Settle it with --defaults sem, or another function, and their flags")


def _statements(text: str, may_hold_model: bool) -> Iterable[Code]:
    """Parse the text as Python if it is that, and otherwise as R."""
    # A large table may be valid Python, and only R's parser can stop halfway.
    if len(text) > LONG_SCRIPT and not may_hold_model:
        return r_code.statements(text)
    # To Python, `m <- "y ~ x"` is a comparison.
    may_be_python = _PYTHON.search(text) or not _R_ASSIGNMENT.search(text)
    if may_be_python and (statements := python_code.statements(text)):
        return statements
    return r_code.statements(text)


def _walk(text: str) -> Walk | None:
    """Follow the statements of a script, or return None once the text proves to be none."""
    may_hold_model = len(text) < _MOST_BEFORE_A_MODEL or has_model_string(text)
    statements = _statements(without_data(text), may_hold_model)
    walk = Walk()
    try:
        for count, code in enumerate(statements):
            found = walk.models or walk.mentioned
            # A bare formula before any string with a model is the model itself.
            if not found and isinstance(code, RFormula):
                return None
            if not (found or may_hold_model) and count > _MOST_BEFORE_A_MODEL:
                return None
            walk.statement(code)
    except (LimitError, RecursionError) as error:
        if not walk.models:
            return None
        if isinstance(error, LimitError):
            raise
        raise LimitError("the script is nested too deeply: save the model by itself") from None
    return walk


def _choose(walk: Walk, name: str | None) -> _Choice:
    """Choose the model that `name` stands for, or without a name the only one."""
    candidates = walk.candidates()
    if name is None:
        if len(candidates) > 1:
            raise mistake(
                candidates[1].line,
                "the script holds a second model. Pick one with --model-name, by its name or its "
                f"line: {_listed(candidates)}",
            )
        return _Choice(candidates[0], candidates[0].fits)
    models = list(walk.models | walk.mentioned)
    choices = _named(name, models, candidates)
    if len(choices) > 1:
        raise _ambiguous(name, choices)
    if not choices:
        known = []
        for model in models:
            known += [*model.names, *(fit.name for fit in model.fits)]
        hint = suggestion(name, known)
        raise mistake(0, f"the script has no model {quoted(name)}{hint}, but {_listed(candidates)}")
    return choices[0]


def _named(name: str, models: list[Value], candidates: list[Value]) -> list[_Choice]:
    """List what a name or a line may stand for: a candidate, or else any model, or else a fit."""
    named = [model for model in models if name in model.names or name == str(model.line)]
    if named:
        preferred = [model for model in named if model in candidates] or named
        return [_Choice(model, model.fits) for model in preferred]
    return [
        _Choice(model, [fit])
        for model in models
        for fit in model.fits
        if name in (fit.name, str(fit.line))
    ]


def _ambiguous(name: str, choices: list[_Choice]) -> Exception:
    if name.isdigit():
        names = _listed([model for model, _ in choices])
        return mistake(0, f"line {name} stands for several models. Pick one by its name: {names}")
    lines = some(
        str(model.line if name in model.names else fits[0].line) for model, fits in choices
    )
    return mistake(0, f"{quoted(name)} stands for several models. Pick one by its line: {lines}")


def _listed(models: list[Value]) -> str:
    return some(
        f"{model.names[0]} (line {model.line})" if model.names else f"line {model.line}"
        for model in models
    )


def _require_literal(model: Value, walk: Walk) -> None:
    """Raise unless the whole text of the model is known."""
    if not model.closed:
        raise mistake(model.line, "the quote that opens the model is never closed")
    if model.strings is None:
        raise mistake(
            model.line,
            "code builds the model, or a stray quote ends its string, and no code is run here. "
            "Save the finished model, as with cat(model, file = 'model.lav'), or pick an earlier "
            "string by its line with --model-name",
        )
    if len(model.strings) > 1 and not model.fits and walk.doubtful_call(model):
        raise mistake(model.line, "these strings may be one model or several: save one by itself")
