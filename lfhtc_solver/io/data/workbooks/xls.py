"""What calamine does not tell of an xls workbook: its errors, and whether it has a password.

The workbook is a stream of records. Those of the whole book come first, and say where each
sheet's begin.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from struct import unpack_from

from ..cell_errors import ANY_CODE, BY_CODE, CellErrors
from .compound import CompoundFile

_FORMULA, _END, _PASSWORD, _SHEET, _TRUTH_OR_ERROR, _BEGIN = 0x06, 0x0A, 0x2F, 0x85, 0x205, 0x809
# The two records that hold an error. In a workbook with no such bytes, no sheet need be walked.
_CONSTANT_ERROR = re.compile(rb"\x05\x02[\x08\x09]\0.{6}%b\x01" % ANY_CODE, re.DOTALL)
_COMPUTED_ERROR = re.compile(rb"\x06\0.{8}\x02.%b...\xff\xff" % ANY_CODE, re.DOTALL)


def workbook_stream(file: CompoundFile) -> bytes:
    """Return the records of the workbook, or nothing if the file is another kind of document."""
    names = [name for name in ("workbook", "book") if name in file.names]
    return file.stream(names[0]) if names else b""


def is_encrypted(stream: bytes) -> bool:
    return any(kind == _PASSWORD for kind, _ in _records(stream, 0))


def cell_errors(stream: bytes, sheet: int) -> CellErrors:
    """Find the errors of the sheet with this position."""
    if not (_CONSTANT_ERROR.search(stream) or _COMPUTED_ERROR.search(stream)):
        return {}
    starts = [
        unpack_from("<I", stream, at + 4) for kind, at in _records(stream, 0) if kind == _SHEET
    ]
    errors = {}
    for kind, at in _records(stream, *starts[sheet]):
        if kind == _TRUTH_OR_ERROR and _CONSTANT_ERROR.match(stream, at):
            row, column, code = unpack_from("<4xHH2xB", stream, at)
        elif kind == _FORMULA and _COMPUTED_ERROR.match(stream, at):
            row, column, code = unpack_from("<4xHH4xB", stream, at)
        else:
            continue
        errors[row, column] = BY_CODE[code]
    return errors


def _records(stream: bytes, start: int) -> Iterator[tuple[int, int]]:
    """Yield the type and the place of each record of a part, but for those of charts within it."""
    depth = 0
    while start + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, start)
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
            if depth <= 0:
                return
        elif depth == 1:
            yield kind, start
        start += 4 + size
