"""Search for a triple (Y, Z, H) for one node.

example:  lfhtc decide example:figure-3a 4 --solved 1 2
"""

from __future__ import annotations

import argparse

from ...decide import decide
from ..model_input import add_model_arguments, read_model
from ..options import add_search_options, search_options
from ..output import OK, add_json_option, show, showing_partial
from ..progress import progress_line


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("node", metavar="NODE", help="the observed node v")
    parser.add_argument(
        "--solved",
        nargs="*",
        action="extend",
        metavar="NODE",
        help="the solved nodes, besides the parentless ones (default: every other node)",
    )
    add_search_options(parser)
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    graph = read_model(arguments)
    with showing_partial(arguments), progress_line() as progress:
        options = search_options(arguments)
        result = decide(graph, arguments.node, arguments.solved, progress=progress, **options)
    show(result, arguments)
    return OK
