"""Checkpoints: a journal in JSON Lines that only ever grows.

The first line says which job it belongs to, and which release began it. Each further line is the
outcome of the next few items, with a checksum. A kill can tear the last line only, and work from a
damaged line on is done again.
"""

from __future__ import annotations

import json
import os
import sys
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any, BinaryIO

from .. import __version__
from ..io.files import PathLike, writing
from ..support.documents import field, require_format
from ..support.errors import FormatError, OptionError
from .job import Part

_FORMAT, _VERSION = "lfhtc-checkpoint", 1
_SYNC_SECONDS = 10
_LONGEST_HEADER = 2**24


class CheckpointBusy(FormatError):
    """Another run is writing to the checkpoint."""


class Checkpoint:
    """The open checkpoint of one job. Read `saved` to its end before the first `add`."""

    def __init__(self, file: BinaryIO, name: str, identity: dict[str, Any]) -> None:
        self._file = file
        self._name = name
        # In the form that it has when it is read back: with lists in place of tuples.
        self._identity = json.loads(json.dumps(identity))
        self._header = _line(
            {"format": _FORMAT, "version": _VERSION, "job": identity, "release": __version__}
        )
        self._release: object = __version__
        self._done = 0
        self._synced = monotonic()

    def check(self, restart: bool) -> None:
        """Refuse anything but a checkpoint of this job. To restart, one of any job will do."""
        self._file.seek(0)
        first = self._file.readline(_LONGEST_HEADER)
        is_whole = first.endswith(b"\n")
        # A new file is empty, and a kill may have left just the start of our own header.
        torn = not is_whole and self._header.startswith(first)
        if not torn:
            document = self._parse_header(first)
            if not restart:
                self._require_job(document)
                self._release = document.get("release")
        if restart or not is_whole:
            self._cut(0)

    def is_of_this_job(self) -> bool:
        """Tell whether the header names this job. Unlike `check`, this only reads."""
        try:
            self._require_job(self._parse_header(self._file.readline(_LONGEST_HEADER)))
        except (FormatError, OptionError):
            return False
        return True

    def saved(self) -> Iterator[Part]:
        """Yield the parts that earlier runs finished, in order, and cut off any damaged rest."""
        while True:
            place = self._file.tell()
            part = _parse_part(self._file.readline(), self._done)
            if part is None:
                self._cut(place)
                return
            if not self._done and self._release != __version__:
                warnings.warn(
                    f"the checkpoint {self._name} holds answers of another release, which may have "
                    "been corrected since. They are kept as they are: --restart computes them anew",
                    stacklevel=2,
                )
            self._done += part.items
            yield part

    def add(self, part: Part) -> None:
        """Append the outcome of the next items. The header is written with the first part."""
        record = {"start": self._done, **part._asdict()}
        line = _line({**record, "crc": zlib.crc32(_line(record))})
        with writing(self._name):
            self._file.write(line if self._file.tell() else self._header + line)
            self._file.flush()
            if monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = monotonic()
        self._done += part.items

    def discard(self) -> None:
        """Have the file removed when it is closed."""
        self._cut(0)

    def _cut(self, place: int) -> None:
        """Drop everything from a position in the file on."""
        with writing(self._name):
            self._file.truncate(self._file.seek(place))

    def _parse_header(self, line: bytes) -> Any:
        with suppress(ValueError, RecursionError):
            document = json.loads(line)
            if isinstance(document, dict) and document.get("format") == _FORMAT:
                return document
        raise FormatError(
            f"{self._name} is not a checkpoint, and was left alone: name another file"
        )

    def _require_job(self, header: Any) -> None:
        """Raise unless a header is that of this job, and name the first difference."""
        require_format(header, _FORMAT, _VERSION, self._name)
        saved = field(header, "job", dict, self._name)
        for key in {**self._identity, **saved}:
            if not _agree(saved, self._identity, key):
                then, now = json.dumps(saved.get(key)), json.dumps(self._identity.get(key))
                change = "other input" if key == "input" else f"{key} {then}, not {now}"
                raise OptionError(
                    f"the checkpoint {self._name} comes from a run with {change}: "
                    "name another checkpoint, or discard this one with --restart"
                )


def _agree(saved: dict[str, Any], identity: dict[str, Any], key: str) -> bool:
    """Tell whether a saved job and the present one have the same value for an option."""
    then, now = saved.get(key), identity.get(key)
    # A release without lavaan's other options, such as "defaults", wrote false and [] for these
    # two when they were not given.
    may_be_falsy = key in ("orthogonal", "latent") and "defaults" not in saved
    if may_be_falsy and not then and not now:
        return True
    return bool(then == now)


@contextmanager
def open_checkpoint(
    path: PathLike, identity: dict[str, Any], restart: bool
) -> Iterator[Checkpoint]:
    """Open a checkpoint that this run alone may write to. An empty one is not left behind."""
    name = os.fspath(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise FormatError(f"the checkpoint {name} must be a file")
    with writing(name):
        file = open(path, "a+b")  # noqa: SIM115
    try:
        _lock(file, name)
        checkpoint = Checkpoint(file, name, identity)
        checkpoint.check(restart)
        try:
            yield checkpoint
        finally:
            _remove_if_empty(file, path)
    finally:
        # After a full disk, closing fails again.
        with suppress(OSError):
            file.close()


def is_checkpoint_of(path: PathLike, identity: dict[str, Any]) -> bool:
    """Tell whether a run of this job could resume from the file."""
    with suppress(OSError), open(path, "rb") as file:
        return Checkpoint(file, os.fspath(path), identity).is_of_this_job()
    return False


def _remove_if_empty(file: BinaryIO, path: PathLike) -> None:
    """Remove a checkpoint that holds nothing, without harm to a run that wants the same file.

    Outside Windows, the lock keeps other runs away until the file is gone. Windows removes no file
    that is open, so ours is closed first, and it is safe from us if another run has taken it over.
    """
    with suppress(OSError):
        if sys.platform == "win32":
            file.close()
        if not os.path.getsize(path):
            os.unlink(path)


def _lock(file: BinaryIO, name: str) -> None:
    """Lock the file. The system lifts the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise CheckpointBusy(f"another run is using the checkpoint {name}") from None
    except OSError:
        pass  # Some network file systems have no locks.


def _line(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode() + b"\n"


def _parse_part(line: bytes, start: int) -> Part | None:
    """Return the part on a line, or None unless it is intact and begins at item `start`."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        record = json.loads(line)
        checksum = record.pop("crc")
        intact = checksum == zlib.crc32(_line(record)) and line.endswith(b"\n")
        if intact and record["start"] == start:
            return Part(record["items"], Counter(record["counts"]), record["lines"])
    return None
