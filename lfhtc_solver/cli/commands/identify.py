"""Give each direct effect a verdict.

example:  lfhtc identify example:figure-1
"""

from __future__ import annotations

import argparse

from ...criterion.results import IDENTIFIED
from ...identify import identify
from ...report.identification import text
from ..model_input import add_model_arguments, read_model
from ..options import add_method_options, add_search_options, search_options
from ..output import FAILED, OK, add_json_option, show, showing_partial
from ..progress import progress_line


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_method_options(parser)
    add_search_options(parser)
    add_json_option(parser)
    parser.add_argument("--steps", action="store_true", help="print each certificate in full")
    parser.add_argument(
        "--require-identified",
        action="store_true",
        help="exit with 1 unless every effect is identified",
    )


def run(arguments: argparse.Namespace) -> int:
    graph = read_model(arguments)
    with showing_partial(arguments), progress_line() as progress:
        options = search_options(arguments)
        result = identify(
            graph, arguments.method, seed=arguments.seed, progress=progress, **options
        )
    if arguments.json:
        show(result, arguments)
    else:
        print(text(result, arguments.steps))
    return FAILED if arguments.require_identified and result.verdict != IDENTIFIED else OK
