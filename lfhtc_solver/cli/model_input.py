"""The MODEL argument and the options that say how to read it."""

from __future__ import annotations

import argparse

from ..api.examples import example_file
from ..io.models import READ_FORMATS, read_graph
from ..model.graph import LatentFactorGraph

_EXAMPLE = "example:"


def input_path(argument: str) -> str:
    """The file behind an argument, which may be `example:NAME`."""
    if argument.startswith(_EXAMPLE):
        return str(example_file(argument.removeprefix(_EXAMPLE)))
    return argument


def add_model_arguments(
    parser: argparse.ArgumentParser,
    metavar: str = "MODEL",
    help: str = "a file, - for standard input, or example:NAME",
) -> None:
    parser.add_argument("model", metavar=metavar, help=help)
    group = parser.add_argument_group("reading the model")
    group.add_argument(
        "--format", help=f"{', '.join(READ_FORMATS)} (default: told from the content)"
    )
    group.add_argument(
        "--latent", action="append", metavar="NAME", help="mark a node as latent (repeatable)"
    )
    group.add_argument(
        "--orthogonal",
        action="store_true",
        help="make the factors of a lavaan or semopy model independent",
    )
    group.add_argument(
        "--encoding", metavar="NAME", help="the code page of text that is not Unicode, as cp1252"
    )


def read_model(arguments: argparse.Namespace) -> LatentFactorGraph:
    return read_graph(
        input_path(arguments.model),
        arguments.format,
        arguments.latent,
        orthogonal=arguments.orthogonal,
        encoding=arguments.encoding,
    )
