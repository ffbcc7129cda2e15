"""A model that came with the R or Python code around it. The code is parsed, and never run."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...support.errors import LimitError, suggestion
from ..drafts.draft import Draft, mistake, quoted, some
from . import python_code, r_code
from .fitting import SEMOPY, apply_edits, apply_fits
from .tree import Code, RFormula
from .values import Use, Value
from .walk import Walk

# So many statements without a model are no script, but perhaps a large diagram.
_MOST_BEFORE_A_MODEL = 20_000
_R_ASSIGNMENT = re.compile(r"(?m)^[^\S\n]*+[\w.$]++(?:\([\w.]++\))?[^\S\n]*+<<?-")
_PYTHON = re.compile(r"""(?m)^(?:import \w|from [\w.]++ import )|'''|\"\"\"""")


class ScriptModel(NamedTuple):
    """Blank lines keep `text` on its lines. `hint` is "semopy", "dagitty" or empty."""

    text: str
    hint: str


def model_in_script(text: str, draft: Draft) -> ScriptModel | None:
    """The model that the user asks for, or the only one. None if the text is no script."""
    walk = _walk(text)
    if walk is None or not walk.candidates():
        return None
    model, fits = _choose(walk, draft.options.model_name)
    _require_literal(model, walk)
    draft.notes.append(f"read the string on line {model.line}, and passed over the code around it")
    if not fits and "~" in model.sketch and (line := walk.doubtful_call(model)):
        _doubt_call(line, draft)
    apply_fits(fits, draft)
    apply_edits(model.edits, draft)
    body = "\n".join(model.strings or ())
    # DiagrammeR lets single quotes stand for DOT's double ones.
    if any(fit.function == "grViz" for fit in fits):
        body = body.replace("'", '"')
    semopy = any(fit.function in SEMOPY for fit in fits)
    semopy |= bool(re.search(r"(?:import (?:[\w. ]++, *+){0,20}|from )semopy|semopy\.\w+\(", text))
    dagitty = any(fit.function.endswith("dagitty") for fit in fits)
    return ScriptModel(
        "\n" * (model.line - 1) + body, "dagitty" if dagitty else "semopy" if semopy else ""
    )


def _doubt_call(line: int, draft: Draft) -> None:
    """A user who names the function has taken the options in hand."""
    doubt = (
        f"could not tell if the call on line {line} fits this model, so its options were not "
        "applied"
    )
    if draft.options.defaults:
        draft.notes.append(doubt)
    else:
        draft.warn(f"{doubt}. Settle it with --defaults sem, or another function, and their flags")


def _walk(text: str) -> Walk | None:
    statements: Iterable[Code] | None = None
    # To Python, `m <- "y ~ x"` is a comparison.
    if _PYTHON.search(text) or not _R_ASSIGNMENT.search(text):
        statements = python_code.statements(text)
    walk = Walk()
    try:
        for i, code in enumerate(statements or r_code.statements(text)):
            found = walk.models or walk.mentioned
            if not found and (isinstance(code, RFormula) or i > _MOST_BEFORE_A_MODEL):
                return None
            walk.statement(code)
    except (LimitError, RecursionError) as error:
        if not walk.models:
            return None
        if isinstance(error, LimitError):
            raise
        raise LimitError("the script is nested too deeply: save the model by itself") from None
    return walk


def _choose(walk: Walk, name: str | None) -> tuple[Value, list[Use]]:
    """A name may be that of a model or of its fit, or the line of either."""
    candidates = walk.candidates()
    if name is None:
        if len(candidates) > 1:
            raise mistake(
                candidates[1].line,
                "the script holds a second model. Pick one with --model-name, by its name or its "
                f"line: {_listed(candidates)}",
            )
        return candidates[0], candidates[0].fits
    every = list(walk.models | walk.mentioned)
    matches = [(v, v.fits) for v in every if name in (*v.names, str(v.line))]
    matches = [match for match in matches if match[0] in candidates] or matches
    matches = matches or [
        (v, [fit]) for v in every for fit in v.fits if name in (fit.name, str(fit.line))
    ]
    if len(matches) > 1 and name.isdigit():
        names = _listed([model for model, _ in matches])
        raise mistake(0, f"line {name} stands for several models. Pick one by its name: {names}")
    if len(matches) > 1:
        lines = some(str(fits[0].line if name not in v.names else v.line) for v, fits in matches)
        raise mistake(0, f"{quoted(name)} stands for several models. Pick one by its line: {lines}")
    if not matches:
        known = [other for v in every for other in (*v.names, *(fit.name for fit in v.fits))]
        hint = suggestion(name, known)
        raise mistake(0, f"the script has no model {quoted(name)}{hint}, but {_listed(candidates)}")
    return matches[0]


def _listed(models: list[Value]) -> str:
    return some(f"{v.names[0]} (line {v.line})" if v.names else f"line {v.line}" for v in models)


def _require_literal(model: Value, walk: Walk) -> None:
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
