"""Where the lines of a run go: a file, an open stream, or a list."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ..io.files import PathLike, is_stream, writing
from ..support.errors import OptionError

Output = PathLike | TextIO | list[str]


def regular_file(output: object) -> Path | None:
    """Return the file that `output` names, or None for a stream, a device or a pipe."""
    if not isinstance(output, (str, os.PathLike)):
        return None
    return None if is_stream(output) else Path(output)


def partial_file(target: Path) -> Path:
    """Return the path of the draft in which an output grows."""
    return Path(f"{os.path.realpath(target)}.partial")


@contextmanager
def line_writer(output: Output) -> Iterator[Callable[[list[str]], None]]:
    """Yield a function that appends lines to the output.

    A file grows under the name FILE.partial, and takes its own name once it is complete.
    """
    if isinstance(output, list):
        yield output.extend
    elif isinstance(output, (str, os.PathLike)):
        with _growing(output) as stream:
            yield lambda lines: _write(stream, lines, os.fspath(output))
    elif hasattr(output, "write"):
        yield lambda lines: _write(output, lines, "the output")
    else:
        raise OptionError(f"the output must be a path or an open text file, not {output!r}")


def _write(stream: TextIO, lines: list[str], name: str) -> None:
    with writing(name):
        stream.write("".join(f"{line}\n" for line in lines))
        stream.flush()


@contextmanager
def _growing(path: PathLike) -> Iterator[TextIO]:
    """Open the draft of a file, and let it replace the file if the block ends well.

    A device or a pipe has no draft, and is written to directly.
    """
    name = os.fspath(path)
    target = regular_file(path)
    # The draft has a fixed name, so that the rerun after a kill takes it over.
    draft = partial_file(target) if target else path
    with writing(name):
        stream = open(draft, "w" if target else "a", encoding="utf-8", newline="\n")  # noqa: SIM115
    try:
        yield stream
        with writing(name):
            if target:
                os.fsync(stream.fileno())
            stream.close()
    except BaseException:
        # Windows removes no open file. After a full disk, closing fails again.
        with suppress(OSError):
            stream.close()
        with suppress(OSError):
            if target and not os.path.getsize(draft):
                os.unlink(draft)
        raise
    if target:
        with writing(name):
            if target.exists():
                os.chmod(draft, target.stat().st_mode)
            os.replace(draft, os.path.realpath(target))
