"""Reading and writing graphs.

Each format is a module with `read(text, draft)`, and perhaps `write(graph)`. It is imported only
when it is needed.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from numbers import Integral
from typing import Any

from ...model.graph import LatentFactorGraph, Name, require_graph
from ...support.errors import FormatError, GraphError, LimitError, OptionError, require_choice
from .. import source
from ..files import PathLike, write_file
from .draft import Draft

__all__ = ["format_graph", "from_adjacency", "parse_graph", "read_graph", "write_graph"]

_READERS = {
    "json": "json_format",
    "lavaan": "lavaan",
    "semopy": "semopy",
    "dagitty": "dagitty",
    "dagitty-legacy": "dagitty_legacy",
    "dot": "dot",
    "tetrad": "tetrad",
    "graphml": "graphml",
    "edge-list": "edge_list",
    "adjacency": "adjacency",
}
_WRITERS = {"json": "json_format", "lavaan": "lavaan_writer", "dagitty": "dagitty", "dot": "dot"}
_ALIASES = {
    "r-adjacency": "adjacency",
    "edgelist": "edge-list",
    "csv": "table",
    "tsv": "table",
    "lav": "lavaan",
    "gv": "dot",
    "dag": "dagitty",
}
READ_FORMATS = tuple(_READERS)
WRITE_FORMATS = tuple(_WRITERS)


def read_graph(
    path: PathLike,
    format: str | None = None,
    latent: Iterable[Name] | None = None,
    *,
    orthogonal: bool = False,
    encoding: str | None = None,
) -> LatentFactorGraph:
    """Read a graph from a file, or from standard input for "-".

    The content tells the format unless `format` names it. `latent` marks further nodes as latent.
    `orthogonal` drops the covariances that lavaan and semopy put among factors by default.
    `encoding` names a code page.
    """
    return parse_file(
        source.read_bytes(path), source.label(path), format, latent, orthogonal, encoding
    )


def parse_file(
    data: bytes,
    name: str,
    format: str | None,
    latent: Iterable[Name] | None,
    orthogonal: bool,
    encoding: str | None,
) -> LatentFactorGraph:
    """The graph in the content of the file called `name`."""
    options = _reader_name(format), _names(latent), orthogonal
    # Most of semopy's models are valid lavaan too, with another meaning.
    hint = "semopy" if ".semopy" in os.path.basename(name).lower() else ""
    try:
        text = source.decode(data, name, encoding)
    except source.EncodingError:
        with suppress(FormatError, GraphError):
            # If no name holds a doubtful byte, every code page gives the same graph.
            graph = _parse(source.decode(data, name, "latin-1"), *options, hint)
            if encoding is None and all(map(str.isascii, graph.children)):
                return graph
        raise
    del data
    try:
        return _parse(text, *options, hint)
    except (FormatError, GraphError) as error:
        raise type(error)(f"{name}: {error}") from None


def parse_graph(
    text: str,
    format: str | None = None,
    latent: Iterable[Name] | None = None,
    *,
    orthogonal: bool = False,
) -> LatentFactorGraph:
    """Read a graph from a string, as `read_graph` does from a file.

    >>> g = parse_graph("y ~ x; x ~ z; h =~ x + y")
    >>> g.effects, g.latent
    ((('x', 'y'), ('z', 'x')), ('h',))
    """
    if not isinstance(text, str):
        raise OptionError(f"parse_graph needs a string, not a {type(text).__name__}")
    if len(text) > source.MAX_BYTES:
        raise source.too_large("the text")
    return _parse(source.normalised(text), _reader_name(format), _names(latent), orthogonal)


def from_adjacency(
    matrix: Any,
    latent: Iterable[Name] | None = None,
    *,
    names: Iterable[Name] | None = None,
    bidirected: Any = None,
) -> LatentFactorGraph:
    """The graph of a NumPy, SciPy or pandas matrix in which a 1 at [i, j] is the edge i -> j.

    Nodes are called by `names`, by a data frame's labels, or else 1, 2, ..., as in SEMID.
    `bidirected` is a second matrix, SEMID's O.

    >>> from_adjacency([[0, 1, 0], [0, 0, 0], [1, 1, 0]], latent=[3]).edges
    (('1', '2'), ('3', '1'), ('3', '2'))
    """
    from . import arrays

    draft = Draft(_names(latent))
    arrays.read(matrix, None if names is None else _names(names), bidirected, draft)
    return draft.finish()


def format_graph(g: LatentFactorGraph, format: str = "json") -> str:
    """A graph as "json", "lavaan", "dagitty" or "dot". Each reads back as the same graph."""
    name = _canonical(format)
    require_choice("output format", name, WRITE_FORMATS)
    text: str = import_module(f".{_WRITERS[name]}", __name__).write(require_graph(g))
    return text


def write_graph(g: LatentFactorGraph, path: PathLike, format: str | None = None) -> None:
    """Write a graph. Without `format`, the file's suffix decides, and an unknown one means JSON."""
    write_file(path, format_graph(g, format or format_of_suffix(path)))


