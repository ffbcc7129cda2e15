"""The files of SPSS, Stata, SAS and R, and Parquet and Feather files, as DataFrames.

The libraries turn the values that a file declares as missing into NaN.
"""

from __future__ import annotations

import os
import re
import warnings
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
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
    """What to read from which file. `variables` is None if every column is wanted."""

    path: PathLike
    variables: Sequence[str] | None
    group: str | None
    options: DataOptions

    def columns(self, labels: Sequence[str]) -> list[str]:
        """List the columns to load.

        If one is absent, all are loaded, so that the error can suggest another.
        """
        wanted = list(self.variables or ())
        if self.group:
            wanted.append(self.group)
        found = matches(wanted, labels).values()
        if not wanted or not all(found):
            return list(labels)
        return [labels[at] for at in sorted({at for positions in found for at in positions})]


# Takes the name of the program, for messages, and gives the table.
_Reader = Callable[[str, _Request], Any]


def read_frame(
    path: PathLike, variables: Sequence[str] | None, group: str | None, options: DataOptions
) -> Any:
    """Read the table in the file, or return None if the file is of no such program."""
    head = first_bytes(path, unpacked=True)
    for program, magic, reader in _FORMATS:
        if re.match(magic, head, re.DOTALL):
            if program != "R":
                _require_one_plain_table(program, path, head, options)
            return _read(program, reader, _Request(path, variables, group, options))
    ending = os.path.splitext(path)[1].lower()
    is_binary = b"\0" in head and not head.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
    if ending in _ENDINGS and is_binary:
        raise DataError(f"the file is damaged, or is no {ending} file")
    return None


def _require_one_plain_table(
    program: str, path: PathLike, unpacked_head: bytes, options: DataOptions
) -> None:
    """Refuse what only the files of R allow: a choice among tables, and compression."""
    if options.sheet is not None:
        raise OptionError(f"a sheet was named, but {label(path)} is not a workbook")
    if unpacked_head != first_bytes(path):
        raise DataError(f"this file of {program} is compressed: unpack it first")


def _read(program: str, reader: _Reader, request: _Request) -> Any:
    with reading_as(f"a file of {program}", request.path), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame = reader(program, request)
    # A matrix of R that has no names is a bare array.
    if request.variables is not None and hasattr(frame, "index"):
        _refuse_matrix_file(frame)
        # Messages count the cases from 1, as these programs do.
        frame.index = range(1, len(frame) + 1)
    return frame


def _refuse_matrix_file(frame: Any) -> None:
    if {"ROWTYPE_", "_TYPE_"} & {str(name).upper() for name in frame.columns}:
        raise DataError(
            "this is a matrix file of SPSS or SAS, and its rows are no cases: save the matrix "
            "with its names as CSV, and give it with --covariance"
        )


def _readstat(function: str, program: str, request: _Request) -> Any:
    """Read a file with this function of pyreadstat, and keep what its value labels say."""
    read = partial(getattr(library("pyreadstat", program), function), os.fspath(request.path))
    if request.options.encoding and function != "read_por":
        read = partial(read, encoding=request.options.encoding)
    _, about = read(metadataonly=True)
    columns = request.columns(about.column_names)
    # This column gives a matrix file away.
    markers = [name for name in about.column_names if name.upper() == "ROWTYPE_"]
    frame, about = read(usecols=[*columns, *markers])
    value_labels = about.variable_value_labels
    frame.attrs[NON_ANSWERS] = {name: non_answers(texts) for name, texts in value_labels.items()}
    if request.group:
        _name_groups(frame, str(request.group), columns, value_labels)
    return frame


def _name_groups(frame: Any, group: str, columns: list[str], value_labels: Any) -> None:
    """Let the value labels of the group column name the groups, unless two of them are alike."""
    for name in columns:
        is_group = bool(matches([group], [name])[group])
        texts = value_labels.get(name, {})
        if is_group and len(set(texts.values())) == len(texts):
            frame.attrs[GROUP_NAMES] = {
                group_label(value): tidy(text) for value, text in texts.items()
            }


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
    """Choose the table that --sheet names, or else the one with the most of the model's names."""
    if (wanted := request.options.sheet) is not None:
        if wanted not in tables:
            raise DataError(f"there is no table {wanted!r}{suggestion(wanted, tables)}")
        return wanted
    scores = {}
    for name, table in tables.items():
        found = matches(request.variables or (), getattr(table, "columns", []))
        scores[name] = sum(1 for positions in found.values() if positions)
    if not scores:
        raise DataError("the file holds no data frame or matrix")
    return best_fitting(scores, "tables")


# Each program, the pattern with which its files start, and their reader.
_FORMATS: tuple[tuple[str, bytes, _Reader], ...] = (
    ("SPSS", rb"\$FL[23]", partial(_readstat, "read_sav")),
    ("SPSS", rb".{0,200}ASCII SPSS PORT FILE", partial(_readstat, "read_por")),
    # Before version 13, a file starts with the number of its format and its byte order.
    ("Stata", rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01.{0,6}\x00", partial(_readstat, "read_dta")),
    ("SAS", rb"\x00{12}\xc2\xea\x81\x60", partial(_readstat, "read_sas7bdat")),
    ("SAS", rb"HEADER RECORD\*{7}LIB", partial(_readstat, "read_xport")),
    # A workspace, or an rds file in binary or in ASCII.
    ("R", rb"RD[XA][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n", _r_file),
    ("Parquet", rb"PAR1\x15", _parquet),
    ("Feather", rb"ARROW1\x00|FEA1\x00", _feather),
)
_ENDINGS = (".sav", ".zsav", ".dta", ".sas7bdat", ".xpt", ".rds", ".rda", ".rdata", ".parquet")
