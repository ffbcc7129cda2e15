"""Check the proofs in a saved result, without searching again.

example:  lfhtc identify example:figure-1 --json | lfhtc verify -
"""

from __future__ import annotations

import argparse

from ...api.verify import verify
from ...io.saved_results import read_result_document
from ..options import add_time_limit_option
from ..output import FAILED, OK, add_json_option, show


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result",
        metavar="RESULT.json",
        help="a file with the --json output of identify or decide, or - for standard input",
    )
    add_json_option(parser)
    add_time_limit_option(parser)


def run(arguments: argparse.Namespace) -> int:
    verification = verify(read_result_document(arguments.result), arguments.time_limit)
    show(verification, arguments)
    return OK if verification.valid else FAILED
