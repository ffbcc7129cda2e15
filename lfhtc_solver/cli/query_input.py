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
from .model_input import add_model_arguments, input_path, read_model


def add_query_arguments(parser: argparse.ArgumentParser) -> None:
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
    if arguments.node is not None:
        return read_model(arguments), arguments.node
    with previewing(arguments) as text:
        graph, node = read_model(arguments), stored_query(json_object(text))
    if node is None:
        raise OptionError("the model names no query: give a NODE after it, and before --solved")
    return graph, node


@contextmanager
def previewing(arguments: argparse.Namespace) -> Iterator[str]:
    """A first look at MODEL. Inside the block it can be read once more, even from a pipe."""
    path = input_path(arguments.model)
    data = read_bytes(path)
    before = sys.stdin, arguments.model
    if path == "-" or not os.path.isfile(path):
        sys.stdin, arguments.model = io.TextIOWrapper(io.BytesIO(data)), "-"
    try:
        yield _best_text(data, label(path), getattr(arguments, "encoding", None))
    finally:
        sys.stdin, arguments.model = before


def _best_text(data: bytes, name: str, encoding: str | None) -> str:
    try:
        return decode(data, name, encoding)
    except FormatError:
        # The reader proper says what is wrong.
        return data.decode("latin-1")


def json_object(text: str) -> dict[str, Any]:
    """The JSON object in a text, or an empty one if the text is anything else."""
    try:
        document = parse_json(text)
    except FormatError:
        return {}
    return document if isinstance(document, dict) else {}


def stored_query(document: dict[str, Any]) -> str | None:
    if type(document.get("query")) is int:
        return str(document["query"])
    node: str | None = field(document, "query", str, "the graph", None)
    return node
