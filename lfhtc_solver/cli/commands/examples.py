"""List the built-in examples, or print one.

A command takes example:NAME in place of the file of a model or a formula.
"""

from __future__ import annotations

import argparse

from ...api.examples import example_file, example_files
from ..output import OK, emit


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to print")


def run(arguments: argparse.Namespace) -> int:
    if arguments.name:
        emit(example_file(arguments.name).read_text(encoding="utf-8"), None)
    else:
        for name, path in example_files().items():
            print(f"example:{name}  ({path.suffix.removeprefix('.')})")
    return OK
