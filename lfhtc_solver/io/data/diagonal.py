"""What the diagonal of a printed matrix holds, and so what the other entries are."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...estimation.sample import Array
from ...support.errors import DataError

ONES, VARIANCES, DEVIATIONS = "ones", "variances", "standard deviations"
RELIABILITIES, LONE_VARIANCES = "reliabilities", "variances, beside correlations"

_WORDS = {
    RELIABILITIES: r"reliabilit|alpha|α|omega|ω|internal consistenc|\bAVEs?\b|variance extracted",
    DEVIATIONS: r"standard deviation|\bSDs?\b",
    VARIANCES: r"\bvariances?\b(?! extracted)",
}
# A scale that is less reliable than this is hardly ever published.
_LEAST_RELIABILITY = 0.5
_ADVICE = "add a line such as 'Note. Standard deviations on the diagonal.', or 'Covariances'"


class Clues(NamedTuple):
    """What a table shows beside its numbers. `rounded` means three decimals or fewer."""

    caption: str
    deviations: Array | None
    bracketed: bool
    starred: bool
    rounded: bool


class Diagonal(NamedTuple):
    content: str
    warning: str = ""


def judge_diagonal(matrix: Array, clues: Clues) -> Diagonal:
    """The matrix has NaN where the table gives no entry."""
    diagonal = np.diag(matrix)
    given = diagonal[~np.isnan(diagonal)]
    if np.allclose(given, 1):
        return Diagonal(ONES)
    correlations = not (abs(matrix[~np.eye(len(matrix), dtype=bool)]) > 1).any()
    fractions = correlations and bool(((given > 0) & (given <= 1)).all())
    covariances = bool(re.search("covariance", clues.caption, re.IGNORECASE))
    stated = _stated(clues.caption)
    if clues.deviations is not None and stated != RELIABILITIES:
        if _agree(diagonal, clues.deviations**2, clues.deviations):
            return _variances(clues, covariances or not correlations)
        if correlations and _agree(diagonal, clues.deviations, 0):
            return Diagonal(DEVIATIONS)
        if fractions and not stated:
            return Diagonal(RELIABILITIES, _guess(RELIABILITIES) * (not clues.bracketed))
        raise DataError("the diagonal holds neither the standard deviations nor their squares")
    if stated == VARIANCES:
        return _variances(clues, covariances or not correlations)
    if stated:
        return Diagonal(stated)
    if len(given) == len(diagonal) and (covariances or not correlations):
        return Diagonal(VARIANCES)
    return _unexplained(given, fractions, len(given) < len(diagonal), clues)


def _variances(clues: Clues, surely_covariances: bool) -> Diagonal:
    if surely_covariances:
        return Diagonal(VARIANCES)
    if re.search("correlation", clues.caption, re.IGNORECASE):
        return Diagonal(LONE_VARIANCES)
    return Diagonal(VARIANCES, _MAYBE_CORRELATIONS * (clues.rounded and clues.starred))


_MAYBE_CORRELATIONS = (
    "the table was read as covariances, though all entries off the diagonal could be correlations: "
    f"if it has anything but variances on its diagonal, {_ADVICE}"
)


def _unexplained(given: Array, fractions: bool, partial: bool, clues: Clues) -> Diagonal:
    """A diagonal other than ones, beside entries that could be correlations."""
    titled = bool(re.search("correlation", clues.caption, re.IGNORECASE))
    reliable = fractions and bool((given >= _LEAST_RELIABILITY).all())
    if reliable and (clues.bracketed or clues.starred or titled or partial):
        return Diagonal(RELIABILITIES, _guess(RELIABILITIES))
    if clues.bracketed or titled or partial:
        raise DataError(f"the table does not say what its diagonal holds: {_ADVICE}")
    return Diagonal(VARIANCES, _MAYBE_CORRELATIONS * clues.rounded)


def _guess(content: str) -> str:
    return f"the diagonal was taken to hold {content}, and the rest correlations: if not, {_ADVICE}"


def _stated(caption: str) -> str:
    """What a clause that speaks of the diagonal puts there. The nearest word before it counts."""
    for clause in re.split(r"[.;\n](?:\s|$)", caption):
        for place in re.finditer(
            r"(?<!off-)(?<!off )(?<!below the )(?<!above the )diagonal", clause, re.I
        ):
            found = [
                (word.start() > place.start(), abs(word.start() - place.start()), content)
                for content, words in _WORDS.items()
                for word in re.finditer(words, clause, re.IGNORECASE)
            ]
            if found:
                return min(found)[2]
    return ""


def _agree(diagonal: Array, expected: Array, slope: Array | float) -> bool:
    """Equal up to the rounding of a printed table. `slope` carries that through a square."""
    return bool((abs(diagonal - expected) <= 0.02 * expected + 0.01 * slope + 0.006).all())
