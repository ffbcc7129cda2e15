"""What the diagonal of a printed matrix holds, and so what the other entries are."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...estimation.sample import Array
from ...support.errors import DataError

# What a diagonal may hold. Only beside VARIANCES are the other entries covariances.
ONES = "ones"
VARIANCES = "variances"
DEVIATIONS = "standard deviations"
RELIABILITIES = "reliabilities"
LONE_VARIANCES = "variances, beside correlations"

# At each place in a caption, the first of these that matches counts.
_WORDS = {
    RELIABILITIES: r"reliabilit|alpha|α|omega|ω|internal consistenc|\bAVEs?\b"
    r"|(?:average|shared) variance|variances? (?:extracted|shared)",
    DEVIATIONS: r"standard deviation|\bSDs?\b"
    r"|roots? of (?:the )?variances?\b(?! extracted| shared)",
    VARIANCES: r"\bvariances?\b",
}
# It has one group for each entry of `_WORDS`.
_CONTENT = re.compile("|".join(f"({words})" for words in _WORDS.values()), re.IGNORECASE)
# With its group filled, it speaks of the other entries, as in "below the diagonal".
_DIAGONAL = re.compile(
    r"\b((?:off|below|above|under|lower|upper)[- ](?:the )?(?:main )?)?diagonal", re.IGNORECASE
)
_COVARIANCES = re.compile("covariance", re.IGNORECASE)
# A line that says nothing else.
_ONLY_COVARIANCES = re.compile(r"^\W*(note\W+)?covariances?( matrix)?\W*$", re.I | re.MULTILINE)
# A sentence ends at a full stop, a semicolon, or a new line that starts with a capital.
_SENTENCE_END = re.compile(r"[.;](?:\s|$)|\n(?=[A-Z])")
# Tables of discriminant validity hold correlations, and seldom say so.
_CORRELATIONS = re.compile(
    r"correlation|discriminant validity|fornell|\bAVE\b|decimal.*omitted", re.IGNORECASE
)
# A scale that is less reliable than this is hardly ever published.
_LEAST_RELIABILITY = 0.5
_ADVICE = "add a line such as 'Note. Standard deviations on the diagonal.', or 'Covariances'"
_UNCLEAR = f"the diagonal was taken to hold variances: if not, {_ADVICE}"
_NO_CORRELATIONS = (
    "the table speaks of correlations, but was read as covariances, since it has entries above 1: "
    "if it leaves out its decimal points, put them in"
)
_MAYBE_CORRELATIONS = (
    "the table was read as covariances, though all entries off the diagonal could be correlations: "
    f"if it has anything but variances on its diagonal, {_ADVICE}"
)


class Clues(NamedTuple):
    """What a table shows beside its numbers.

    `caption` has a line for each title and note, and for each heading of a statistic. `deviations`
    come from a row or column beside the matrix. `bracketed` and `starred` say that some entry has
    brackets or stars, and `rounded` that none has more than three decimals.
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
    def only_of_correlations(self) -> bool:
        return self.of_correlations and not self.of_covariances

    @property
    def surely_covariances(self) -> bool:
        """Whether the caption leaves no doubt that the entries are covariances.

        A title may speak of both, as in "Correlations for the analysis of covariance".
        """
        alone = self.of_covariances and not self.of_correlations
        return alone or bool(_ONLY_COVARIANCES.search(self.caption))


class Diagonal(NamedTuple):
    """What a diagonal holds, or "" if that is not known. It has a `warning` if it is a guess."""

    content: str
    warning: str = ""


def judge_diagonal(matrix: Array, clues: Clues) -> Diagonal:
    """Say what the diagonal holds. The matrix has NaN where the table gives no entry."""
    diagonal = np.diag(matrix)
    if np.allclose(_given(diagonal), 1):
        return Diagonal(ONES)
    stated = _stated(clues.caption)
    if clues.deviations is not None and stated.content != RELIABILITIES:
        return _beside_deviations(matrix, clues.deviations, stated, clues)
    covariances = _must_be_covariances(matrix, clues)
    if stated.content == VARIANCES:
        found = _variances(clues, covariances)
        return found._replace(warning=_UNCLEAR) if stated.warning and not covariances else found
    # A guess from the caption gives way to entries that must be covariances.
    if stated.content and not (stated.warning and covariances):
        return stated
    if covariances and not np.isnan(diagonal).any():
        return Diagonal(VARIANCES, _NO_CORRELATIONS if clues.only_of_correlations else "")
    return _unexplained(matrix, clues)


def _given(diagonal: Array) -> Array:
    return diagonal[~np.isnan(diagonal)]


