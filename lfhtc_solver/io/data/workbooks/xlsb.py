"""The errors in the cells of an xlsb workbook, which calamine gives as empty cells."""

from __future__ import annotations

import re
from collections.abc import Iterator
from struct import unpack_from
from xml.etree import ElementTree
from zipfile import ZipFile

from ..cell_errors import ANY_CODE, BY_CODE, CellErrors

BOOK = "xl/workbook.bin"

_ROW, _CONSTANT_ERROR, _COMPUTED_ERROR, _SHEET = 0, 3, 11, 156
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14
# The start of either record of an error. A sheet with no such bytes need not be walked.
_ERROR = re.compile(rb"(?:\x03\x09|\x0b[\x80-\xff]?.)..\0\0.{4}%b" % ANY_CODE, re.DOTALL)


def cell_errors(archive: ZipFile, sheet: str) -> CellErrors:
    """Find the errors of the sheet with this title."""
    content = archive.read(_part_of(archive, sheet))
    if not _ERROR.search(content):
        return {}
    errors = {}
    row = 0
    for kind, at in _records(content):
        if kind == _ROW:
            (row,) = unpack_from("<I", content, at)
        elif kind in (_CONSTANT_ERROR, _COMPUTED_ERROR):
            column, code = unpack_from("<I4xB", content, at)
            if row >= _MOST_ROWS or column >= _MOST_COLUMNS:
                raise ValueError("a cell lies outside its sheet")
            errors[row, column] = BY_CODE.get(code, "")
    return errors


def _part_of(archive: ZipFile, sheet: str) -> str:
    """Name the part of the archive that holds a sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    book = archive.read(BOOK)
    for kind, at in _records(book):
        if kind == _SHEET:
            link, at = _string(book, at + 8)
            title, _ = _string(book, at)
            if title == sheet:
                return targets[link][1:] if targets[link][0] == "/" else f"xl/{targets[link]}"
    raise ValueError(f"the sheet {sheet!r} is not listed")


def _string(content: bytes, at: int) -> tuple[str, int]:
    """Read a string, and return the place after it too."""
    (length,) = unpack_from("<i", content, at)
    end = at + 4 + 2 * max(length, 0)
    return content[at + 4 : end].decode("utf-16-le", "replace"), end


def _records(content: bytes) -> Iterator[tuple[int, int]]:
    """Yield the type of each record, and the place of its data."""
    at = 0
    while at < len(content):
        kind, at = _number(content, at)
        size, at = _number(content, at)
        yield kind, at
        at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """Read a number that has seven bits in each byte, and return the place after it too."""
    number = 0
    for shift in range(0, 28, 7):
        byte = content[at]
        at += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at
