"""Count the identifiable DAGs on given latents, by number of edges.

The census keeps the latents of a model with their children, and tries every DAG on the observed
variables, up to isomorphism. Each column counts the DAGs for which:

  lfhtc          the latent-factor half-trek criterion identifies every effect
  htc            the classical criterion does, with correlated errors in
                 place of the latents
  linear_steps   the criterion and linear algebra identify every effect
  finite_to_one  every effect is locally identifiable
  rational       every effect has a rational formula (this needs the
                 extra `algebra`)

example:  lfhtc census example:one-factor --max-edges 9
"""

from __future__ import annotations

import argparse

from ...census.columns import DEFAULT_COLUMNS
from ...model.reading import WARNING
from ...report.text.census import csv
from ...runs import run_census
from ...support.errors import OptionError
from ..long_run import add_run_options, long_run
from ..model_input import add_model_arguments, read_latent_factor_graph
from ..options import add_bound_options, add_seed_option, add_time_limit_option, values_of
from ..output import OK, add_json_option, emit, show, warn

_PASSED_ON = "max_edges columns min_children max_latents time_limit seed differ differ_output"


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(
        parser,
        "LATENTS",
        "a model file that gives the latents and their children, - for standard input, or "
        "example:NAME",
    )
    parser.add_argument(
        "--max-edges",
        type=int,
        metavar="M",
        help="count only DAGs with at most M edges (default: no limit)",
    )
    columns = ",".join(DEFAULT_COLUMNS)
    parser.add_argument(
        "--columns",
        default=columns,
        metavar="A,B,...",
        help=f"the columns of the table (default: {columns})",
    )
    parser.add_argument(
        "--differ", metavar="A,B", help="also list the graphs on which two columns differ"
    )
    parser.add_argument(
        "--differ-output", metavar="FILE", help="write those graphs here instead, as JSON Lines"
    )
    add_json_option(parser)
    parser.add_argument("--csv", action="store_true", help="print the table as CSV")
    add_time_limit_option(parser, spent_on="one graph in one column")
    add_seed_option(parser)
    add_run_options(parser)
    add_bound_options(parser)


def run(arguments: argparse.Namespace) -> int:
    _require_one_output(arguments)
    graph = read_latent_factor_graph(arguments)
    with long_run(arguments) as running:
        result = run_census(graph, **values_of(arguments, _PASSED_ON.split()), **running)
    if arguments.csv:
        # CSV has no place for the notes that a report opens with.
        for note in result.graph.notes:
            kind = "warning" if note.startswith(WARNING) else "note"
            warn(note.removeprefix(WARNING), kind)
        emit(csv(result), None)
    else:
        show(result, arguments)
    return OK


def _require_one_output(arguments: argparse.Namespace) -> None:
    """Refuse options that would put two things on standard output."""
    if arguments.csv and arguments.json:
        raise OptionError("choose one of --csv and --json")
    if arguments.differ_output == "-":
        raise OptionError("standard output holds the counts: give --differ-output a file")
    if arguments.csv and arguments.differ and not arguments.differ_output:
        raise OptionError("CSV has no room for the differing graphs: add --differ-output FILE")
