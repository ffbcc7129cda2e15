"""The DATA argument and the options that say how to read it."""

from __future__ import annotations

import argparse
import re
from typing import TYPE_CHECKING

from ..support.errors import OptionError
from .options import values_of

if TYPE_CHECKING:
    from ..api.data_source import DataSource


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the data as a positional argument, and the options for reading it or a matrix."""
    data = parser.add_argument(
        "data",
        metavar="DATA",
        help="a CSV, Excel, SPSS, Stata, SAS, R or Parquet file, or - for standard input",
    )
    # With nargs="?", older Pythons refuse an option between MODEL and DATA.
    data.required = False
    # Before Python 3.14, a list such as -99,-999 would pass for an unknown option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("a matrix in place of DATA")
    group.add_argument(
        "--covariance", metavar="FILE", help="a file with a covariance or correlation matrix"
    )
    group.add_argument("-n", "--n", type=int, help="the sample size behind the matrix")
    _add_reading_options(parser.add_argument_group("reading the data"))


def _add_reading_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--names",
        type=_names,
        metavar="A,B,C",
        help="the variables, in order, of data or a matrix without a header",
    )
    group.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="CODES",
        help="further codes for a missing value, such as -99,-999 or age=99 (repeatable)",
    )
    group.add_argument(
        "--sheet", metavar="NAME", help="the sheet of a workbook, or the object of an R file"
    )
    group.add_argument(
        "--decimal", metavar="MARK", help="the decimal mark, . or , (default: as the numbers show)"
    )
    group.add_argument(
        "--data-encoding", metavar="NAME", help="the encoding of the data, if it is not the model's"
    )


def _names(text: str) -> list[str]:
    """Split a list of names at its commas, or at its blanks if it has no comma."""
    if "," in text:
        return [name.strip() for name in text.split(",")]
    return text.split()


def data_source(arguments: argparse.Namespace) -> DataSource:
    """Return what `add_data_arguments` gathers, with the column of `--group`."""
    from ..api.data_source import DataSource
    from ..io.data import DataOptions

    if arguments.model == "-" and "-" in (arguments.data, arguments.covariance):
        raise OptionError("the model and the data cannot both come from standard input")
    options = DataOptions(
        encoding=arguments.data_encoding or arguments.encoding,
        **values_of(arguments, ("names", "missing", "sheet", "decimal")),
    )
    return DataSource(
        arguments.data, arguments.covariance, arguments.n, None, arguments.group, options
    )
