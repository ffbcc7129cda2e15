"""Data frames and matrices among R's objects. Columns are known by their position alone."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from ....support.errors import DataError
from .columns import cells, fault_of, value_labels, without_declared_codes
from .outline import MOST_SEARCHED, Vector
from .stream import LIST
from .strings import Decoder


class Table(ABC):
    """A table whose values are still in the file.

    `labels` are the names of its columns, and are empty if it has none. `is_member` says that it
    stands within a list.
    """

    labels: list[str]
    height: int
    width: int

    def __init__(self, name: str, vector: Vector, decoder: Decoder, is_member: bool) -> None:
        self.name = name
        self.vector = vector
        self.decoder = decoder
        self.is_member = is_member

    @abstractmethod
    def row_names(self) -> list[str]:
        """List the names of the rows, or nothing if they are only numbered."""

    @abstractmethod
    def holder(self, at: int) -> Vector:
        """Return the vector that holds a column, with its attributes."""

    @abstractmethod
    def columns(self, positions: Sequence[int]) -> list[Any]:
        """Read the columns at these rising positions."""

    def fault(self, at: int) -> str:
        """Say why a column cannot be read, or return "" if it can."""
        return ""

    def value_labels(self, at: int) -> dict[Any, str]:
        """Map the codes of a column to their labels."""
        return {}

    def names_rows_as_columns(self) -> bool:
        """Tell whether it has the names of a covariance matrix."""
        return self.height == self.width and bool(self.labels) and self.row_names() == self.labels


class Frame(Table):
    """A data frame, a tibble or a data.table."""

    def __init__(self, name: str, vector: Vector, decoder: Decoder, is_member: bool) -> None:
        super().__init__(name, vector, decoder, is_member)
        self.width = len(vector.members)
        self.labels = decoder.names(vector.attribute("names"))[: self.width]
        plain = (member.length for member in vector.members if not fault_of(member))
        self.height = next(plain, 0)

    def row_names(self) -> list[str]:
        return self.decoder.names(self.vector.attribute("row.names"))

    def holder(self, at: int) -> Vector:
        return self.vector.members[at]

    def fault(self, at: int) -> str:
        member = self.holder(at)
        if fault := fault_of(member):
            return fault
        if member.length != self.height:
            return f"has {member.length:,} values, but the first column has {self.height:,}"
        return ""

    def columns(self, positions: Sequence[int]) -> list[Any]:
        columns = []
        for member in map(self.holder, positions):
            column = cells(member, member.values(), self.decoder)
            columns.append(without_declared_codes(member, column, self.decoder))
        return columns

    def value_labels(self, at: int) -> dict[Any, str]:
        return value_labels(self.holder(at), self._stata_labels(at), self.decoder)

    def _stata_labels(self, at: int) -> Vector:
        """Find a column's labels where read.dta() puts them: in a list of sets, by name."""
        sets = self.vector.attribute("label.table")
        names = self.decoder.names(sets.attribute("names"))
        used = self.decoder.names(self.vector.attribute("val.labels"))
        # The attribute goes by position, so it is out of date once columns are added or removed.
        if len(used) != self.width or not used[at]:
            return Vector()
        return dict(zip(names, sets.members, strict=False)).get(used[at], Vector())


class Matrix(Table):
    """A matrix, which may be a time series of several variables, or a table of counts."""

    def __init__(self, name: str, vector: Vector, decoder: Decoder, is_member: bool) -> None:
        super().__init__(name, vector, decoder, is_member)
        self.height, self.width = map(int, vector.attribute("dim").values())
        self._rows, columns = vector.attribute("dimnames").members or (Vector(), Vector())
        self.labels = decoder.names(columns)
        if self.height * self.width != vector.length or len(self.labels) not in (0, self.width):
            raise DataError("a matrix does not have the size that it states: the file is damaged")

    def row_names(self) -> list[str]:
        return self.decoder.names(self._rows)

    def holder(self, at: int) -> Vector:
        return self.vector

    def columns(self, positions: Sequence[int]) -> list[Any]:
        assert self.vector.load is not None
        parts = [range(at * self.height, (at + 1) * self.height) for at in positions]
        return [cells(self.vector, values, self.decoder) for values in self.vector.load(parts)]


def tables_in(name: str, vector: Vector, decoder: Decoder) -> Iterator[Table]:
    """Yield the table that an object is, or those that are its members.

    The one object of an rds file has no name. In a workspace, only plain lists are searched, since
    the tables within a fitted model are copies and by-products.
    """
    if kind := _kind_of_table(vector, decoder):
        yield kind(name, vector, decoder, False)
        return
    is_plain = b"class" not in vector.attributes
    if vector.length > MOST_SEARCHED or (name and not is_plain):
        return
    names = dict(enumerate(decoder.names(vector.attribute("names")))) if vector.members else {}
    for at, member in enumerate(vector.members):
        if kind := _kind_of_table(member, decoder):
            own = names.get(at) or str(at + 1)
            yield kind(f"{name}${own}" if name else own, member, decoder, True)


def _kind_of_table(vector: Vector, decoder: Decoder) -> type[Frame] | type[Matrix] | None:
    if vector.kind == LIST:
        # An S4 class that extends data frames does not say so, but it has their row names.
        has_rows = b"row.names" in vector.attributes
        is_frame = has_rows or "data.frame" in decoder.names(vector.attribute("class"))
        return Frame if is_frame else None
    return Matrix if vector.load and vector.attribute("dim").length == 2 else None