def format_of_suffix(path: PathLike) -> str:
    suffix = os.path.splitext(path)[1][1:].lower()
    name = _canonical(suffix)
    if name not in _WRITERS and name in (*_READERS, "table", "gz", "xz", "bz2"):
        raise OptionError(f"cannot write .{suffix} files: choose from {', '.join(_WRITERS)}")
    return name if name in _WRITERS else "json"


def _canonical(format: str) -> str:
    name = str(format).lower()
    return _ALIASES.get(name, name)


def _reader_name(format: str | None) -> str | None:
    name = None if format is None else _canonical(format)
    if name not in (None, "auto", "table", "dimacs"):
        require_choice("format", name, READ_FORMATS)
    return None if name == "auto" else name


def _names(values: Iterable[Name] | None) -> list[str]:
    """A single name stands for a list of one."""
    if values is None:
        return []
    items = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    for item in items:
        if isinstance(item, bool) or not isinstance(item, (str, Integral)):
            raise OptionError(f"{item!r} is not a name: names are strings or whole numbers")
    return [str(item) for item in items]


def _parse(
    text: str, format: str | None, latent: list[str], orthogonal: bool, hint: str = ""
) -> LatentFactorGraph:
    if text.lstrip().startswith("```"):
        # The fences of Markdown come along when a model is copied from a page.
        text = re.sub(r"(?m)^[ \t]*+```.*", "", text)
    if not text or text.isspace():
        raise FormatError("the model is empty")
    draft = Draft(latent, orthogonal)
    text, name = _model_and_format(text, format, hint, draft)
    if name == "dimacs":
        raise FormatError("this is a CNF formula, not a model: `lfhtc reduce` makes a graph of it")
    try:
        graph = import_module(f".{_READERS[name]}", __name__).read(text, draft) or draft.finish()
    except FormatError as error:
        if format or name == "json" or isinstance(error, LimitError):
            raise
        raise FormatError(f"{error} (read as {name}; --format names another)") from None
    if not graph.children and name not in ("json", "dagitty", "dot"):
        raise FormatError("the model has no variables")
    return require_graph(graph)


def _model_and_format(text: str, format: str | None, hint: str, draft: Draft) -> tuple[str, str]:
    from . import detect, scripts

    if format in (None, "lavaan", "semopy", "dagitty", "dot") and not detect.is_structured(text):
        model = scripts.unwrap(text, draft)
        if model is not text and re.search(r"(?:import|from) semopy|semopy\.\w+\(", text):
            hint = "semopy"
        text = model
    name = format or detect.detect(text)
    if name == "lavaan" and hint and not format:
        name = hint
    if name in ("dagitty", "dot"):
        text = detect.without_title(text, draft)
    return text, detect.table_kind(text) if name == "table" else name
