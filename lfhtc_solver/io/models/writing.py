"""Models and graphs as text, in the formats that can be written."""

from __future__ import annotations

import os

from ...model.graph import LatentFactorGraph, require_graph
from ...model.linear import LinearModel, as_model
from ...support.errors import OptionError, require_choice
from ..files import PathLike, write_file
from ..languages import LANGUAGES, READ_FORMATS, WRITE_FORMATS, Language, canonical_format
from .accents import T, with_composed_names


def format_graph(g: LatentFactorGraph, format: str = "json") -> str:
    """Return a graph as text, which reads back as the same graph.

    Parameters
    ----------
    g
        The graph.
    format
        "json", "lavaan", "dagitty" or "dot".

    Returns
    -------
    str

    Raises
    ------
    FormatError
        The format cannot spell a name. JSON can spell all.
    OptionError
        The format is unknown.
    """
    return _language(format).load_writer().write_graph(spelled_for(require_graph(g), format))


def write_graph(g: LatentFactorGraph, path: PathLike, format: str | None = None) -> None:
    """Save a graph.

    Parameters
    ----------
    g
        The graph.
    path
        The file, which is replaced atomically.
    format
        As for `format_graph`. By default the suffix decides, and an unknown one means JSON.

    Raises
    ------
    FormatError
        The format cannot spell a name, or the file cannot be written.
    OptionError
        The format is unknown, or the suffix belongs to one that is only read.
    """
    write_file(path, format_graph(g, format or format_of_suffix(path)))


def format_model(model: LinearModel | LatentFactorGraph, format: str = "json") -> str:
    """Return any linear model as text.

    >>> from lfhtc_solver.io.models import parse_model
    >>> print(format_model(parse_model("y ~ a*x; z ~ a*y"), "lavaan"), end="")
    y ~ a*x
    z ~ a*y
    y ~~ y
    z ~~ z

    Parameters
    ----------
    model
        The model.
    format
        "json" keeps all of it, as "lfhtc-model". "lavaan" gives syntax that sem() reads as the
        same table, with a variance of 1 for each latent of a diagram. Its first comments hold
        what syntax cannot say, such as the theta parameterization. "dagitty" and "dot" give the
        diagram, where latents have no scale, and ordinal variables and exploratory factors are
        plain nodes. Only JSON keeps the `alternatives`, and only it and dagitty the `questions`.

    Returns
    -------
    str

    Raises
    ------
    FormatError
        The format cannot spell a name, or a diagram would lose a restriction, a definition or a
        composite.
    OptionError
        The format is unknown.
    """
    return _language(format).load_writer().write_model(spelled_for(as_model(model), format))


def write_model(
    model: LinearModel | LatentFactorGraph, path: PathLike, format: str | None = None
) -> None:
    """Save any linear model.

    Parameters
    ----------
    model
        The model.
    path
        The file, which is replaced atomically.
    format
        As for `format_model`. By default the suffix decides, and an unknown one means JSON.

    Raises
    ------
    FormatError
        As for `format_model`, or the file cannot be written.
    OptionError
        The format is unknown, or the suffix belongs to one that is only read.
    """
    write_file(path, format_model(model, format or format_of_suffix(path)))


def format_of_suffix(path: PathLike) -> str:
    """Return the format in which to write a file of this name. An unknown suffix means JSON."""
    suffix = os.path.splitext(path)[1][1:].lower()
    name = canonical_format(suffix)
    if name in WRITE_FORMATS:
        return name
    if name in (*READ_FORMATS, "table", "gz", "xz", "bz2"):
        raise OptionError(f"cannot write .{suffix} files: choose from {', '.join(WRITE_FORMATS)}")
    return "json"


def spelled_for(model: T, format: str) -> T:
    """Return a model with the names that it gets in a format. lavaan rejects a combining accent."""
    return with_composed_names(model) if canonical_format(format) == "lavaan" else model


def _language(format: str) -> Language:
    name = canonical_format(format)
    require_choice("output format", name, WRITE_FORMATS)
    return LANGUAGES[name]
