"""Turn a CNF formula into a graph, or solve it through that graph.

This is the reduction that shows the latent-factor half-trek criterion to be NP-hard. The criterion
holds for one node of the graph exactly when the formula is satisfiable.

examples:  lfhtc reduce example:appendix-b -o graph.json
           lfhtc reduce example:appendix-b --explain
           lfhtc reduce example:pigeonhole --solve --engine sat
"""

from __future__ import annotations

import argparse

from ...hardness.reduction import FormulaAnswer, Reduction, reduce
from ...io.cnf.dimacs import read_dimacs
from ...io.cnf.solutions import competition_lines
from ...io.json_text import dump_json
from ...report.text.explanation import explain
from ...support.errors import Interrupted, OptionError
from ..model_input import input_path
from ..options import add_engine_options, add_time_limit_option, values_of
from ..output import OK, add_json_option, emit, show
from ..progress import progress_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "formula",
        metavar="FORMULA.cnf",
        help="a DIMACS file, - for standard input, or example:NAME",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="where to write the graph (default: standard output, unless solving)",
    )
    parser.add_argument(
        "--solve",
        action="store_true",
        help="say whether the formula is satisfiable, by searching the graph",
    )
    style = parser.add_mutually_exclusive_group()
    style.add_argument(
        "--explain", action="store_true", help="solve, and walk through the proof on this formula"
    )
    style.add_argument(
        "--competition",
        action="store_true",
        help="solve, and print the s and v lines of the SAT competition",
    )
    add_json_option(style)
    add_time_limit_option(parser)
    add_engine_options(parser)


def run(arguments: argparse.Namespace) -> int:
    solving = arguments.solve or arguments.competition or arguments.explain
    if solving and arguments.output == "-":
        raise OptionError("the answer goes to standard output, so give -o a file for the graph")
    reduction = reduce(read_dimacs(input_path(arguments.formula)))
    if arguments.output or not solving:
        emit(dump_json(reduction.to_dict()), arguments.output)
    if solving:
        _show(_solve(reduction, arguments), arguments)
    elif arguments.output not in (None, "-"):
        show(reduction, arguments)
    return OK


def _solve(reduction: Reduction, arguments: argparse.Namespace) -> FormulaAnswer:
    """Answer the formula. On Ctrl-C, print that the answer is unknown."""
    try:
        with progress_line() as progress:
            options = values_of(arguments, ("engine", "time_limit", "presolve"))
            return reduction.solve(progress=progress, **options)
    except Interrupted as interrupt:
        if isinstance(interrupt.partial, FormulaAnswer):
            _show(interrupt.partial, arguments)
        raise


def _show(answer: FormulaAnswer, arguments: argparse.Namespace) -> None:
    if arguments.competition:
        emit(competition_lines(answer), None)
    elif arguments.explain:
        print(explain(answer))
    else:
        show(answer, arguments)
