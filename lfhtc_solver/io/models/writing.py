"""Models and graphs as text, in the formats that can be written."""

from __future__ import annotations

import os
from importlib import import_module

from ...model.diagram import Diagram
from ...model.graph import LatentFactorGraph, require_graph
from ...model.linear import LinearModel, as_model
from ...model.view import LATENT_STRUCTURE, links, means_may_inform, obstacles
from ...support.errors import FormatError, OptionError, require_choice
from ..drafts.draft import some
from ..drafts.options import READ_FORMATS, canonical_format
from ..files import PathLike, write_file
from ..json_text import dump_json

_WRITERS = {
    "json": "json_models.reader",
    "lavaan": "equations.lavaan.graph_writer",
    "dagitty": "diagrams.dagitty.reader",
    "dot": "diagrams.dot.reader",
}
WRITE_FORMATS = tuple(_WRITERS)

# What a diagram has no place for, by the cause of the obstacle.
_LOST = {
    "groups": "groups or levels",
    "equality": "equalities",
    "label": "shared labels",
    "fixed": "fixed values",
    "scale": "fixed values",
    "variance": "fixed variances",
}


def format_graph(g: LatentFactorGraph, format: str = "json") -> str:
    """A graph as text, which reads back as the same graph.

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
    text: str = import_module(f"..{_WRITERS[_writer(format)]}", __package__).write(require_graph(g))
    return text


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
    """Any linear model as text.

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
        same table, with a variance of 1 for each latent of a diagram. "dagitty" and "dot" give
        its diagram, where latents have no scale. Only JSON and dagitty keep the `questions`.

    Returns
    -------
    str

    Raises
    ------
    FormatError
        The format cannot spell a name, or a diagram would lose a restriction or a definition.
    OptionError
        The format is unknown.
    """
    name, model = _writer(format), as_model(model)
    if name == "json":
        return dump_json(model.to_dict())
    if name == "lavaan":
        return _lavaan(model)
    from ..diagrams.dagitty import reader as dagitty
    from ..diagrams.dot import reader as dot

    diagram = model.diagram or _diagram_of(model, name)
    return dagitty.write(diagram, model.questions) if name == "dagitty" else dot.write(diagram)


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
    suffix = os.path.splitext(path)[1][1:].lower()
    name = canonical_format(suffix)
    if name not in _WRITERS and name in (*READ_FORMATS, "table", "gz", "xz", "bz2"):
        raise OptionError(f"cannot write .{suffix} files: choose from {', '.join(_WRITERS)}")
    return name if name in _WRITERS else "json"


def _writer(format: str) -> str:
    name = canonical_format(format)
    require_choice("output format", name, WRITE_FORMATS)
    return name


def _lavaan(model: LinearModel) -> str:
    from ..equations.lavaan import writer as lavaan_table_writer

    if isinstance(model.diagram, LatentFactorGraph):
        return format_graph(model.diagram, "lavaan")
    if model.diagram is not None:
        hidden = set(model.latent)
        model = model.with_rows(
            row._replace(value=1) if row.lhs == row.rhs and row.lhs in hidden else row
            for row in model.rows
        )
    return lavaan_table_writer.write(model)


def _diagram_of(model: LinearModel, format: str) -> Diagram:
    lost: dict[str, list[str]] = {}
    for cause, row, _ in obstacles(model):
        if cause not in LATENT_STRUCTURE:
            lost.setdefault(_LOST[cause], []).extend([row.name] if row else [])
    if means_may_inform(model):
        lost["restricted means"] = []
    if model.definitions:
        lost["definitions"] = [name for name, _ in model.definitions]
    if lost:
        parts = (f"{what} ({some(rows, 3)})" if rows else what for what, rows in lost.items())
        raise FormatError(
            f"{format} cannot hold the model's {', '.join(parts)}: write lavaan or JSON"
        )
    return Diagram(model.observed, model.latent, *links(model))
