"""The assumption that like parameters are equal over waves, or over groups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

from ..model.rows import COVARIANCE, INTERCEPT, SCALE_FACTOR, THRESHOLD, WEIGHT, Row, RowKey
from .changes import EQUATE, Move, TiedRows, in_words, rows_by_key
from .shapes import Shapes
from .waves import Waves


class _Sort(NamedTuple):
    """Parameters that are equated together, with the `noun` for them and the `cost` of that."""

    noun: str
    cost: int
    preposition: str = "of"


_LOADINGS = _Sort("the loadings", 2)
_WEIGHTS = _Sort("the weights", 2, "in")
_PATHS = _Sort("the effects", 2, "on")
_RESIDUALS = _Sort("the residual variances", 2)
_THRESHOLDS = _Sort("the thresholds", 2)
_DISTURBANCES = _Sort("the residual variances", 3)
_INTERCEPTS = _Sort("the intercepts", 3)
_VARIANCES = _Sort("the variances", 4)
_COVARIANCES = _Sort("the covariances", 4, "among")
_SCALE_FACTORS = _Sort("the scale factors", 5)
_BY_OPERATOR = {
    WEIGHT: _WEIGHTS,
    THRESHOLD: _THRESHOLDS,
    SCALE_FACTOR: _SCALE_FACTORS,
    INTERCEPT: _INTERCEPTS,
}
# Stationarity and the invariance of measurement each equate several sorts at once.
_STATIONARITY = _LOADINGS, _PATHS, _RESIDUALS, _DISTURBANCES, _COVARIANCES
_MEASUREMENT = _LOADINGS, _THRESHOLDS, _INTERCEPTS, _RESIDUALS
_SEVERAL_SORTS = 5
# In an ordinal model a single equality gives a later group or wave its origin, and comes first.
_LEAST_IF_ORDINAL = 3

# The copies of one row.
Family = list[Row]


class Invariance:
    """The equalities between the `free` rows that are alike, where one of them is `loose`."""

    def __init__(self, shapes: Shapes, free: TiedRows, loose: Collection[RowKey]) -> None:
        self._shapes, self._loose = shapes, loose
        self._tied = rows_by_key(free)
        self._caused = {*shapes.factors_of, *(head for _, head in shapes.paths)}

    def moves(self, waves: Waves) -> Iterator[Move]:
        """Offer to equate each sort over the waves and over the groups, and several at once."""
        model = self._shapes.model

        def across_groups(row: Row) -> Hashable:
            return (row.block - 1) % model.levels, row.key[1:]

        if waves.series:
            yield from self._moves(waves.likeness, _STATIONARITY, "stay the same from wave to wave")
        if model.groups > 1:
            yield from self._moves(across_groups, _MEASUREMENT, "are the same in all groups")

    def _moves(
        self, likeness: Callable[[Row], Hashable], together: Sequence[_Sort], claim: str
    ) -> Iterator[Move]:
        families = self._families(likeness)
        for sort, own in families.items():
            yield self._move({sort: own}, sort.cost, claim)
        several = {sort: families[sort] for sort in together if sort in families}
        if len(several) > 1:
            yield self._move(several, _SEVERAL_SORTS, claim)

    def _families(self, likeness: Callable[[Row], Hashable]) -> dict[_Sort, list[Family]]:
        """List by sort the copies of each row, where there is something to equate."""
        copies: dict[tuple[_Sort, Hashable], Family] = defaultdict(list)
        for row in self._shapes.model.rows:
            is_candidate = row.key in self._tied or row.value is not None
            if is_candidate and (sort := self._sort(row)) and (alike := likeness(row)):
                copies[sort, alike].append(row)
        families: dict[_Sort, list[Family]] = defaultdict(list)
        for (sort, _), rows in copies.items():
            if self._can_be_equated(rows):
                families[sort].append(rows)
        return families

    def _sort(self, row: Row) -> _Sort | None:
        """Return the sort of a row. The means of latents have none, since people compare them."""
        shapes = self._shapes
        is_measured = row.lhs in shapes.factors_of and row.lhs not in shapes.indicators
        if row.op == INTERCEPT and not is_measured:
            return None
        if row.op in _BY_OPERATOR:
            return _BY_OPERATOR[row.op]
        if row.edge:
            return _PATHS if row.edge in shapes.paths else _LOADINGS
        if not row.is_variance:
            return _COVARIANCES
        if row.lhs not in self._caused:
            return _VARIANCES
        return _DISTURBANCES if row.lhs in shapes.indicators else _RESIDUALS

    def _can_be_equated(self, rows: Family) -> bool:
        """Tell whether copies differ, and could be equal. An absent link is left out on purpose."""
        values = {row.value for row in rows if row.value is not None}
        has_absence = 0 in values and (rows[0].op == COVARIANCE or rows[0].edge is not None)
        if has_absence or len(values) > 1 or not any(row.key in self._loose for row in rows):
            return False
        return len(set(map(self._function, rows))) > 1

    def _function(self, row: Row) -> Hashable:
        return frozenset(self._shapes.entry(row).items())

    def _move(self, families: dict[_Sort, list[Family]], cost: int, claim: str) -> Move:
        parts = self._parts([family for own in families.values() for family in own])
        if self._shapes.model.responses:
            cost = max(cost, _LEAST_IF_ORDINAL)
        return Move(
            EQUATE,
            cost,
            tuple(dict.fromkeys(row for part in parts for row in part.rows)),
            others=tuple(dict.fromkeys(row for part in parts for row in part.others)),
            parts=parts,
            words=f"Assume that {_subject(families)} {claim}.",
        )

    def _parts(self, families: Sequence[Family]) -> tuple[Move, ...]:
        """List the equalities that make each family equal, and none that follows from others."""
        parts = []
        joined: dict[Hashable, Hashable] = {}

        def root(row: Row) -> Hashable:
            function = self._function(row)
            while function in joined:
                function = joined[function]
            return function

        for family in families:
            first = next((row for row in family if row.value is not None), family[0])
            others = self._tied.get(first.key, (first,))
            for row in family:
                if row.key in self._tied and root(row) != root(first):
                    joined[root(row)] = root(first)
                    parts.append(Move(EQUATE, 0, self._tied[row.key], first.value, others))
        return tuple(parts)


def _subject(families: dict[_Sort, list[Family]]) -> str:
    """Name the parameters that are equated, by their sorts and their variables."""
    nouns = in_words([sort.noun for sort in families])
    names = [
        name
        for sort, own in families.items()
        for family in own
        for row in family
        for name in _owners(sort, row)
    ]
    first, *others = families
    return f"{nouns} {'that concern' if others else first.preposition} {in_words(names)}"


def _owners(sort: _Sort, row: Row) -> Sequence[str]:
    if row.edge is None:
        return row.variables
    tail, head = row.edge
    return [tail if sort == _LOADINGS else head]
