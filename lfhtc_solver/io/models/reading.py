"""From the content of a file to a model: decode it, find the model, tell its format, read it."""

from __future__ import annotations

from contextlib import suppress

from ...model.graph import LatentFactorGraph
from ...model.linear import LinearModel
from ...support.errors import FormatError, GraphError, LimitError, OptionError
from .. import source
from ..drafts.draft import Draft, UnknownFormat
from ..drafts.options import ReadOptions
from ..languages import LANGUAGES
from .accents import Parser, T, parse_composed
from .as_graph import graph_of
from .detect import hint_in, model_text

# Where Latin-1 has control characters, Word has its quotes and dashes.
_WINDOWS = {code: bytes([code]).decode("cp1252", "replace") for code in range(0x80, 0xA0)}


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

    def parse(text: str) -> T:
        return parse_composed(parser, text, options, hint_in(name))

    if isinstance(content, str):
        if len(content) > source.MAX_BYTES:
            raise source.too_large("the text")
        return parse(source.normalised(content))
    try:
        content = source.decode(content, name, options.encoding)
    except source.EncodingError:
        assert isinstance(content, bytes)
        with suppress(FormatError, GraphError):
            # If no name holds a doubtful byte, every code page gives the same model.
            found = parse(source.decode(content, name, "latin-1").translate(_WINDOWS))
            if options.encoding is None and all(map(str.isascii, found.observed + found.latent)):
                return found
        raise
    try:
        return parse(content)
    except (FormatError, GraphError) as error:
        raise type(error)(f"{name}: {error}") from None


def require_text(text: object, function: str) -> str:
    """Return the argument of `function` if it is a string, and otherwise raise OptionError."""
    if not isinstance(text, str):
        raise OptionError(f"{function} needs a string, not a {type(text).__name__}")
    return text


def _parse(text: str, draft: Draft, hint: str) -> LinearModel:
    """Find the model in a text, and hand it to the reader of its language."""
    text, name = model_text(text, hint, draft)
    draft.format = name
    if name == "dimacs":
        raise FormatError("this is a CNF formula, not a model: `lfhtc reduce` makes a graph of it")
    language = LANGUAGES[name]
    for other in LANGUAGES.values():
        if other is not language and (unused := draft.options.flags_for(other)):
            flags = ", ".join(unused)
            draft.notes.append(f"passed over {flags}: the format is {name}, not {other.name}")
    if name == "lavaan" and "# lfhtc:" in text:
        # Only a text that we wrote needs this module.
        from ..equations.lavaan.remarks import warn_of_comments

        warn_of_comments(text, draft)
    try:
        model: LinearModel = language.load_reader().read(text, draft) or draft.finish(name)
    except FormatError as error:
        if draft.options.format or name == "json" or isinstance(error, LimitError | UnknownFormat):
            raise
        raise FormatError(f"{error} (read as {name}; --format names another)") from None
    if not (model.observed or model.latent or language.may_be_empty):
        raise FormatError("the model has no variables")
    return model
