"""The outline of a file of R: its vectors and lists, with the attributes that shape a table.

Values stay in the file until they are asked for, so a large workspace takes little memory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .skipping import ALTREP, ATOMIC, HAS_ATTRIBUTES, HAS_TAG, PAIR, Skipper, type_in
from .stream import COMPLEX, INTEGER, LIST, NA_INTEGER, RAW, REAL, STRING, Stream, Text

# A list with more members than this is not searched for tables, though it may be one.
MOST_SEARCHED = 1000

# The attributes that are kept in memory, unless they are longer than `_LONGEST_KEPT`.
_KEPT = frozenset(
    (
        *(b"names", b"dim", b"dimnames", b"class", b"levels", b"units"),
        *(b"labels", b"value.labels", b"na_values", b"na_range"),
        *(b"label.table", b"val.labels"),
    )
)
_LONGEST_KEPT = 100_000
# The members of an object may be tables, and their members are columns.
_DEPTH = 2

# Takes ranges of positions in rising order, and gives the values in each.
Loader = Callable[[Sequence[range]], list[Any]]


@dataclass(slots=True)
class Vector:
    """An object of R. `load` is None unless it holds numbers or strings that can be read."""

    kind: int = 0
    length: int = 0
    load: Loader | None = None
    members: Sequence[Vector] = ()
    attributes: dict[bytes, Vector] = field(default_factory=dict)

    def values(self) -> Any:
        """Read all values: a list of `Text`, or an array of numbers."""
        if self.load is None:
            return []
        (values,) = self.load([range(self.length)])
        return values

    def attribute(self, name: str) -> Vector:
        """Return an attribute, which is empty if there is none."""
        return self.attributes.get(name.encode()) or Vector()


class Outline:
    """A reader of the objects in a stream. `encoding` is the native one that the file declares."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._skipper = Skipper(stream)
        # The versions of the format, of the R that wrote it, and of the oldest R that reads it.
        version, _, _ = stream.values(INTEGER, 3)
        self.encoding = (stream.string() or b"").decode("latin-1") if version > 2 else ""

    def workspace(self) -> Iterator[tuple[Text, Vector]]:
        """Yield the name and the value of each object that save() wrote."""
        for name in self._tags():
            yield name, self.object()

    def object(self, depth: int = _DEPTH, keep: bool = False) -> Vector:
        """Read an object, with `depth` levels of members. `keep` holds short vectors in memory."""
        flags = self._stream.integer()
        kind = type_in(flags)
        if kind == ALTREP:
            return self._compact(depth, keep)
        if kind in ATOMIC:
            vector = self._atomic(kind, keep)
        elif kind == LIST:
            vector = self._list(depth, keep)
        else:
            self._skipper.skip_rest(flags)
            return Vector(kind)
        if flags & HAS_ATTRIBUTES:
            vector.attributes = self._attributes()
        return vector

    def _atomic(self, kind: int, keep: bool) -> Vector:
        stream = self._stream
        length = stream.length()
        if kind in (COMPLEX, RAW):
            stream.skip(kind, length)
            return Vector(kind, length)
        if keep and length <= _LONGEST_KEPT:
            return Vector(kind, length, partial(_from_memory, stream.values(kind, length)))
        load = partial(_from_file, stream, stream.tell(), kind)
        stream.skip(kind, length)
        return Vector(kind, length, load)

    def _list(self, depth: int, keep: bool) -> Vector:
        length = self._stream.length()
        if depth == 0:
            self._skipper.skip(length)
            return Vector(LIST, length)
        below = depth - 1 if length <= MOST_SEARCHED else 0
        return Vector(LIST, length, members=[self.object(below, keep) for _ in range(length)])

    def _attributes(self) -> dict[bytes, Vector]:
        attributes = {}
        for _, name in self._tags():
            if name in _KEPT or name == b"row.names":
                attributes[name] = self.object(1, keep=name in _KEPT)
            else:
                self._skipper.skip()
        return attributes

    def _tags(self) -> Iterator[Text]:
        """Yield each tag of a linked list. The caller must read the value that follows it."""
        while type_in(flags := self._stream.integer()) == PAIR:
            if flags & HAS_ATTRIBUTES:
                self._skipper.skip()
            yield self._skipper.symbol() if flags & HAS_TAG else Text(0, b"")
        self._skipper.skip_rest(flags)

    def _compact(self, depth: int, keep: bool) -> Vector:
        """Read a vector that is stored as a class and a state, as 1:1000 is. R calls it ALTREP."""
        name, package = self._compact_class()
        if name in (b"compact_intseq", b"compact_realseq"):
            length, start, step = self.object(0, keep=True).values()
            kind = INTEGER if name == b"compact_intseq" else REAL
            vector = Vector(kind, int(length), partial(_from_sequence, start, step))
        elif name == b"deferred_string":
            numbers = self._first_of_pair(depth, keep)
            load = numbers.load and partial(_as_strings, numbers.kind, numbers.load)
            vector = Vector(STRING, numbers.length, load)
        elif package == b"base" and name.startswith(b"wrap_"):
            vector = self._first_of_pair(depth, keep)
        elif package == b"arrow":
            vector = self.object(depth, keep)
        else:
            self._skipper.skip()
            vector = Vector(ALTREP)
        vector.attributes = self._attributes()
        return vector

    def _compact_class(self) -> tuple[bytes, bytes]:
        """Read the name of the class and that of its package, which start a linked list."""
        names = []
        for _ in range(2):
            self._stream.integer()
            names.append(self._skipper.symbol().content or b"")
        self._skipper.skip()
        return names[0], names[1]

    def _first_of_pair(self, depth: int, keep: bool) -> Vector:
        self._stream.integer()
        first = self.object(depth, keep)
        self._skipper.skip()
        return first


def _from_memory(values: Any, parts: Sequence[range]) -> list[Any]:
    return [values[part.start : part.stop] for part in parts]


def _from_file(stream: Stream, position: int, kind: int, parts: Sequence[range]) -> list[Any]:
    stream.seek(position)
    found = []
    passed = 0
    for part in parts:
        stream.skip(kind, part.start - passed)
        found.append(stream.values(kind, len(part)))
        passed = part.stop
    return found


def _from_sequence(start: float, step: float, parts: Sequence[range]) -> list[Any]:
    return [start + step * np.arange(part.start, part.stop) for part in parts]


def _as_strings(kind: int, load: Loader, parts: Sequence[range]) -> list[Any]:
    """Do what R's as.character() has put off, to its 15 digits."""

    def text(number: float) -> Text:
        absent = np.isnan(number) if kind == REAL else number == NA_INTEGER
        return Text(0, None if absent else b"%.15g" % number)

    return [list(map(text, numbers)) for numbers in load(parts)]
