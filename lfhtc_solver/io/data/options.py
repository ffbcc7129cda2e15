"""How to read data, as one value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .coding import Missing


class DataOptions(NamedTuple):
    """The arguments of `estimate` that say how to read the data or the matrix."""

    names: Sequence[str] | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: Missing = ()
    sheet: str | None = None
