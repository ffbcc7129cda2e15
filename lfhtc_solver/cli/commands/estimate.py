"""Estimate what is identified from data, with standard errors.

example:  lfhtc simulate example:figure-1 -o trial.csv
          lfhtc estimate example:figure-1 trial.csv
"""

from __future__ import annotations

import argparse
import sys

from ...model.linear import LinearModel
from ...support.clock import Clock
from ...support.errors import OptionError
from ..data_input import add_data_arguments, data_source
from ..fitted_model import ModelFile
from ..model_input import add_model_arguments
from ..options import add_method_options, add_time_limit_option, values_of
from ..output import OK, add_json_option, show, warn
from ..progress import progress_line

# The flags that are fields of a `Request` as they stand.
_PASSED_ON = "estimator", "quantities", "robust", "level", "bootstrap", "seed", "method"


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_data_arguments(parser)
    parser.add_argument(
        "--estimator",
        choices=("iv", "ml"),
        help="iv: two-stage least squares for the effects of a latent-factor graph; ml: maximum "
        "likelihood for any model (default: iv where it applies)",
    )
    parser.add_argument("--group", metavar="COLUMN", help="the column that holds the groups")
    parser.add_argument(
        "--robust", action="store_true", help="for ml, Huber-White errors and a scaled test"
    )
    parser.add_argument(
        "--quantity",
        dest="quantities",
        action="append",
        default=[],
        metavar='"X -> Y"',
        help="a total effect to estimate, by default with ml (repeatable)",
    )
    parser.add_argument(
        "--proxies",
        action="append",
        default=[],
        metavar="NODE=Z1,Z2",
        help="for iv, the variables that stand in for the latent confounders of NODE "
        "(default: chosen on the data; repeatable)",
    )
    parser.add_argument(
        "--level",
        type=float,
        default=0.95,
        help="the confidence level of the intervals (default 0.95)",
    )
    parser.add_argument(
        "--bootstrap",
        type=int,
        default=0,
        metavar="B",
        help="for iv, take errors and intervals from B resamples, not from the delta method",
    )
    add_method_options(parser)
    add_time_limit_option(parser)
    parser.add_argument(
        "--full", action="store_true", help="print long lists and the error covariances in full"
    )
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from ...api.estimate import run_request
    from ...estimation.request import Request
    from ...report.text import estimation, fit

    clock = Clock(arguments.time_limit)
    source = data_source(arguments)
    file = ModelFile(arguments)
    model = file.model()
    options = values_of(arguments, _PASSED_ON)
    with progress_line() as progress:
        proxies = _proxies(model, arguments.proxies)
        request = Request(proxies=proxies, clock=clock, progress=progress, **options)
        result = run_request(model, source, request, file.in_groups)
    if arguments.json:
        show(result, arguments)
        for warning in result.warnings:
            warn(warning)
    else:
        reports = {"iv": estimation.text, "ml": fit.text}
        sys.stdout.write(reports[result.estimator](result, arguments.full) + "\n")
    return OK


def _proxies(model: LinearModel, choices: list[str]) -> dict[str, list[str]]:
    """Read each NODE=Z1,Z2 of --proxies."""
    proxies: dict[str, list[str]] = {}
    for choice in choices:
        node, equals, rest = map(str.strip, choice.partition("="))
        if not equals:
            raise OptionError(f"--proxies takes NODE=Z1,Z2, not {choice!r}")
        # A variable's own name may hold a comma.
        members = [rest] if rest in model.observed else rest.split(",")
        proxies.setdefault(node, []).extend(name.strip() for name in members if name.strip())
    return proxies
