"""Recognising a covariance or correlation matrix that was given in the place of rows of data."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from ...estimation.columns import tidy
from ...support.errors import DataError
from .coding import MISSING_WORDS
from .numbers import is_number

_EMPTY = set(map(str.casefold, MISSING_WORDS))
_LEAST_VARIABLES = 3
# The names of the rows stand in one of the first columns.
_LABEL_COLUMNS = 2
# A matrix may have rows of p-values and counts, but not as many as cases with a matrix below them.
_ROWS_A_VARIABLE = 4

# The cells of some rows, each with the position of the column that mirrors it.
_Mirrors = Sequence[tuple[int, Sequence[str]]]


def refuse_matrix(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Raise if the first `rows` of a table mirror its columns, as those of a matrix do."""
    columns = {tidy(name): at for at, name in enumerate(header) if tidy(name)}
    table = [[*map(tidy, row), *[""] * (len(header) - len(row))] for row in rows if row]
    # Rows may be paired with columns by their names, or by their order.
    ways = [_by_name(table, at, columns) for at in range(min(_LABEL_COLUMNS, len(header)))]
    if len(table) == len(columns):
        ways.append(list(zip(columns.values(), table, strict=True)))
    if any(len(table) <= _ROWS_A_VARIABLE * len(way) and _is_symmetric(way) for way in ways):
        raise DataError(
            "the rows mirror the columns, so this is a covariance or correlation matrix and its "
            "rows are no cases: give it with --covariance (covariance=) and its n"
        )


def _by_name(table: list[list[str]], at: int, columns: dict[str, int]) -> _Mirrors:
    """Pair each row whose cell `at` is the name of a column with that column."""
    return [
        (columns[row[at]], row) for row in table if row[at] in columns and not is_number(row[at])
    ]


def _is_symmetric(rows: _Mirrors) -> bool:
    """Tell whether the rows form a symmetric matrix, of which one triangle may be empty."""
    repeats_a_column = len({column for column, _ in rows}) < len(rows)
    if len(rows) < _LEAST_VARIABLES or repeats_a_column:
        return False
    pairs = [(first[j], second[i]) for (i, first), (j, second) in combinations(rows, 2)]
    return all(len({cell.casefold() for cell in pair} - _EMPTY) == 1 for pair in pairs)
