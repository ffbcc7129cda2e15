"""What is wanted from the file of a statistics program, and what comes back with its columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...estimation.columns import locate, matches, tidy
from ...support.errors import DataError, OptionError
from ..files import PathLike
from .cases import group_label, locate_group
from .options import DataOptions

# Keys in the attributes of a DataFrame. The first maps each column's codes to their labels, and is
# the one that pandas.read_spss sets. The second has those of the group column, all as text.
VALUE_LABELS = "variable_value_labels"
GROUP_NAMES = "lfhtc: names of the groups"
NOTES = "lfhtc: notes on the file"


class Request(NamedTuple):
    """What to read from which file. `is_matrix` asks for covariances, and not for cases."""

    path: PathLike
    variables: Sequence[str]
    group: str | None
    options: DataOptions
    is_matrix: bool = False

    @property
    def wanted(self) -> list[str]:
        """The variables, and the group column if there is one."""
        return [*self.variables] if self.group is None else [*self.variables, self.group]

    def positions(self, labels: Sequence[str]) -> list[int]:
        """List the columns to load in rising order, or raise if one is absent or repeated."""
        if self.is_matrix:
            return sorted(locate(self.variables, labels, "matrix column"))
        if {"ROWTYPE_", "_TYPE_"} & {name.upper() for name in labels}:
            raise DataError(
                "this is a matrix file of SPSS or SAS, and its rows are no cases: save the matrix "
                "with its names as CSV, and give it with --covariance"
            )
        refuse_names(self.options.names)
        positions = set(locate(self.variables, labels))
        if self.group is not None:
            positions.add(locate_group(self.group, labels))
        return sorted(positions)

    def keep_labels(self, frame: Any, labels: Mapping[str, Mapping[Any, str]]) -> None:
        """Store value labels with a frame. They name the groups, unless two of them are alike."""
        frame.attrs[VALUE_LABELS] = labels
        if self.group is None:
            return
        for at in matches(self.wanted, frame.columns)[self.group]:
            texts = labels.get(frame.columns[at], {})
            names = {group_label(value): tidy(text) for value, text in texts.items()}
            if len(set(names.values())) == len(names):
                frame.attrs[GROUP_NAMES] = names


def refuse_names(names: Sequence[str] | None) -> None:
    """Raise if names were given for data that have their own."""
    if names is not None:
        raise OptionError("the data name their own columns, so --names (names=) is not needed")
