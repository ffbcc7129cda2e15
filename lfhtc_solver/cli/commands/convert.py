"""Write a model as JSON, lavaan, dagitty or DOT.

What was read goes to standard error.

example:  lfhtc convert example:figure-1 --to lavaan
"""

from __future__ import annotations

import argparse
import io
import sys

from ...io.models import WRITE_FORMATS, format_graph, format_of_suffix
from ...report.text.layout import describe, page
from ..model_input import add_model_arguments, read_model
from ..output import OK, emit


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    target = parser.add_mutually_exclusive_group()
    target.add_argument(
        "--to", choices=WRITE_FORMATS, help="default: by the suffix of the output, or else json"
    )
    target.add_argument(
        "--json", dest="to", action="store_const", const="json", help="the same as --to json"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def run(arguments: argparse.Namespace) -> int:
    target = arguments.to or format_of_suffix(arguments.output or "")
    graph = read_model(arguments)
    print(page(describe(graph)), file=sys.stderr)
    text = format_graph(graph, target)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # This output is a file, so names must survive whatever the locale is.
        sys.stdout.reconfigure(encoding="utf-8")
    emit(text, arguments.output)
    return OK
