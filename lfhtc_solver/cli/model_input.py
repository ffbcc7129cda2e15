"""The MODEL argument and the options that say how to read it."""

from __future__ import annotations

import argparse

from ..examples import example_file
from ..formats import read_graph
from ..graph import LatentFactorGraph

_EXAMPLE = "example:"


def input_path(argument: str) -> str:
    """The file behind an argument, which may be `example:NAME`."""
    if argument.startswith(_EXAMPLE):
        return str(example_file(argument.removeprefix(_EXAMPLE)))
    return argument


def add_model_arguments(parser: argparse.ArgumentParser, metavar: str = "MODEL") -> None:
    parser.add_argument(
        "model", metavar=metavar, help="a file, - for standard input, or example:NAME"
    )


def read_model(arguments: argparse.Namespace) -> LatentFactorGraph:
    return read_graph(input_path(arguments.model))
