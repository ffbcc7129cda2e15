"""The arguments MODEL and NODE of one query. A JSON graph may name its own node, as "query"."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..io.json_text import parse_json
from ..io.source import decode, label, read_bytes
from ..model.graph import LatentFactorGraph
from ..support.documents import field
from ..support.errors import FormatError, OptionError
from .model_input import add_model_arguments, input_path, read_latent_factor_graph


def add_query_arguments(parser: argparse.ArgumentParser) -> None:
    """Add MODEL and NODE, and the option that says which other nodes are solved."""
    add_model_arguments(parser)
    node = parser.add_argument(
        "node",
        metavar="NODE",
        help='the observed variable whose incoming effects are in question (default: the "query" '
        "of a graph that reduce wrote)",
    )
    # With nargs="?", Python 3.11 would refuse a NODE that comes after an option.
    node.required = False
    parser.add_argument(
        "--solved",
        nargs="*",
        action="extend",
        metavar="NODE",
        help="the variables whose incoming effects count as known, besides those without parents "
        "(default: all others). Give it after MODEL and NODE",
    )


def read_query(arguments: argparse.Namespace) -> tuple[LatentFactorGraph, str]:
    """Return the graph and the node: that of the command line, or else the graph's own."""
    if arguments.node is not None:
        return read_latent_factor_graph(arguments), arguments.node
    with previewing(arguments) as text:
        graph = read_latent_factor_graph(arguments)
        node = stored_query(json_object(text))
    if node is None:
        raise OptionError("the model names no query: give a NODE after it, and before --solved")
    return graph, node


@contextmanager
def previewing(arguments: argparse.Namespace) -> Iterator[str]:
    """Yield the text of MODEL, and let the block read MODEL again, even from a pipe."""
    path = input_path(arguments.model)
    data = read_bytes(path)
    real_stdin = sys.stdin
    given_model = arguments.model
    if path == "-" or not os.path.isfile(path):
        # A pipe can be read only once, so a copy of its content stands in for standard input.
        sys.stdin = io.TextIOWrapper(io.BytesIO(data))
        arguments.model = "-"
    try:
        yield _best_text(data, label(path), arguments.encoding)
    finally:
        sys.stdin = real_stdin
        arguments.model = given_model


def _best_text(data: bytes, name: str, encoding: str | None) -> str:
    """Decode a file well enough to tell what kind it is, even if its encoding is wrong."""
    try:
        return decode(data, name, encoding)
    except FormatError:
        # The reader proper says what is wrong.
        return data.decode("latin-1")


def json_object(text: str) -> dict[str, Any]:
    """Return the JSON object in a text, or an empty one if the text is anything else."""
    try:
        document = parse_json(text)
    except FormatError:
        return {}
    return document if isinstance(document, dict) else {}


def stored_query(document: dict[str, Any]) -> str | None:
    """Return the node that a JSON graph names as its "query", if it names one."""
    if type(document.get("query")) is int:
        return str(document["query"])
    node: str | None = field(document, "query", str, "the graph", None)
    return node
