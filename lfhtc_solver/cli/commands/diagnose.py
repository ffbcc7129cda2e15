"""Say where identification breaks, and why a fit fails.

Without DATA it lists the model's weak spots. With DATA, or for a saved table with estimates or an
Mplus output, it also names the cause of the trouble.

examples:  lfhtc diagnose example:figure-1
           lfhtc diagnose model.lav data.csv
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...support.clock import Clock
from ...support.errors import OptionError
from ..data_input import add_data_arguments, data_source
from ..fitted_model import ModelFile
from ..model_input import add_model_arguments
from ..options import add_time_limit_option
from ..output import OK, add_json_option, show, showing_partial
from ..progress import progress_line

if TYPE_CHECKING:
    from ...api.data_source import DataSource


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_data_arguments(parser)
    parser.add_argument("--group", metavar="COLUMN", help="the column that holds the groups")
    parser.add_argument(
        "--effort",
        type=int,
        default=1,
        metavar="N",
        help="look for weak spots with N times the usual work (default 1)",
    )
    add_json_option(parser)
    add_time_limit_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from ...api.diagnose import run_diagnosis

    clock = Clock(arguments.time_limit)
    source = _source(arguments)
    file = ModelFile(arguments)
    model = file.model()
    with showing_partial(arguments), progress_line() as progress:
        diagnosis = run_diagnosis(model, source, arguments.effort, clock, progress, file.in_groups)
    show(diagnosis, arguments)
    return OK


def _source(arguments: argparse.Namespace) -> DataSource | None:
    if arguments.data is not None or arguments.covariance is not None:
        return data_source(arguments)
    for name in "n", "group", "names", "missing", "sheet", "decimal", "data_encoding":
        if getattr(arguments, name) not in (None, []):
            raise OptionError(f"--{name.replace('_', '-')} needs DATA or --covariance")
    return None