def _may_be_correlations(matrix: Array) -> bool:
    """Tell whether all entries off the diagonal lie between -1 and 1."""
    off_diagonal = matrix[~np.eye(len(matrix), dtype=bool)]
    return not (abs(off_diagonal) > 1).any()


def _must_be_covariances(matrix: Array, clues: Clues) -> bool:
    return clues.surely_covariances or not _may_be_correlations(matrix)


def _may_have_reliabilities(matrix: Array) -> bool:
    """Tell whether the diagonal has only positive fractions, beside possible correlations."""
    given = _given(np.diag(matrix))
    return _may_be_correlations(matrix) and bool(((given > 0) & (given <= 1)).all())


def _beside_deviations(
    matrix: Array, deviations: Array, stated: Diagonal, clues: Clues
) -> Diagonal:
    """Judge the diagonal by the standard deviations that the table also gives."""
    diagonal = np.diag(matrix)
    if _agree(diagonal, deviations**2, deviations):
        return _variances(clues, _must_be_covariances(matrix, clues))
    if _may_be_correlations(matrix) and _agree(diagonal, deviations, 0):
        return Diagonal(DEVIATIONS)
    surely_stated = bool(stated.content) and not stated.warning
    if _may_have_reliabilities(matrix) and not surely_stated:
        return Diagonal(RELIABILITIES) if clues.bracketed else _guess(RELIABILITIES)
    raise DataError("the diagonal holds neither the standard deviations nor their squares")


def _variances(clues: Clues, surely_covariances: bool) -> Diagonal:
    """Say whether a diagonal of variances stands beside covariances or beside correlations."""
    if surely_covariances:
        return Diagonal(VARIANCES)
    if clues.only_of_correlations:
        return Diagonal(LONE_VARIANCES)
    if clues.of_covariances or (clues.rounded and clues.starred):
        return Diagonal(VARIANCES, _MAYBE_CORRELATIONS)
    return Diagonal(VARIANCES)


def _unexplained(matrix: Array, clues: Clues) -> Diagonal:
    """Judge a diagonal other than ones, of which neither caption nor entries say what it holds."""
    diagonal = np.diag(matrix)
    has_gaps = bool(np.isnan(diagonal).any())
    not_variances = clues.bracketed or has_gaps or clues.only_of_correlations
    high = bool((_given(diagonal) >= _LEAST_RELIABILITY).all())
    if _may_have_reliabilities(matrix) and high and (not_variances or clues.starred):
        return _guess(RELIABILITIES)
    if not_variances:
        raise DataError(f"the table does not say what its diagonal holds: {_ADVICE}")
    if clues.rounded or clues.of_correlations:
        return Diagonal(VARIANCES, _MAYBE_CORRELATIONS)
    return Diagonal(VARIANCES)


def _guess(content: str) -> Diagonal:
    """Take the diagonal to hold `content`, with a warning that this is a guess."""
    doubt = f"the diagonal was taken to hold {content}, and the rest correlations"
    return Diagonal(content, f"{doubt}: if not, {_ADVICE}")


def _stated(caption: str) -> Diagonal:
    """Return what the caption puts on the diagonal, if anything.

    That is sure only if a phrase names the diagonal and one kind of figure, since a sentence may
    go on from "Means, standard deviations, and correlations". Otherwise the nearest word counts.
    """
    sentences = _SENTENCE_END.split(caption)
    phrases = (part for sentence in sentences for part in re.split("[,()]", sentence))
    for phrase in phrases:
        kinds = _near_the_diagonal(phrase)
        if len(set(kinds)) == 1:
            return Diagonal(kinds[0])
    for sentence in sentences:
        if kinds := _near_the_diagonal(sentence):
            return _guess(kinds[0])
    return Diagonal("")


def _near_the_diagonal(text: str) -> list[str]:
    """List the kinds of figure in a text that speaks of the diagonal, the nearest first."""
    places = [place.start() for place in _DIAGONAL.finditer(text) if not place[1]]
    if not places:
        return []
    words = sorted(_CONTENT.finditer(text), key=lambda word: abs(word.end() - places[0]))
    return [
        kind for word in words for kind, group in zip(_WORDS, word.groups(), strict=True) if group
    ]


def _agree(diagonal: Array, expected: Array, slope: Array | float) -> bool:
    """Tell whether the figures are equal up to the rounding of a printed table.

    `slope` carries the rounding of a figure through its square.
    """
    return bool((abs(diagonal - expected) <= 0.02 * expected + 0.01 * slope + 0.006).all())
