"""Calling the libraries that read other programs' files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ...support.errors import FormatError, LfhtcError, MissingDependencyError
from ..files import PathLike
from ..source import label


def library(module: str, formats: str) -> Any:
    """Import a module of the extra `data`, which is needed to read `formats`."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise MissingDependencyError(
            f"reading {formats} files needs the extra `data`: run pip install '.[data]' in a "
            f"checkout, or pip install {package}"
        ) from None


def needs_password(path: PathLike) -> FormatError:
    """Return the error for a file that is encrypted."""
    return FormatError(
        f"{label(path)} is protected by a password: open it in the program that wrote it, and "
        "save a copy without one"
    )


@contextmanager
def reading_as(kind: str, path: PathLike) -> Iterator[None]:
    """Turn whatever a library raises on a bad file into one error. They document no list."""
    try:
        yield
    except (LfhtcError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise FormatError(f"{label(path)} is damaged, or is not {kind}: {cause}") from None
