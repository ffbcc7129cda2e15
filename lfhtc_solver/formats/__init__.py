"""Reading and writing graphs."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import FormatError, GraphError
from ..graph import LatentFactorGraph
from .files import PathLike, write_file
from .json_format import dump_json, parse_json
from .source import label, read_text


def read_graph(
    path: PathLike, format: str | None = None, latent: Iterable[str] | None = None
) -> LatentFactorGraph:
    """Read a graph from a file, or from standard input for "-"."""
    text = read_text(path)
    try:
        graph = LatentFactorGraph.from_dict(parse_json(text))
        return LatentFactorGraph.from_networkx(graph.to_networkx(), latent) if latent else graph
    except (FormatError, GraphError) as error:
        raise type(error)(f"{label(path)}: {error}") from None


def write_graph(g: LatentFactorGraph, path: PathLike) -> None:
    """Write a graph as JSON."""
    write_file(path, dump_json(g.to_dict()))
