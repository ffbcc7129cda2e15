"""What the diagonal of a printed matrix holds, and so what the other entries are."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...estimation.sample import Array
from ...support.errors import DataError

ONES, VARIANCES, DEVIATIONS = "ones", "variances", "standard deviations"
RELIABILITIES, LONE_VARIANCES = "reliabilities", "variances, beside correlations"

# At each place in a caption, the first of these that matches counts.
_WORDS = {
    RELIABILITIES: r"reliabilit|alpha|α|omega|ω|internal consistenc|\bAVEs?\b"
    r"|(?:average|shared) variance|variances? (?:extracted|shared)",
    DEVIATIONS: r"standard deviation|\bSDs?\b"
    r"|roots? of (?:the )?variances?\b(?! extracted| shared)",
    VARIANCES: r"\bvariances?\b",
}
_CONTENT = re.compile("|".join(f"({words})" for words in _WORDS.values()), re.IGNORECASE)
_DIAGONAL = re.compile(
    r"\b((?:off|below|above|under|lower|upper)[- ](?:the )?(?:main )?)?diagonal", re.IGNORECASE
)
_COVARIANCES = re.compile("covariance", re.IGNORECASE)
_ONLY_COVARIANCES = re.compile(r"^\W*(note\W+)?covariances?( matrix)?\W*$", re.I | re.MULTILINE)
# Tables of discriminant validity hold correlations, and seldom say so.
_CORRELATIONS = re.compile(
    r"correlation|discriminant validity|fornell|\bAVE\b|decimal.*omitted", re.IGNORECASE
)
# A scale that is less reliable than this is hardly ever published.
_LEAST_RELIABILITY = 0.5
_ADVICE = "add a line such as 'Note. Standard deviations on the diagonal.', or 'Covariances'"


class Clues(NamedTuple):
    """What a table shows beside its numbers. `rounded` means three decimals or fewer.

    `caption` has a line for each title and note, and for each heading of a statistic.
    """

    caption: str
    deviations: Array | None
    bracketed: bool
    starred: bool
    rounded: bool

    @property
    def of_correlations(self) -> bool:
        return bool(_CORRELATIONS.search(self.caption))

    @property
    def of_covariances(self) -> bool:
        return bool(_COVARIANCES.search(self.caption))

    @property
    def surely_covariances(self) -> bool:
        """A title may speak of both, as in "Correlations for the analysis of covariance"."""
        alone = self.of_covariances and not self.of_correlations
        return alone or bool(_ONLY_COVARIANCES.search(self.caption))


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
    covariances = clues.surely_covariances or not correlations
    stated = _stated(clues.caption)
    if clues.deviations is not None and stated.content != RELIABILITIES:
        if _agree(diagonal, clues.deviations**2, clues.deviations):
            return _variances(clues, covariances)
        if correlations and _agree(diagonal, clues.deviations, 0):
            return Diagonal(DEVIATIONS)
        if fractions and (stated.warning or not stated.content):
            return Diagonal(RELIABILITIES, _guess(RELIABILITIES) * (not clues.bracketed))
        raise DataError("the diagonal holds neither the standard deviations nor their squares")
    if stated.content == VARIANCES:
        found = _variances(clues, covariances)
        return found if covariances or not stated.warning else found._replace(warning=_UNCLEAR)
    if stated.content and not (stated.warning and covariances):
        return stated
    if len(given) == len(diagonal) and covariances:
        at_odds = clues.of_correlations and not clues.of_covariances
        return Diagonal(VARIANCES, _NO_CORRELATIONS * at_odds)
    return _unexplained(given, fractions, len(given) < len(diagonal), clues)


def _variances(clues: Clues, surely_covariances: bool) -> Diagonal:
    if surely_covariances:
        return Diagonal(VARIANCES)
    if clues.of_covariances:
        return Diagonal(VARIANCES, _MAYBE_CORRELATIONS)
    if clues.of_correlations:
        return Diagonal(LONE_VARIANCES)
    return Diagonal(VARIANCES, _MAYBE_CORRELATIONS * (clues.rounded and clues.starred))


_UNCLEAR = f"the diagonal was taken to hold variances: if not, {_ADVICE}"
_NO_CORRELATIONS = (
    "the table speaks of correlations, but was read as covariances, since it has entries above 1: "
    "if it leaves out its decimal points, put them in"
)
_MAYBE_CORRELATIONS = (
    "the table was read as covariances, though all entries off the diagonal could be correlations: "
    f"if it has anything but variances on its diagonal, {_ADVICE}"
)


def _unexplained(given: Array, fractions: bool, partial: bool, clues: Clues) -> Diagonal:
    """A diagonal other than ones, beside entries that could be correlations."""
    marked = clues.bracketed or partial or (clues.of_correlations and not clues.of_covariances)
    reliable = fractions and bool((given >= _LEAST_RELIABILITY).all())
    if reliable and (marked or clues.starred):
        return Diagonal(RELIABILITIES, _guess(RELIABILITIES))
    if marked:
        raise DataError(f"the table does not say what its diagonal holds: {_ADVICE}")
    return Diagonal(VARIANCES, _MAYBE_CORRELATIONS * (clues.rounded or clues.of_correlations))


def _guess(content: str) -> str:
    return f"the diagonal was taken to hold {content}, and the rest correlations: if not, {_ADVICE}"


def _stated(caption: str) -> Diagonal:
    """What the caption puts on the diagonal, if anything.

    That is sure only if a phrase names the diagonal and one kind of figure, since a sentence may
    go on from "Means, standard deviations, and correlations". Otherwise the nearest word counts.
    """
    sentences = re.split(r"[.;](?:\s|$)|\n(?=[A-Z])", caption)
    for phrase in (part for sentence in sentences for part in re.split("[,()]", sentence)):
        if len(set(found := _near_the_diagonal(phrase))) == 1:
            return Diagonal(found[0])
    for found in filter(None, map(_near_the_diagonal, sentences)):
        return Diagonal(found[0], _guess(found[0]))
    return Diagonal("")


def _near_the_diagonal(text: str) -> list[str]:
    """The kinds of figure in a text that speaks of the diagonal, the nearest first."""
    places = [place.start() for place in _DIAGONAL.finditer(text) if not place[1]]
    words = _CONTENT.finditer(text) if places else ()
    ordered = sorted(words, key=lambda word: abs(word.end() - places[0]))
    return [list(_WORDS)[(word.lastindex or 1) - 1] for word in ordered]


def _agree(diagonal: Array, expected: Array, slope: Array | float) -> bool:
    """Equal up to the rounding of a printed table. `slope` carries that through a square."""
    return bool((abs(diagonal - expected) <= 0.02 * expected + 0.01 * slope + 0.006).all())
