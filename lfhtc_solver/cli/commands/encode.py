"""Write the question of decide as a CNF formula for any SAT solver.

The formula, in DIMACS format, is satisfiable exactly when decide says yes.

examples:  lfhtc encode example:figure-3a 4 -o query.cnf
           lfhtc encode example:figure-3a 4 --solution model.txt
"""

from __future__ import annotations

import argparse

from ...hardness.encoding import Encoding, encode
from ...io.cnf.solutions import read_solution
from ...io.json_text import dump_json
from ...io.source import label
from ...proof.results import Decision
from ...support.errors import CertificateError, OptionError
from ..options import add_bound_options
from ..output import OK, add_json_option, emit, report_or_json, warn_of_reading
from ..query_input import add_query_arguments, read_query


def configure(parser: argparse.ArgumentParser) -> None:
    add_query_arguments(parser)
    add_bound_options(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the file to write (default: standard output)"
    )
    parser.add_argument(
        "--solution",
        metavar="FILE",
        help="read a solver's output for this very formula, and print the checked triple in it",
    )
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.model == "-" and arguments.solution == "-":
        raise OptionError("only one of MODEL and --solution can be standard input")
    graph, node = read_query(arguments)
    encoding = encode(graph, node, arguments.solved, arguments.max_latents, arguments.min_children)
    if arguments.solution is not None:
        decision = _decoded(encoding, arguments.solution)
        emit(report_or_json(decision, arguments), arguments.output)
    elif arguments.json:
        emit(dump_json(encoding.to_dict()), arguments.output)
    else:
        _write_dimacs(encoding, arguments.output)
    return OK


def _write_dimacs(encoding: Encoding, path: str | None) -> None:
    """Write the formula, and a report on it if standard output is left free for one."""
    emit(encoding.to_dimacs(), path)
    if path in (None, "-"):
        warn_of_reading(encoding.graph.notes)
    else:
        print(encoding)


def _decoded(encoding: Encoding, path: str) -> Decision:
    """Read a solver's output, and return the checked "yes" in it."""
    literals = read_solution(path)
    try:
        return encoding.decode(literals)
    except (CertificateError, OptionError) as error:
        raise CertificateError(
            f"{label(path)}: {error}. Give the model, node and options that the CNF was written for"
        ) from None
