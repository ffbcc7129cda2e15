"""Estimate the identified effects from data, with standard errors.

example:  lfhtc simulate example:figure-1 -o trial.csv
          lfhtc estimate example:figure-1 trial.csv
"""

from __future__ import annotations

import argparse
import sys

from ...model.graph import LatentFactorGraph
from ...support.errors import OptionError
from ..model_input import add_model_arguments, read_model
from ..options import add_method_options, add_time_limit_option
from ..output import OK, add_json_option, show, warn
from ..progress import progress_line

_PASSED_ON = "covariance n names level bootstrap seed method time_limit decimal missing sheet"


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    data = parser.add_argument(
        "data", metavar="DATA", help="a CSV, TSV or Excel file, or - for standard input"
    )
    # With nargs="?", older Pythons refuse an option between MODEL and DATA.
    data.required = False
    _add_matrix_options(parser.add_argument_group("a matrix in place of DATA"))
    _add_file_options(parser.add_argument_group("reading the data"))
    parser.add_argument(
        "--proxies",
        action="append",
        default=[],
        metavar="NODE=Z1,Z2",
        help="the set Z for the effects into NODE (default: chosen on the data); may be repeated",
    )
    parser.add_argument("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    parser.add_argument(
        "--bootstrap",
        type=int,
        default=0,
        metavar="B",
        help="take errors and intervals from B resamples, not from the delta method",
    )
    add_method_options(parser)
    add_time_limit_option(parser)
    parser.add_argument("--full", action="store_true", help="print long lists and Omega in full")
    add_json_option(parser)


def _add_matrix_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--covariance", metavar="FILE", help="a covariance or correlation matrix")
    group.add_argument("-n", "--n", type=int, help="the number of rows behind the matrix")
    group.add_argument(
        "--names",
        type=lambda text: [name.strip() for name in text.split(",")],
        metavar="A,B,C",
        help="the variables of a matrix that has no names, in order",
    )


def _add_file_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--decimal", metavar="MARK", help=". or , (default: as the numbers show)")
    group.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="CODE",
        help="a further code for a missing value, such as -999; may be repeated",
    )
    group.add_argument(
        "--data-encoding", metavar="NAME", help="the data's code page, if it is not the model's"
    )


def run(arguments: argparse.Namespace) -> int:
    from ...api.estimate import estimate
    from ...report.text.estimation import text

    if arguments.model == "-" and "-" in (arguments.data, arguments.covariance):
        raise OptionError("the model and the data cannot both come from standard input")
    graph = read_model(arguments)
    with progress_line() as progress:
        result = estimate(
            graph,
            arguments.data,
            proxies=_proxies(graph, arguments.proxies),
            encoding=arguments.data_encoding or arguments.encoding,
            progress=progress,
            **{name: getattr(arguments, name) for name in _PASSED_ON.split()},
        )
    if not arguments.json:
        sys.stdout.write(text(result, arguments.full) + "\n")
        return OK
    show(result, arguments)
    for warning in result.warnings:
        warn(warning)
    return OK


def _proxies(graph: LatentFactorGraph, choices: list[str]) -> dict[str, list[str]]:
    proxies: dict[str, list[str]] = {}
    for choice in choices:
        node, equals, rest = map(str.strip, choice.partition("="))
        if not equals:
            raise OptionError(f"--proxies takes NODE=Z1,Z2, not {choice!r}")
        members = [rest] if rest in graph.parents else rest.split(",")
        proxies.setdefault(node, []).extend(filter(None, map(str.strip, members)))
    return proxies
