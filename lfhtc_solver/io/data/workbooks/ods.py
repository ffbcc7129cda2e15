"""Preparing an OpenDocument workbook for calamine, which reads a cell's value and not its text."""

from __future__ import annotations

import io
import re
from zipfile import ZipFile

from ..cell_errors import ERROR_PATTERN

CONTENT = "content.xml"

_MANIFEST = "META-INF/manifest.xml"
# A cell that has a formula, and no value in its attributes.
_BARE_FORMULA = re.compile(rb"<table:table-cell(?![^>]*value-type=)[^>]*table:formula=[^>]*/>")
# The text of an error. Its cell has empty text or the number 0 as its value.
_ERROR = re.compile(rb"<text:p>(?:#N/A|%b)</text:p>" % ERROR_PATTERN.encode())
_CELL = b"<table:table-cell"
_VALUE = re.compile(rb"""\s(?:office|calcext):(?:[a-z]+-)?value(?:-type)?=(?:"[^"]*"|'[^']*')""")
_COMMENT_END = b"</office:annotation>"


def is_encrypted(archive: ZipFile) -> bool:
    return _MANIFEST in archive.namelist() and b":encryption-data" in archive.read(_MANIFEST)


def has_uncomputed_formula(content: bytes) -> bool:
    return _BARE_FORMULA.search(content) is not None


def with_errors_as_text(archive: ZipFile, content: bytes) -> io.BytesIO | None:
    """Copy the workbook with each error as a cell of text, or return None if it has no error."""
    pieces: list[bytes] = []
    done = 0
    for error in _ERROR.finditer(content):
        start = content.rfind(_CELL, done, error.start())
        end = content.find(b"</table:table-cell>", error.end())
        in_comment = _COMMENT_END in content[error.end() : end]
        if start >= 0 and not in_comment:
            attributes = content[start + len(_CELL) : error.start()]
            pieces += content[done:start], _CELL, b' office:value-type="string"'
            pieces.append(_VALUE.sub(b"", attributes))
            done = error.start()
    if not pieces:
        return None
    with ZipFile(copy := io.BytesIO(), "w") as changed:
        for name in "mimetype", _MANIFEST:
            changed.writestr(name, archive.read(name))
        changed.writestr(CONTENT, b"".join([*pieces, content[done:]]))
    copy.seek(0)
    return copy
