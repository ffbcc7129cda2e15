"""From the content of a file to a model: decode it, find the model, tell its format, read it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ...model.graph import LatentFactorGraph
from ...model.linear import LinearModel
from ...model.reading import SourceText
from ...support.errors import FormatError, GraphError, LimitError, OptionError
from ..drafts.draft import Draft, UnknownFormat, mistake
from ..drafts.options import ReadOptions
from ..languages import LANGUAGES, Language
from .accents import T
from .as_graph import graph_of
from .decoding import ModelText
from .detect import model_text, unwrapped

# Takes a text, the options, and a hint at the format.
Parser = Callable[[str, ReadOptions, str], T]


def model_in(content: bytes | str, options: ReadOptions, name: str = "") -> LinearModel:
    """Return the model in a text, or in the bytes of the file that messages call `name`."""
    return _read(content, options, name, _parse_model)


def graph_in(content: bytes | str, options: ReadOptions, name: str = "") -> LatentFactorGraph:
    """Return the latent-factor graph in a text or a file, and refuse any other model."""
    return _read(content, options, name, _parse_graph)


def simplest_in(
    content: bytes | str, options: ReadOptions, name: str = "", *, for_diagram: bool = True
) -> LinearModel:
    """Return the model in a text or a file, as a latent-factor graph where it stands for one.

    Unless it is `for_diagram`, a model with ordinal variables, exploratory factors or several
    readings stays whole.
    """

    def parse(text: str, options: ReadOptions, hint: str) -> LinearModel:
        draft = Draft(options)
        model = _parse(text, draft, hint)
        if not for_diagram and (model.ordinal or model.exploratory or model.alternatives):
            return model
        shapes_table = any(map(options.flags_for, LANGUAGES.values()))
        if LANGUAGES[draft.format].has_defaults and not shapes_table:
            with suppress(GraphError):
                graph = _parse_graph(text, options, hint, model)
                return LinearModel.of_diagram(graph, source=model.source)
        return model

    return _read(content, options, name, parse)


def _parse_model(text: str, options: ReadOptions, hint: str) -> LinearModel:
    return _parse(text, Draft(options), hint)


def _parse_graph(
    text: str, options: ReadOptions, hint: str, whole: LinearModel | None = None
) -> LatentFactorGraph:
    """Return the graph in a text. `whole` is its model, if that has been read already."""
    draft = Draft(options, for_graph=True)
    model = _parse(text, draft, hint)
    if whole is None and (model.ordinal or draft.lavaan.mattered):
        # For a graph, a reader drops thresholds and other readings, of which the notes must tell.
        with suppress(FormatError, GraphError):
            whole = _parse(text, Draft(options), hint)
    return graph_of(model, draft, whole=whole)


def _read(content: bytes | str, options: ReadOptions, name: str, parser: Parser[T]) -> T:
    """Decode the content, and hand the text to `parser`."""
    file = ModelText(content, options, name)
    with file.naming_errors():
        return file.finished(parser(file.text, file.options, file.hint))


def require_text(text: object, function: str) -> str:
    """Return the argument of `function` if it is a string, and otherwise raise OptionError."""
    if not isinstance(text, str):
        raise OptionError(f"{function} needs a string, not a {type(text).__name__}")
    return text


def _parse(text: str, draft: Draft, hint: str) -> LinearModel:
    """Find the one model of a text that is meant, and read it."""
    text, script = unwrapped(text, draft)
    if script:
        found = script.only_model(draft)
        return read_as(*model_text(found.text, found.hint or hint, draft), draft)
    return read_named(*model_text(text, hint, draft), draft)


def read_named(text: str, format: str, draft: Draft) -> LinearModel:
    """Read a text that is no script. Only a language with names for its models takes a name."""
    if draft.options.model_name is not None and not named_models(text, format, draft):
        raise mistake(0, "--model-name picks among the models of a script, and this is no script")
    return read_as(text, format, draft)


def named_models(text: str, format: str, draft: Draft) -> list[tuple[str, int]]:
    """List the name and the line of each model in a text, if its language has names for them."""
    models_in = getattr(_language(format).load_reader(), "models_in", None)
    if models_in is None:
        return []
    with _naming_format(format, draft):
        return list(models_in(text))


def read_as(text: str, format: str, draft: Draft) -> LinearModel:
    """Hand the bare text of a model to the reader of its language."""
    draft.format = format
    language = _language(format)
    used = draft.options.flags_for(language)
    for other in LANGUAGES.values():
        if unused := [flag for flag in draft.options.flags_for(other) if flag not in used]:
            flags = ", ".join(unused)
            draft.notes.append(f"passed over {flags}: the format is {format}, not {other.name}")
    if format == "lavaan" and "# lfhtc:" in text:
        # Only a text that we wrote needs this module.
        from ..equations.lavaan.remarks import warn_of_comments

        warn_of_comments(text, draft)
    with _naming_format(format, draft):
        model: LinearModel = language.load_reader().read(text, draft) or draft.finish(format)
    if not (model.observed or model.latent or language.may_be_empty):
        raise FormatError("the model has no variables")
    vars(model)["source_text"] = SourceText(format, text, text)
    return model


def _language(format: str) -> Language:
    if format == "dimacs":
        raise FormatError("this is a CNF formula, not a model: `lfhtc reduce` makes a graph of it")
    return LANGUAGES[format]


@contextmanager
def _naming_format(format: str, draft: Draft) -> Iterator[None]:
    """Add to a reader's error which format the text was taken for, if that was a guess."""
    try:
        yield
    except FormatError as error:
        is_certain = draft.options.format or format in ("json", "mplus")
        if is_certain or isinstance(error, LimitError | UnknownFormat):
            raise
        raise FormatError(f"{error} (read as {format}; --format names another)") from None
