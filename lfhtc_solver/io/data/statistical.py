"""The files of SPSS, Stata, SAS and R, and Parquet and Feather files, as DataFrames.

The libraries turn the values that a file declares as missing into NaN.
"""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ...estimation.columns import matches, tidy
from ...support.errors import DataError, OptionError, suggestion
from ..files import PathLike
from ..source import first_bytes, label
from .cases import GROUP_NAMES, group_label
from .grid import best_fitting
from .libraries import library, reading_as
from .options import DataOptions
from .r_files import r_tables
from .value_labels import NON_ANSWERS, non_answers


class _Request(NamedTuple):
    """`variables` is None if every column is wanted."""

    path: PathLike
    variables: Sequence[str] | None
    group: str | None
    options: DataOptions

    def columns(self, labels: Sequence[str]) -> list[str]:
        """Those to load. If one is absent, all are, so that the error can suggest another."""
        wanted = [*(self.variables or ()), *filter(None, [self.group])]
        found = matches(wanted, labels).values()
        if not wanted or not all(found):
            return list(labels)
        return [labels[at] for at in sorted({at for positions in found for at in positions})]


def read_frame(
    path: PathLike, variables: Sequence[str] | None, group: str | None, options: DataOptions
) -> Any:
    """The table in the file, or None if the file is of no such program."""
    head, ending = first_bytes(path, unpacked=True), os.path.splitext(path)[1].lower()
    for program, magic, reader in _FORMATS:
        if re.match(magic, head, re.DOTALL):
            if options.sheet is not None and program != "R":
                raise OptionError(f"a sheet was named, but {label(path)} is not a workbook")
            if program != "R" and head != first_bytes(path):
                raise DataError(f"this file of {program} is compressed: unpack it first")
            with reading_as(f"a file of {program}", path), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                frame = reader(program, _Request(path, variables, group, options))
            if variables is not None and hasattr(frame, "index"):
                _refuse_matrix_file(frame)
                frame.index = range(1, len(frame) + 1)
            return frame
    if ending in _ENDINGS and b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise DataError(f"the file is damaged, or is no {ending} file")
    return None


def _refuse_matrix_file(frame: Any) -> None:
    if {"ROWTYPE_", "_TYPE_"} & {str(name).upper() for name in frame.columns}:
        raise DataError(
            "this is a matrix file of SPSS or SAS, and its rows are no cases: save the matrix "
            "with its names as CSV, and give it with --covariance"
        )


def _readstat(function: str, program: str, request: _Request) -> Any:
    read = partial(getattr(library("pyreadstat", program), function), os.fspath(request.path))
    if request.options.encoding and function != "read_por":
        read = partial(read, encoding=request.options.encoding)
    labels = read(metadataonly=True)[1].column_names
    markers = [name for name in labels if name.upper() == "ROWTYPE_"]
    frame, about = read(usecols=[*request.columns(labels), *markers])
    labelled = about.variable_value_labels.items()
    frame.attrs[NON_ANSWERS] = {name: non_answers(meanings) for name, meanings in labelled}
    for name in request.columns(labels) if request.group else ():
        if matches([str(request.group)], [name])[str(request.group)]:
            meanings = about.variable_value_labels.get(name, {})
            if len(set(meanings.values())) == len(meanings):
                frame.attrs[GROUP_NAMES] = {
                    group_label(v): tidy(text) for v, text in meanings.items()
                }
    return frame


def _parquet(program: str, request: _Request) -> Any:
    parquet = library("pyarrow.parquet", program)
    with open(request.path, "rb") as stream:
        file = parquet.ParquetFile(stream)
        columns = request.columns(file.schema_arrow.names)
        table = file.read(columns)
    return table.to_pandas(ignore_metadata=request.variables is not None)


def _feather(program: str, request: _Request) -> Any:
    with open(request.path, "rb") as stream:
        table = library("pyarrow.feather", program).read_table(stream)
    return table.to_pandas(ignore_metadata=request.variables is not None)


def _r_file(program: str, request: _Request) -> Any:
    tables = r_tables(request.path, request.options.encoding)
    return tables[_r_object(tables, request)]


def _r_object(tables: dict[str, Any], request: _Request) -> str:
    if (wanted := request.options.sheet) is not None:
        if wanted not in tables:
            raise DataError(f"there is no table {wanted!r}{suggestion(wanted, tables)}")
        return wanted
    scores = {
        name: sum(
            map(bool, matches(request.variables or (), getattr(table, "columns", [])).values())
        )
        for name, table in tables.items()
    }
    if not scores:
        raise DataError("the file holds no data frame or matrix")
    return best_fitting(scores, "tables")


_FORMATS: tuple[tuple[str, bytes, Callable[[str, _Request], Any]], ...] = (
    ("SPSS", rb"\$FL[23]", partial(_readstat, "read_sav")),
    ("SPSS", rb".{0,200}ASCII SPSS PORT FILE", partial(_readstat, "read_por")),
    ("Stata", rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01.{0,6}\x00", partial(_readstat, "read_dta")),
    ("SAS", rb"\x00{12}\xc2\xea\x81\x60", partial(_readstat, "read_sas7bdat")),
    ("SAS", rb"HEADER RECORD\*{7}LIB", partial(_readstat, "read_xport")),
    ("R", rb"RD[XA][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n", _r_file),
    ("Parquet", rb"PAR1\x15", _parquet),
    ("Feather", rb"ARROW1\x00|FEA1\x00", _feather),
)
_ENDINGS = (".sav", ".zsav", ".dta", ".sas7bdat", ".xpt", ".rds", ".rda", ".rdata", ".parquet")
