"""The parts of the names that results hold, for a model whose own names have no operators."""

from __future__ import annotations

import re

from .rows import THRESHOLD, Row
from .table import Table

NAME = r"[^\s:;$|~=<>(){}\[\]-]++"
_STORED_ROW = re.compile(rf"({NAME}) (?:(~1)|(=~|~~|~|~\*~|\|) ({NAME}))")
_RUN = re.compile(rf"({NAME}) \| (t[0-9]+)\.\.(t[0-9]+)")
_STORED_PREFIX = re.compile(r"(?:(total|shock): )?(?:([0-9]{1,6}): )?(.*)", re.DOTALL)


def stored_name(model: Table, row: Row) -> str:
    """Return the name of a row for JSON, with its block where there are several."""
    return f"{row.block}: {row.name}" if model.groups * model.levels > 1 else row.name


def stored_parts(name: str) -> tuple[str | None, int | None, str]:
    """Split a stored name into the kind of a total effect, the block, and the rest."""
    found = _STORED_PREFIX.fullmatch(name)
    assert found is not None
    way, number, rest = found.groups()
    return way, int(number) if number else None, rest


def stored_row(name: str, block: int) -> Row | None:
    """Return the row with a stored name, or None if that is the name of something else."""
    if found := _STORED_ROW.fullmatch(name):
        return Row(found[1], found[2] or found[3], found[4] or "", block)
    return None


def stored_run(name: str) -> list[Row]:
    """Return the first and the last threshold of a name such as "u | t1..t3", or else nothing."""
    found = _RUN.fullmatch(name)
    return [Row(found[1], THRESHOLD, end) for end in (found[2], found[3])] if found else []
