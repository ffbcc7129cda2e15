"""Rows of data from any source, turned into one sample for each group."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from numbers import Real
from typing import NamedTuple, TypeVar

import numpy as np

from ...estimation.columns import case_notes, locate, tidy
from ...estimation.sample import AllRows, Array, RawSample
from ...support.errors import DataError, OptionError
from .cell_errors import is_cell_error
from .coding import Coding

MAX_GROUPS = 1000
_GROUPS_SHOWN = 12

# The form in which the rows of a group are kept.
Kept = TypeVar("Kept", RawSample, AllRows)


class CaseBlock(NamedTuple):
    """Some rows, with NaN for missing values, and each one's group if there are groups."""

    values: Array
    groups: list[str]


def group_label(cell: object) -> str:
    """Return the name of the group in a cell. The numbers 1 and 1.0 name the same one."""
    whole = isinstance(cell, Real) and not isinstance(cell, bool) and float(cell).is_integer()
    return f"{cell:.0f}" if whole else tidy(cell)


def locate_group(group: str, labels: Sequence[object]) -> int:
    """Return the position of the group column, or raise DataError."""
    (position,) = locate([group], labels, "group column", advice="")
    return position


def picked_groups(labels: Sequence[str], names: Mapping[str, str]) -> list[str]:
    """List the groups that a script's group.label asks for.

    `names` maps each spelling to its group.
    """
    exactly = {tidy(spelling): name for spelling, name in names.items()}
    loosely = {spelling.casefold(): name for spelling, name in exactly.items()}
    picked = [exactly.get(text) or loosely.get(text.casefold(), "") for text in map(tidy, labels)]
    for label, name in zip(labels, picked, strict=True):
        if not name:
            known = ", ".join(map(repr, list(dict.fromkeys(names.values()))[:_GROUPS_SHOWN]))
            raise DataError(f"group.label names {label!r}, but the data have the groups {known}")
        if picked.count(name) > 1:
            raise DataError(f"group.label names the group {name!r} twice")
    return picked


class Cases(ABC):
    """A source of rows. It adds to `notes` and `warnings` while it is read.

    `positions` are the columns of the variables `names`, and `group_position` is that of `group`.
    `group_names` maps the codes in that column to their value labels.
    """

    positions: list[int]
    group_position: int | None = None

    def __init__(self, coding: Coding) -> None:
        group = coding.group
        if group in coding.names:
            raise OptionError(f"{group!r} is a variable of the model, so it cannot form the groups")
        self.coding = coding
        self.names = coding.names
        self.group = group
        self.group_names: Mapping[str, str] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []

    @abstractmethod
    def blocks(self) -> Iterator[CaseBlock]:
        """Yield the rows of the columns at `positions`."""

    def find_columns(self, labels: Sequence[object]) -> None:
        """Set the positions from the headings of the table."""
        self.positions = locate(self.names, labels)
        if self.group is not None:
            self.group_position = locate_group(self.group, labels)
        self.notes += case_notes(self.coding.columns, labels)

    def samples(self, kind: type[Kept], labels: Sequence[str] = ()) -> dict[str, Kept]:
        """Read the groups in order of first appearance, or those of `labels` in their order.

        Without a group column the one key is "". The first sample carries the notes and warnings
        about the source as a whole.
        """
        if self.group is None:
            samples = {"": kind(self.names, (block.values for block in self.blocks()))}
        else:
            samples = self._group_samples(kind, labels)
        first = next(iter(samples.values()))
        first.notes = (*self.notes, *self.coding.notes())
        first.warnings = (*self.warnings, *self.coding.warnings())
        return samples

    def _group_samples(self, kind: type[Kept], labels: Sequence[str]) -> dict[str, Kept]:
        parts = self._by_group()
        without_group = parts.pop("", [])
        if strays := sum(map(len, without_group)):
            self.warnings.append(
                f"rows without a value of {self.group!r} were left out: {strays:,}"
            )
        if not parts:
            raise DataError(f"the group column {self.group!r} is empty")
        if labels:
            parts = self._picked(parts, labels)
        samples = {}
        # If one group fails, the samples before it are closed.
        with ExitStack() as opened:
            for label, blocks in parts.items():
                try:
                    samples[label] = kind(self.names, blocks)
                except DataError as error:
                    raise type(error)(f"in the group {label!r}: {error}") from None
                opened.callback(samples[label].close)
            opened.pop_all()
        return samples

    def _picked(
        self, parts: dict[str, list[Array]], labels: Sequence[str]
    ) -> dict[str, list[Array]]:
        """Keep the groups of `labels`, each of which is a code in the file or its value label."""
        codes = {code: name for code, name in self.group_names.items() if name in parts}
        picked = picked_groups(labels, codes | {name: name for name in parts})
        left_out = [block for name in parts if name not in picked for block in parts[name]]
        if rows := sum(map(len, left_out)):
            self.notes.append(f"rows of groups outside group.label were left out: {rows:,}")
        return {name: parts[name] for name in picked}

    def _group_name(self, cell: str) -> str:
        """Return the group of a cell, or "" if it or its value label marks a missing value."""
        name = self.group_names.get(cell, cell)
        if any(map(self.coding.is_missing_group, (cell, name))):
            return ""
        if is_cell_error(cell):
            raise DataError(
                f"the group column {self.group!r} has {cell!r}, the error of a formula; if it "
                "marks a missing value, name it with --missing"
            )
        return name

    def _by_group(self) -> dict[str, list[Array]]:
        """Sort the rows into blocks for each group. Those without a group come under ""."""
        parts: dict[str, list[Array]] = {}
        for values, groups in self.blocks():
            names = {cell: self._group_name(cell) for cell in dict.fromkeys(groups)}
            cells = np.array([names[cell] for cell in groups], object)
            for label in dict.fromkeys(cells):
                parts.setdefault(label, []).append(values[cells == label])
                if len(parts) > MAX_GROUPS:
                    raise DataError(f"{self.group!r} has more than {MAX_GROUPS:,} different values")
        return parts
