"""A suggestion as text: the whole changed model, and the edits that make it of the user's file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from ..advice.reserved import is_idle
from ..advice.suggestions import Edit, Suggestion
from ..io.editors import Editor
from ..io.equations.edits import restrictions
from ..io.equations.lavaan.edits import version_for
from ..io.equations.lavaan.remarks import cautions_on_changed
from ..io.languages import editor_of, language_to_write
from ..io.models import format_graph, format_model, parse_model
from ..io.models.as_graph import drawn_graph
from ..io.models.writing import spelled_for
from ..model.expressions import parse_expression
from ..model.linear import LinearModel
from ..model.rows import Row
from ..support.errors import LfhtcError


def written(
    model: LinearModel, suggestions: Iterable[Suggestion], source: LinearModel
) -> Iterator[Suggestion]:
    """Yield the suggestions with their texts. Each changed model is what its text reads as.

    The model is `source`, or one reading of it.
    """
    editor = editor_of(model)(model)
    cautions = list(cautions_on_changed(source))
    for suggestion in suggestions:
        changed, file = suggestion.changed, None
        paste: list[Edit] = []
        # Advice on a diagram may be about its equations, which its file cannot hold.
        if changed.scope.kind == model.scope.kind:
            changed, paste = pasted(editor, changed, source)
            file = editor.changed_file(changed)
        if file is None:
            format, text, read = _text(editor_of(changed).for_new_file(changed))
        else:
            format, text, read = str(model.source), file.text, file.model
        if format == "lavaan":
            text = "".join(f"# lfhtc: {caution}\n" for caution in cautions) + text
        yield suggestion._replace(changed=read, model=text, format=format, paste=tuple(paste))


def pasted(
    editor: Editor, changed: LinearModel, source: LinearModel
) -> tuple[LinearModel, list[Edit]]:
    """Return a changed model as the file of `source` can take it, and the edits that make it."""
    changed = editor.for_this_file(changed)
    paste = editor.edits(changed)
    # JSON keeps the language of the file that it was made of, but not that file's text.
    if source.source_text and source.source_text.format == editor.model.source:
        paste = editor.quoted(paste, changed, source.source_text)
    return changed, paste


def _text(model: LinearModel) -> tuple[str, str, LinearModel]:
    """Return a format, the model's text in it, and the model that this text reads as.

    The format is the model's own or the nearest that can be written. If that changes the meaning,
    it is JSON, which can hold any model.
    """
    format, graph = language_to_write(model).name, drawn_graph(model)
    with suppress(LfhtcError):
        if graph is None or model.questions:
            text = format_model(model, format)
        else:
            text = format_graph(graph, format)
        read = parse_model(text, **_options_for(model, format))
        if _meaning(read) == _meaning(spelled_for(model, format)):
            return format, text, read
    return "json", format_model(model), model


def _options_for(model: LinearModel, format: str) -> dict[str, Any]:
    """Return what lavaan's syntax cannot say of an ordinal model, and leaves to its comments."""
    if format != "lavaan" or not model.responses:
        return {}
    return {"parameterization": model.parameterization, "lavaan_version": version_for(model)}


def _meaning(model: LinearModel) -> object:
    """Return a value that two models share if they say the same, in whatever order."""
    equalities = [tuple(map(parse_expression, sides)) for sides in model.equalities]
    parts = model.observed, model.latent, equalities, model.definitions, model.questions
    roles = model.ordinal, model.conditional_on, model.composites, map(frozenset, model.exploratory)
    shape = model.groups, model.levels, model.scope.kind, model.structure.has_means
    sets = [set(part) for part in (*parts, *roles)]
    return restrictions(_plain_rows(model)), sets, shape, model.parameterization


def _plain_rows(model: LinearModel) -> Iterator[Row]:
    """Yield the rows, but for what a text may spell in several ways or leave out.

    A row that is tied to a fixed one is as good as fixed. A number that has no effect says nothing.
    """
    values = {row.label: row.value for row in model.rows if row.label and row.value is not None}
    for row in model.rows:
        value = values.get(row.label or "", row.value)
        if value is None or not is_idle(model, row):
            yield row._replace(value=value)
