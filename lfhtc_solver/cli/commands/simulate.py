"""Write sample data from a model, and the true effects.

The data are CSV, or TSV if the file's name ends in .tsv. The true effects go to standard output, or
to standard error when the data take its place.

example:  lfhtc simulate example:figure-1 -n 500 -o trial.csv --truth truth.json
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable

from ...io.files import atomic_file, write_file
from ...io.models.json_format import dump_json
from ...support.errors import OptionError
from ..model_input import add_model_arguments, read_model
from ..output import OK, add_json_option, show


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("-n", "--n", type=int, default=1000, help="rows (default 1000)")
    parser.add_argument("--seed", type=int, default=0, help="of parameters and data (default 0)")
    parser.add_argument(
        "-o", "--output", default="-", metavar="FILE", help="the data (default: standard output)"
    )
    parser.add_argument("--truth", metavar="FILE", help="also save the true parameters as JSON")
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from ...api.estimate import csv_text
    from ...estimation import simulate

    output = arguments.output
    _check_outputs(arguments)
    result = simulate(read_model(arguments), arguments.n, arguments.seed)
    _write(csv_text(result, "\t" if output.lower().endswith(".tsv") else ","), output)
    if arguments.truth:
        write_file(arguments.truth, dump_json(result.to_dict()))
    if output == "-":
        print(result, file=sys.stderr)
    else:
        show(result, arguments)
    return OK


def _check_outputs(arguments: argparse.Namespace) -> None:
    if arguments.json and arguments.output == "-":
        raise OptionError("--json takes standard output, so the data need a file: give -o FILE")
    if arguments.truth in ("-", arguments.output):
        raise OptionError("--truth needs a file of its own; --json prints the same")
    if arguments.output.lower().endswith((".xlsx", ".xls")):
        raise OptionError("the data are written as text: end the name in .csv or .tsv")


def _write(pieces: Iterable[str], path: str) -> None:
    if path == "-":
        sys.stdout.writelines(pieces)
        return
    with atomic_file(path) as stream:
        stream.writelines(piece.encode(errors="backslashreplace") for piece in pieces)
