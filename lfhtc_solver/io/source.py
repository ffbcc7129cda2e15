"""The one place where input becomes text.

Compression and Unicode encodings are recognised from the first bytes. A code page cannot be
recognised, so it must be named. Every line ends in a line feed afterwards.
"""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any, TextIO

from ..support.errors import FormatError, LimitError, OptionError
from .files import PathLike, note_input

MAX_BYTES = 256 * 2**20

# The format and the encoding are told from so many first bytes.
_HEAD = 256
_CHUNK = 2**20
# The module that unpacks a file, and the pattern with which such a file starts.
_COMPRESSED = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ\x00", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)"}
# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Office document: unpack it, or save it as text or CSV",
    b"\xd0\xcf\x11\xe0": "an Office document: save it as text or CSV",
    b"(\xb5/\xfd": "compressed with zstd: unpack it, or use gzip, xz or bzip2",
    b"%PDF-": "a PDF document, not a text file",
    b"{\\rtf": "rich text: save it as plain text",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*\sencoding\s*=\s*[\"']([\w.-]+)")


class EncodingError(FormatError):
    """The bytes are not text in the encoding that was assumed."""


def label(path: PathLike) -> str:
    """Return what error messages call a path."""
    return "standard input" if path == "-" else os.fspath(path)


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """Read a file, or standard input for "-". A byte-order mark overrides `encoding`."""
    return decode(read_bytes(path), label(path), encoding)


@contextmanager
def open_text(path: PathLike, encoding: str | None = None) -> Iterator[TextIO]:
    """Open the text that `read_text` gives, as a stream that cannot seek and has no size limit."""
    with open_bytes(path) as stream:
        codec = _codec(stream.head, stream.name, encoding)
        binary: Any = stream
        try:
            with io.TextIOWrapper(binary, codec) as text:
                yield text
        except UnicodeDecodeError as error:
            raise _undecodable(error, stream.name, stream.line_feeds) from None


def read_bytes(path: PathLike) -> bytes:
    """Read the content of a file, decompressed, if it is within the size limit."""
    content = io.BytesIO()
    with open_bytes(path, MAX_BYTES) as stream:
        while chunk := stream.read(_CHUNK):
            content.write(chunk)
    return content.getvalue()


