"""Microsoft's compound files, which hold xls workbooks, and xlsx workbooks under a password.

Such a file is a small file system. Its *streams* are chains of sectors, and a table gives the
sector that follows each. Short streams lie in smaller sectors, within a stream of their own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from struct import unpack, unpack_from

SIGNATURE = b"\xd0\xcf\x11\xe0"

_ENTRY_BYTES = 128
_SECTORS_IN_HEADER = 109


class CompoundFile:
    """The streams in the bytes of a file. `names` are theirs, in small letters."""

    def __init__(self, content: bytes) -> None:
        shift, short_shift = unpack_from("<HH", content, 30)
        directory, _, self._long_from, self._short_table = unpack_from("<4I", content, 48)
        self._size, self._short_size = 2**shift, 2**short_shift
        self._sectors = memoryview(content)[self._size :]
        self._table = _numbers(b"".join(map(self._sector, self._sectors_of_table(content))))
        entries = list(_entries(self._chain(directory)))
        _, self._short_streams, _ = entries[0]
        self._places: dict[str, tuple[int, int]] = {}
        for name, start, size in entries[1:]:
            # An embedded document has streams of the same names, and comes later.
            self._places.setdefault(name.lower(), (start, size))
        self.names = self._places.keys()

    def stream(self, name: str) -> bytes:
        """Return the content of a stream."""
        start, size = self._places[name]
        if size >= self._long_from:
            return self._chain(start)[:size]
        sectors, step = self._chain(self._short_streams), self._short_size
        numbers = _followed(start, _numbers(self._chain(self._short_table)))
        return b"".join(sectors[at * step : (at + 1) * step] for at in numbers)[:size]

    def _sector(self, number: int) -> memoryview:
        return self._sectors[number * self._size : (number + 1) * self._size]

    def _chain(self, start: int) -> bytes:
        return b"".join(map(self._sector, _followed(start, self._table)))

    def _sectors_of_table(self, content: bytes) -> list[int]:
        """List where the table lies. The header starts that list, and linked sectors go on."""
        numbers = list(unpack_from(f"<{_SECTORS_IN_HEADER}I", content, 76))
        (following,) = unpack_from("<I", content, 68)
        sector_count = len(content) // self._size
        while following < sector_count and len(numbers) < sector_count:
            *more, following = _numbers(self._sector(following))
            numbers += more
        # The table needs no more, and a damaged list must not make it longer than the file.
        return numbers[: sector_count // (self._size // 4) + 1]


def _numbers(data: bytes | memoryview) -> Sequence[int]:
    return unpack_from(f"<{len(data) // 4}I", data)


def _followed(start: int, table: Sequence[int]) -> list[int]:
    """List the sectors of a chain. Its end is marked by a number beyond the table."""
    chain: list[int] = []
    while start < len(table):
        chain.append(start)
        start = table[start]
        if len(chain) > len(table):
            raise ValueError("its sectors are linked in a circle")
    return chain


def _entries(directory: bytes) -> Iterator[tuple[str, int, int]]:
    """Yield the name, the first sector and the size of each entry of the directory."""
    for at in range(0, len(directory) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        name, start, size = unpack("<64s52xII4x", directory[at : at + _ENTRY_BYTES])
        yield name.decode("utf-16-le", "replace").partition("\0")[0], start, size
