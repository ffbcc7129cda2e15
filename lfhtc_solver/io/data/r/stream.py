"""The numbers and strings of which a file of R consists, in binary or as lines of ASCII."""

from __future__ import annotations

import codecs
import io
from abc import ABC, abstractmethod
from collections import deque
from contextlib import ExitStack
from itertools import islice
from struct import Struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....support.errors import DataError, LimitError
from ...files import PathLike
from ...source import label, open_bytes

# The unpacked size of a file. It bounds the time that a small, compressed file can take.
MAX_UNPACKED_BYTES = 64 * 2**30

# R's numbers for the types of its vectors.
LOGICAL, INTEGER, REAL, COMPLEX, STRING, LIST, EXPRESSIONS, RAW = 10, 13, 14, 15, 16, 19, 20, 24
NA_INTEGER = -(2**31)

_CHUNK = 2**20
_BYTES_A_VALUE = {LOGICAL: 4, INTEGER: 4, REAL: 8, COMPLEX: 16, RAW: 1}
_CUT_SHORT = "it ends too early"


class Text(NamedTuple):
    """A string before it is decoded. `flags` may name its encoding. The `content` of NA is None."""

    flags: int
    content: bytes | None


class _Counted(io.RawIOBase):
    """The unpacked bytes of a file, up to the limit."""

    def __init__(self, source: io.BufferedIOBase, name: str) -> None:
        self._source = source
        self._name = name
        self._size = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def readinto(self, buffer: Any) -> int:
        count = self._source.readinto(buffer)
        self._size += count
        if self._size > MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{self._name}, once unpacked, is larger than the limit of "
                f"{MAX_UNPACKED_BYTES / 2**30:g} GiB for a file of R: save the data frame alone, "
                "with saveRDS()"
            )
        return count


class Stream(ABC):
    """A file that is read from front to back. Going back means unpacking it again."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        self._opened = ExitStack()
        self._rewind()

    def _rewind(self) -> None:
        self.close()
        source = self._opened.enter_context(open_bytes(self._path))
        self._file = io.BufferedReader(_Counted(source, label(self._path)), _CHUNK)

    def close(self) -> None:
        self._opened.close()

    def tell(self) -> int:
        return self._file.tell()

    def seek(self, position: int) -> None:
        if position < self.tell():
            self._rewind()
        self._skip_bytes(position - self.tell())

    def line(self) -> bytes:
        """Read a line, without its end."""
        line = self._file.readline()
        if not line:
            raise EOFError(_CUT_SHORT)
        return line.rstrip(b"\r\n")

    def finish(self) -> None:
        """Read on to the end, where a compressed file has its checksum."""
        while self._file.read(_CHUNK):
            continue

    def _bytes(self, size: int) -> bytes:
        if size < 0:
            raise ValueError("a length is negative")
        data = self._file.read(size)
        if len(data) < size:
            raise EOFError(_CUT_SHORT)
        return data

    def _skip_bytes(self, size: int) -> None:
        while size > _CHUNK:
            size -= len(self._bytes(_CHUNK))
        self._bytes(size)

    def length(self) -> int:
        """Read the length of a vector. That of a long one follows in two halves."""
        length = self.integer()
        if length == -1:
            high, low = self.integer(), self.integer()
            length = high * 2**32 + low % 2**32
        if length < 0:
            raise ValueError("a length is negative")
        return length

    def text(self) -> Text:
        """Read an element of a vector of strings."""
        return Text(self.integer(), self.string())

    def string(self) -> bytes | None:
        """Read a length and so many bytes, or return None for NA."""
        size = self.integer()
        return None if size == -1 else self._characters(size)

    def values(self, kind: int, count: int) -> Any:
        """Read so many elements of a vector: a list of `Text`, or an array of numbers."""
        if kind == STRING:
            return [self.text() for _ in range(count)]
        return self._reals(count) if kind == REAL else self._integers(count)

    @abstractmethod
    def integer(self) -> int:
        """Read one whole number."""

    @abstractmethod
    def skip(self, kind: int, count: int) -> None:
        """Pass over so many elements of a vector that is no list."""

    @abstractmethod
    def _characters(self, size: int) -> bytes: ...

    @abstractmethod
    def _integers(self, count: int) -> NDArray[np.int32]: ...

    @abstractmethod
    def _reals(self, count: int) -> NDArray[np.float64]: ...


class _Binary(Stream):
    """R's usual format. `order` is that of the bytes in a number, as `struct` writes it."""

    def __init__(self, path: PathLike, order: str) -> None:
        super().__init__(path)
        self._order = order
        self._one = Struct(f"{order}i").unpack
        self._two = Struct(f"{order}ii").unpack

    def integer(self) -> int:
        value: int = self._one(self._bytes(4))[0]
        return value

    def skip(self, kind: int, count: int) -> None:
        if kind != STRING:
            self._skip_bytes(count * _BYTES_A_VALUE[kind])
            return
        # Most of the time for a large workspace is spent in this loop.
        read, unpack = self._file.read, self._two
        for _ in range(count):
            start = read(8)
            if len(start) < 8:
                raise EOFError(_CUT_SHORT)
            _, size = unpack(start)
            if size > 0:
                read(size)

    def _characters(self, size: int) -> bytes:
        return self._bytes(size)

    def _integers(self, count: int) -> NDArray[np.int32]:
        return np.frombuffer(self._bytes(4 * count), f"{self._order}i4").astype(np.int32)

    def _reals(self, count: int) -> NDArray[np.float64]:
        return np.frombuffer(self._bytes(8 * count), f"{self._order}f8").astype(np.float64)


class _Ascii(Stream):
    """The format of `ascii = TRUE`, with each number and each string on a line of its own."""

    def integer(self) -> int:
        word = self.line()
        return NA_INTEGER if word == b"NA" else int(word)

    def skip(self, kind: int, count: int) -> None:
        if kind == STRING:
            for _ in range(count):
                self.text()
        else:
            lines = 2 * count if kind == COMPLEX else count
            deque(islice(self._file, lines), maxlen=0)

    def _characters(self, size: int) -> bytes:
        # R escapes characters as Python does, and a question mark too.
        pieces = [piece.replace(b"\\?", b"?") for piece in self.line().split(b"\\\\")]
        return codecs.decode(b"\\\\".join(pieces), "unicode_escape").encode("latin-1")

    def _integers(self, count: int) -> NDArray[np.int32]:
        return np.fromiter((self.integer() for _ in range(count)), np.int32, count)

    def _reals(self, count: int) -> NDArray[np.float64]:
        return np.fromiter((self._real() for _ in range(count)), np.float64, count)

    def _real(self) -> float:
        word = self.line().decode()
        if word == "NA":
            return np.nan
        return float.fromhex(word) if "x" in word else float(word)


def open_stream(path: PathLike, head: bytes) -> Stream:
    """Open a file that starts with `head`, and pass over the lines that name its format."""
    *marks, letter = head.split()[: 2 if is_workspace(head) else 1]
    if marks and marks[0].endswith(b"1"):
        raise DataError("this is the format of R before version 1.4: load it and save it again")
    stream = _Ascii(path) if letter == b"A" else _Binary(path, ">" if letter == b"X" else "<")
    for _ in (*marks, letter):
        stream.line()
    return stream


def is_workspace(head: bytes) -> bool:
    """Tell a file of save(), which has objects with names, from one of saveRDS()."""
    return head.startswith(b"RD")
