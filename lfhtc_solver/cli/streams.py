"""The standard streams of a command: their encoding, and their failures."""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from ..io.files import writing
from ..support.errors import FormatError


@contextmanager
def standard_streams() -> Iterator[None]:
    """Set up the standard streams for the block.

    Pipes and files get UTF-8, and a failure to write standard output becomes an error of ours.
    """
    if sys.stdout is None:
        raise FormatError("cannot write standard output: it is closed")
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    output: Any = _CheckedOutput(sys.stdout)
    with redirect_stdout(output):
        try:
            yield
        finally:
            output.flush()


def tell(line: str) -> None:
    """Write to standard error. If that fails, there is nowhere left to say so."""
    try:
        if sys.stderr is not None:
            print(line, file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


class _CheckedOutput:
    """A stand-in for standard output, or its binary buffer, whose failures are our errors."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._stream, name)
        return _CheckedOutput(value) if name == "buffer" else value

    def write(self, content: str | bytes) -> Any:
        return self._checked(self._stream.write, content)

    def writelines(self, pieces: Iterable[str | bytes]) -> None:
        for piece in pieces:
            self.write(piece)

    def flush(self) -> None:
        self._checked(self._stream.flush)

    def _checked(self, action: Callable[..., Any], *arguments: object) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            _abandon(self._stream)
            # This is how Windows reports a pipe whose reader has gone.
            if sys.platform == "win32" and error.errno == errno.EINVAL:
                raise BrokenPipeError from None
            with writing("standard output"):
                raise


def _abandon(stream: Any) -> None:
    """Point a broken stream at the null device.

    Python flushes the stream once more on the way out, and that must not fail too.
    """
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