def first_bytes(path: PathLike, unpacked: bool = False) -> bytes:
    """Read the start of a regular file, from which to tell its format. A pipe is left unread."""
    if path == "-" or not os.path.isfile(path):
        return b""
    with open_bytes(path, unpack=unpacked) as stream:
        return stream.head


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Return the text in `data`. Error messages call it `name`."""
    try:
        text = data.decode(_codec(data[:_HEAD], name, encoding))
    except UnicodeDecodeError as error:
        raise _undecodable(error, name, data.count(b"\n")) from None
    except UnicodeError as error:
        raise EncodingError(f"{name} is not {encoding} text: {error}") from None
    return normalised(text)


def normalised(text: str) -> str:
    """End each line in a line feed, and drop a byte-order mark and the end-of-file mark of DOS."""
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


class _Bytes(io.BufferedIOBase):
    """A stream whose first bytes can be looked at, and whose failures are our own errors.

    `head` has the first bytes. `line_feeds` counts those that were read, so that an error can name
    its line.
    """

    def __init__(self, stream: Any, name: str, limit: int | None, unpacked: bool = False) -> None:
        self.name = name
        self.line_feeds = 0
        self._stream = stream
        self._limit = limit
        self._unpacked = unpacked
        self._size = 0
        self.head = self._unread = self._pull(_HEAD)

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(_CHUNK), b""))
        data, self._unread = self._unread[:size], self._unread[size:]
        data += self._pull(size - len(data))
        self.line_feeds += data.count(b"\n")
        return data

    def read1(self, size: int = -1) -> bytes:
        return self.read(_CHUNK if size < 0 else size)

    def _pull(self, size: int) -> bytes:
        """Read from the stream underneath, within the limit."""
        from lzma import LZMAError

        try:
            data: bytes = self._stream.read(size)
        except (OSError, EOFError, zlib.error, LZMAError) as error:
            cause = "the compressed data is damaged or cut short: " if self._unpacked else ""
            raise FormatError(f"cannot read {self.name}: {cause}{error}") from None
        self._size += len(data)
        if self._limit is not None and self._size > self._limit:
            raise too_large(f"{self.name}, once decompressed," if self._unpacked else self.name)
        return data


@contextmanager
def open_bytes(path: PathLike, limit: int | None = None, unpack: bool = True) -> Iterator[_Bytes]:
    """Open a file, or standard input for "-", and decompress it if need be."""
    if not isinstance(path, (str, os.PathLike)):
        raise OptionError(f"a path is needed, not a {type(path).__name__}")
    name = label(path)
    with ExitStack() as stack:
        try:
            if path != "-" and limit is not None and os.path.getsize(path) > limit:
                raise too_large(name)
            file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        except LimitError:
            raise
        except (OSError, ValueError) as error:
            raise FormatError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
        note_input(file if path == "-" else path, name)
        stream = _Bytes(file, name, limit)
        for module, magic in _COMPRESSED.items():
            if unpack and re.match(magic, stream.head):
                unpacked = stack.enter_context(import_module(module).open(stream))
                stream = _Bytes(unpacked, name, limit, unpacked=True)
                break
        yield stream


def too_large(what: str) -> LimitError:
    """Return the error for input beyond `MAX_BYTES`."""
    return LimitError(f"{what} is larger than the limit of {MAX_BYTES // 2**20} MiB")


def require_encoding(encoding: str | None) -> None:
    """Raise OptionError if an encoding is named that does not exist."""
    if encoding is not None and not _is_encoding(encoding):
        raise OptionError(f"unknown encoding {encoding!r}: try utf-8, cp1252, cp1251 or shift_jis")


def refuse_known_binary(head: bytes, name: str) -> None:
    """Raise FormatError if the first bytes are those of a common format that cannot be read."""
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise FormatError(f"{name} is {kind}")


def _codec(head: bytes, name: str, encoding: str | None) -> str:
    """Choose the codec for a file that starts with `head`, or raise if it holds no text."""
    require_encoding(encoding)
    refuse_known_binary(head, name)
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return codec
    if b"\0" in head and not _states_byte_order(encoding):
        return _unmarked_utf16(head, name)
    return encoding or _declared_encoding(head)


def _states_byte_order(encoding: str | None) -> bool:
    return encoding is not None and codecs.lookup(encoding).name.endswith(("-le", "-be"))


def _declared_encoding(head: bytes) -> str:
    """Return the code page that an XML declaration names, or else UTF-8."""
    declared = _XML_ENCODING.match(head)
    claim = declared[1].decode() if declared else "utf-8"
    # A declaration that can be read as ASCII is wrong if it claims UTF-16.
    return claim if _is_encoding(claim) and "utf" not in claim.lower() else "utf-8"


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError, TypeError):
        return False
    return True


def _unmarked_utf16(head: bytes, name: str) -> str:
    """Find the byte order of UTF-16 that has no mark, or raise if the bytes are no such text.

    Spaces, digits and operators put their zero bytes on one side of each pair.
    """
    even, odd = head[::2].count(0), head[1::2].count(0)
    frequent = max(even, odd) >= len(head) // 8
    one_sided = max(even, odd) >= 8 * min(even, odd)
    if not (frequent and one_sided):
        raise FormatError(f"{name} holds NUL bytes, so it is not a text file")
    return "utf-16-le" if odd > even else "utf-16-be"


def _undecodable(error: UnicodeDecodeError, name: str, line_feeds: int) -> EncodingError:
    """Return the error that shows where the decoding failed, and what to do about it.

    `line_feeds` counts the line feeds up to the end of the bytes that `error` holds.
    """
    data, start = bytes(error.object), error.start
    if error.encoding != "utf-8":
        return EncodingError(
            f"{name} is damaged, or in another encoding: it cannot be decoded ({error.reason})"
        )
    line = line_feeds - data.count(b"\n", start) + 1
    before = re.split(rb"[\r\n]", data[max(0, start - 20) : start])[-1]
    after = data[start : start + 20].splitlines()[0]
    sample = (before + after).decode("cp1252", "replace")
    return EncodingError(
        f"{name}: line {line} is not UTF-8, and the file does not say which code page it uses. "
        f"In Windows-1252 it reads {sample.strip()!r}: if that is right, use --encoding cp1252; "
        "if not, name another encoding or save the file as UTF-8"
    )
