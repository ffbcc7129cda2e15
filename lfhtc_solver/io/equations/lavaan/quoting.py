"""Edits that speak of single terms, put in the words of the file's own formulas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ....advice.suggestions import Edit
from ..edits import Place
from ..spelled import Formula, Respelling, place_of

# The headings of a block, as an edit's `where` has them, or None for a file without blocks.
Headings = str | None


def with_terms_quoted(
    edits: Sequence[Edit],
    formulas: Iterable[tuple[Headings, Formula]],
    respelling: Respelling,
) -> list[Edit]:
    """Put the edits of whole formulas in the place of those that replace one of their terms.

    They come where the first of these did. An edit whose term is not found stays as it is.
    """
    wanted: dict[Headings, dict[Place, int]] = defaultdict(dict)
    for position, edit in enumerate(edits):
        if edit.old is not None:
            left, operator, right = edit.old.split(" ")
            wanted[edit.where][place_of(left, operator, right)] = position
    quoted: dict[int, list[Edit]] = {}
    for where, formula in formulas:
        positions = {p: wanted[where][p] for p in formula.places() if p in wanted[where]}
        for position in positions.values():
            quoted.setdefault(position, [])
        if positions:
            own = {place: edits[position] for place, position in positions.items()}
            quoted[min(positions.values())] += _of_formula(formula, own, respelling)
    return [new for k, edit in enumerate(edits) for new in quoted.get(k, [edit])]


def _of_formula(formula: Formula, edits: dict[Place, Edit], respelling: Respelling) -> list[Edit]:
    """List the edits of one formula, each with its form for every group if the terms have those."""

    def spelled(lines: Sequence[str]) -> list[Edit]:
        return respelling.edits(formula, dict(zip(edits, map(_modifiers, lines), strict=True)))

    where = next(iter(edits.values())).where
    found = [new._replace(where=where) for new in spelled([edit.line for edit in edits.values()])]
    groups = list(map(spelled, zip(*(edit.by_group for edit in edits.values()), strict=True)))
    if any(len(own) != len(found) for own in groups):
        return found
    return [
        edit._replace(by_group=tuple(own[k].line for own in groups)) for k, edit in enumerate(found)
    ]


def _modifiers(line: str) -> list[str]:
    """List the modifiers in a formula that an editor wrote for one term."""
    _, _, right = line.split(" ", 2)
    return [term.rpartition("*")[0] for term in right.split(" + ") if "*" in term]
