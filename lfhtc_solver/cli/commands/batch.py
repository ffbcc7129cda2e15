"""Run identify on many models, and write one line of JSON for each.

The lines come in input order. A bad or timed-out model gets an error line, and the rest go on.

example:  lfhtc batch models/ --output results.jsonl
"""

from __future__ import annotations

import argparse
import sys

from ...io.models import ReadOptions
from ...proof.verdicts import IDENTIFIED
from ...runs import run_batch
from ..long_run import add_run_options, long_run
from ..model_input import add_model_arguments
from ..options import add_criterion_options, add_method_options, add_time_limit_option
from ..output import FAILED, OK


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(
        parser,
        "MODELS",
        "a folder of model files, a JSON Lines file with a model on each line, or - for standard "
        "input",
    )
    parser.add_argument(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help="where to write the lines (default: standard output)",
    )
    parser.add_argument(
        "--require-identified",
        action="store_true",
        help="exit with status 1 unless every model has the verdict identified",
    )
    add_time_limit_option(parser, spent_on="each model")
    add_run_options(parser)
    add_method_options(parser)
    add_criterion_options(parser)


def run(arguments: argparse.Namespace) -> int:
    names = "method engine max_latents min_children time_limit seed smallest presolve"
    options = {name: getattr(arguments, name) for name in (*names.split(), *ReadOptions._fields)}
    options["confirm"] = arguments.require_identified
    output = sys.stdout if arguments.output == "-" else arguments.output
    # Lines that scroll past on the terminal would tear the progress line, and show progress too.
    with long_run(arguments, display=not (output is sys.stdout and output.isatty())) as running:
        result = run_batch(arguments.model, output, **options, **running)
    print(result, file=sys.stderr)
    # An empty input, as a failed export leaves, must not pass the check.
    complete = 0 < result.models == result.verdicts[IDENTIFIED] - result.unconfirmed
    return FAILED if arguments.require_identified and not complete else OK
