"""The files of SPSS, Stata, SAS and R, and Parquet and Feather files, as DataFrames.

The libraries turn the values that a file declares as missing into NaN.
"""

from __future__ import annotations

import json
import os
import re
import warnings
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Callable
from functools import partial
from typing import Any

from ...support.errors import DataError, OptionError
from ..files import PathLike
from ..source import first_bytes, label, refuse_known_binary
from .libraries import library, needs_password, reading_as
from .options import DataOptions
from .r import read_r_file
from .request import VALUE_LABELS, Request

# Takes the name of the program, for messages, and gives the table.
_Reader = Callable[[str, Request], Any]

# How an encrypted file of SPSS starts, and one of Parquet.
_ENCRYPTED = re.compile(rb"\x1c\0{7}ENCRYPTEDSAV|PARE.*\0", re.DOTALL)
# What pyreadstat adds to a name that it has seen before.
_REPEAT = re.compile(r"_duplicated\d+$")


def read_frame(request: Request) -> Any:
    """Read the table in the file, or return None if the file is of no such program."""
    path = request.path
    head = first_bytes(path, unpacked=True)
    if _ENCRYPTED.match(head):
        raise needs_password(path)
    for program, magic, reader in _FORMATS:
        if re.match(magic, head, re.DOTALL):
            if program != "R":
                _require_one_plain_table(program, path, head, request.options)
            return _read(program, reader, request)
    ending = os.path.splitext(path)[1].lower()
    is_binary = b"\0" in head and not head.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
    if ending in _ENDINGS and is_binary:
        refuse_known_binary(head, label(path))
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


def _read(program: str, reader: _Reader, request: Request) -> Any:
    with reading_as(f"a file of {program}", request.path), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame = reader(program, request)
    # A matrix of R that has no names is a bare array.
    if not request.is_matrix and hasattr(frame, "index"):
        # Messages count the cases from 1, as these programs do.
        frame.index = range(1, len(frame) + 1)
    return frame


def _readstat(function: str, program: str, request: Request) -> Any:
    """Read a file with this function of pyreadstat, and keep its value labels."""
    read = partial(getattr(library("pyreadstat", program), function), os.fspath(request.path))
    if request.options.encoding and function != "read_por":
        read = partial(read, encoding=request.options.encoding)
    _, about = read(metadataonly=True)
    labels = _as_stored(about.column_names)
    needed = [labels[at] for at in request.positions(labels)]
    # The rows of a matrix have no names here, and follow all of its columns.
    frame, about = read(usecols=None if request.is_matrix else needed)
    request.keep_labels(frame, about.variable_value_labels)
    return frame


def _as_stored(names: list[str]) -> list[str]:
    """Undo pyreadstat's renaming of the columns that repeat a name."""
    known = set(names)
    stems = [_REPEAT.sub("", name) for name in names]
    return [stem if stem in known else name for name, stem in zip(names, stems, strict=True)]


def _parquet(program: str, request: Request) -> Any:
    parquet = library("pyarrow.parquet", program)
    with open(request.path, "rb") as stream:
        file = parquet.ParquetFile(stream)
        return _from_arrow(file.schema_arrow.names, file.read, request)


def _feather(program: str, request: Request) -> Any:
    with open(request.path, "rb") as stream:
        table = library("pyarrow.feather", program).read_table(stream)
    return _from_arrow(table.column_names, table.select, request)


def _from_arrow(labels: list[str], select: Callable[[list[str]], Any], request: Request) -> Any:
    """Convert the needed columns of a table of Arrow, which `select` reads by name."""
    if request.is_matrix:
        # The names of the rows are in a column of which the metadata tell.
        return select(labels).to_pandas()
    table = select([labels[at] for at in request.positions(labels)])
    frame = table.to_pandas(ignore_metadata=True)
    frame.attrs[VALUE_LABELS] = _stored_labels(table.schema.metadata or {})
    return frame


def _stored_labels(metadata: dict[bytes, bytes]) -> Any:
    """Read the value labels that pandas wrote along with a frame from SPSS."""
    return json.loads(metadata.get(b"PANDAS_ATTRS", b"{}")).get(VALUE_LABELS, {})


# Each program, the pattern with which its files start, and their reader.
_FORMATS: tuple[tuple[str, bytes, _Reader], ...] = (
    ("SPSS", rb"\$FL[23]", partial(_readstat, "read_sav")),
    ("SPSS", rb".{0,200}ASCII SPSS PORT FILE", partial(_readstat, "read_por")),
    # Before version 13, a file starts with the number of its format and its byte order.
    ("Stata", rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01.{0,6}\x00", partial(_readstat, "read_dta")),
    ("SAS", rb"\x00{12}\xc2\xea\x81\x60", partial(_readstat, "read_sas7bdat")),
    ("SAS", rb"HEADER RECORD\*{7}LIB", partial(_readstat, "read_xport")),
    # A workspace, and an rds file in either byte order or in ASCII.
    ("R", rb"RD[XAB][123]\r?\n", read_r_file),
    ("R", rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n", read_r_file),
    ("Parquet", rb"PAR1\x15", _parquet),
    ("Feather", rb"ARROW1\x00|FEA1\x00", _feather),
)
_ENDINGS = (".sav", ".zsav", ".dta", ".sas7bdat", ".xpt", ".rds", ".rda", ".rdata", ".parquet")
