"""Writing files without losing any.

A reader sees the old content or the new, never a part. A read-only file is left alone. Inside
`guarding_files`, so is every file that was read or written there, under whatever name.
"""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, BinaryIO, NamedTuple

from ..support.errors import FormatError, OptionError

PathLike = str | os.PathLike[str]

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class _Use(NamedTuple):
    """What a command has used a file for, and the name under which it did."""

    role: str
    name: str


# The use of each file, by its `file_identity`. It is None outside `guarding_files`.
_uses: ContextVar[dict[Hashable, _Use] | None] = ContextVar("uses", default=None)


@contextmanager
def guarding_files() -> Iterator[None]:
    """Mark the span of one command, which may not write a file that it has read or written."""
    outer = _uses.get()
    token = _uses.set({} if outer is None else outer)
    try:
        yield
    finally:
        _uses.reset(token)


def file_identity(file: PathLike | IO[Any]) -> Hashable | None:
    """Return what all names of a regular file, and all streams on it, have in common.

    Anything but a regular file has no identity.
    """
    named = isinstance(file, (str, os.PathLike))
    try:
        status = os.stat(file if isinstance(file, (str, os.PathLike)) else file.fileno())
    except (OSError, ValueError, AttributeError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    if status.st_ino:
        return status.st_dev, status.st_ino
    # Some network drives on Windows do not number their files.
    return os.path.normcase(os.path.realpath(str(file))) if named else None


def note_input(file: PathLike | IO[Any], name: str) -> None:
    """Record that a file is being read. Messages call it `name`."""
    uses = _uses.get()
    if uses is None:
        return
    if identity := file_identity(file):
        if identity == file_identity(sys.stdout):
            raise OptionError(f"{name} cannot be both the input and standard output")
        uses.setdefault(identity, _Use("the input", name))


def require_writable(path: PathLike, role: str = "the output") -> None:
    """Raise if writing `path` would destroy a file that is read-only or in use."""
    identity = file_identity(path)
    if not identity:
        return
    name = os.fspath(path)
    uses = _uses.get() or {}
    if use := uses.get(identity):
        alias = f": it is the same file as {use.name}" if use.name != name else ""
        raise OptionError(f"{name} cannot be both {use.role} and {role}{alias}")
    # The permission bits count even for an administrator, whom the system would let pass.
    if not os.access(path, os.W_OK) or not os.stat(path).st_mode & _WRITE_BITS:
        raise FormatError(f"cannot write {name}: the file is read-only")


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turn a failure of the file system into our own error."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FormatError(f"cannot write {name}: {error.strerror or error}") from None


def is_stream(path: PathLike) -> bool:
    """Tell whether the path names a device, a pipe or standard output.

    None of those can be replaced.
    """
    if os.fspath(path) in ("/dev/stdout", "/dev/stderr"):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def atomic_file(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that replaces `path` when the block ends without an error."""
    name = os.fspath(path)
    require_writable(path)
    with writing(name), _open_for_output(path) as stream:
        yield stream
    uses = _uses.get()
    if uses is not None and (identity := file_identity(path)):
        uses[identity] = _Use("an earlier output", name)


def _open_for_output(path: PathLike) -> AbstractContextManager[BinaryIO]:
    if is_stream(path):
        return open(path, "ab")
    return _replacing(path)


@contextmanager
def _replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a hidden file beside `path`, which takes its place and its permissions at the end."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(target.stat().st_mode)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace `path` with `content`. Text is written as UTF-8."""
    with atomic_file(path) as stream:
        if isinstance(content, str):
            content = content.encode(errors="backslashreplace")
        stream.write(content)
