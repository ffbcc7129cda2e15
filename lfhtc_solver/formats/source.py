"""The one place where input becomes text."""

from __future__ import annotations

import codecs
import os
import sys

from ..errors import FormatError
from .files import PathLike


def label(path: PathLike) -> str:
    """What error messages call a path."""
    return "standard input" if path == "-" else os.fspath(path)


def read_text(path: PathLike) -> str:
    """The text of a file, or of standard input for "-"."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read()
        else:
            with open(path, "rb") as stream:
                data = stream.read()
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return data.decode("utf-16" if utf16 else "utf-8-sig")
    except OSError as error:
        raise FormatError(f"cannot read {label(path)}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise FormatError(f"{label(path)}: byte {error.start} is not UTF-8 text") from None
