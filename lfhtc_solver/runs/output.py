"""Where the lines of a run go: a file, an open stream, or a list."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..io.files import PathLike
from ..support.errors import FormatError, OptionError

Output = PathLike | TextIO | list[str]


def regular_file(output: object) -> Path | None:
    """The file that `output` names, unless it is a stream, a device or a pipe."""
    if not isinstance(output, (str, os.PathLike)):
        return None
    return None if os.path.exists(output) and not os.path.isfile(output) else Path(output)


def partial_file(target: Path) -> Path:
    return Path(f"{target.resolve()}.partial")


def require_apart(**files: object) -> None:
    """Refuse to let one file play two roles, since writing it would destroy it."""
    roles: dict[Path, str] = {}
    for role, value in files.items():
        path = None if value == "-" else regular_file(value)
        if path and roles.setdefault(path.resolve(), role) != role:
            raise OptionError(f"{path} cannot be both the {roles[path.resolve()]} and the {role}")


@contextmanager
def line_writer(output: Output) -> Iterator[Callable[[list[str]], None]]:
    """A file grows under the name FILE.partial, and takes its own name once it is complete."""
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
    # The draft has a fixed name, so that the rerun after a kill takes it over.
    name, target = os.fspath(path), regular_file(path)
    draft = partial_file(target) if target else path
    with writing(name):
        stream = open(draft, "w", encoding="utf-8", newline="\n")  # noqa: SIM115
    try:
        yield stream
        if target:
            with writing(name):
                os.fsync(stream.fileno())
    except BaseException:
        if target and not os.path.getsize(draft):
            os.unlink(draft)
        raise
    finally:
        with writing(name):
            stream.close()
    if target:
        with writing(name):
            if target.exists():
                os.chmod(draft, target.stat().st_mode)
            os.replace(draft, target.resolve())


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turn a failure of the file system into our own error."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FormatError(f"cannot write {name}: {error.strerror or error}") from None
