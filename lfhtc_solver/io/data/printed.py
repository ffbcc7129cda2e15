"""The typography of printed tables: rules, stars, dashes, brackets and the names of statistics.

A filled cell is one of three things: a *value*, which is a number with any stars, brackets or
second figure; a *placeholder* such as a dash or NA; or else a *word*.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ...estimation.columns import tidy
from ..delimited import SEPARATING_SIGNS, Row, unguarded
from .numbers import is_number

# The kinds of statistic that may stand beside a matrix. OTHER ones are known, and of no use.
MEAN = "mean"
DEVIATION = "sd"
VARIANCE = "variance"
MEAN_AND_DEVIATION = "both"
OTHER = "other"

_MEAN = r"m|means?|mw|mittelwert|moyenne|media|average"
_DEVIATION = r"s\.? ?d\.?s?|(std?\.?|standard) ?dev(iation)?s?\.?|std\.?|standardabweichung"
_STATISTICS = {
    MEAN: _MEAN,
    DEVIATION: _DEVIATION,
    VARIANCE: r"var\.?|variances?",
    MEAN_AND_DEVIATION: rf"({_MEAN}) ?(\(({_DEVIATION})\)|± ?({_DEVIATION}))",
    OTHER: r"n|(cronbach['’]?s? )?(α|alpha)|(mcdonald['’]?s? )?(ω|omega)|c\.?r\.?|ave|icc|vif|se"
    r"|(composite )?reliabilit(y|ies)|min\.?|max\.?|minimum|maximum|range|median|mdn"
    r"|skew(ness)?|kurt(osis)?|items",
}
_PATTERNS = {kind: re.compile(words, re.IGNORECASE) for kind, words in _STATISTICS.items()}
_PLACEHOLDER = re.compile(r"[-–—−.]+|na|nan|n/a", re.IGNORECASE)
# Typesetters use these for a minus sign, and they look like the one on the keyboard.
_HYPHENS = str.maketrans("\u2010\u2011\u2012", "---")
_RULE = re.compile(
    r"""
    [-–—=_:+|─━ ]* [-=_─━]{3} [-–—=_:+|─━ ]*    # three strokes in a row, among others and joints
    | (:?-+:?[ ]){2,}                           # Markdown's alignment of the columns
    """,
    re.VERBOSE,
)
_NUMBERING = re.compile(
    r"""
    ^ \(?\d+[.)] [ ]* (?=[^\d\s])   # "2." or "(2)" before a name
    | ^ \(?\d+[.)] [ ]+ (?=\S)      # before a digit it takes a blank, since 2.5 is a number
    """,
    re.VERBOSE,
)
_ROW_NUMBER = re.compile(r"\(?(\d+)[.)]? +[^\W\d]")
_MARKS = re.compile(
    r"""
    \s* (?: \\?[*†‡+∗⁎ᵃᵇᶜ]          # a star or the like, which Markdown may escape
          | (?<=\d) (?:ns|[abc])    # "not significant", or the letter of a footnote
        )+ $
    """,
    re.VERBOSE,
)
_BRACKETED = re.compile(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_PAIR = re.compile(
    r"""
    (.*?[\d*†]) \s*                 # a figure with its stars, and a second one
    (?: [(\[] ([^()\[\]]*) [)\]]    # in brackets
      | ± \s* (\S+)                 # or after ±
    ) \**
    """,
    re.VERBOSE,
)
_EMPHASIZED = re.compile(r"(\*{1,2}|__)([^*]+)\1")
# Four words in a row, of which the outer two have letters.
_PROSE = re.compile(r"[^\W\d]{2} \S+ \S+ [^\W\d]{2}")
_BLANKS_BETWEEN_NUMBERS = re.compile(r"\d\** +[-−]?[.,]?\d")
_FRACTION = re.compile(r"[.,]\d")
_SIGNED_NUMBER = re.compile(r"[-–−][.,\d]")
# SPSS and jamovi give each variable several rows, and say in a cell which is which.
_COEFFICIENT = re.compile(r"pearson correlation|pearson['’]s r|correlation coefficient", re.I)
_SIGNIFICANCE = re.compile(r"(sig\. ?\([12]-tailed\)|p-value|n|df)( .*)?", re.IGNORECASE)


def statistic(heading: str) -> str:
    """Return the kind of statistic that the heading of a row or column names, or "".

    >>> statistic("Std. Dev."), statistic("M (SD)"), statistic("α"), statistic("wage")
    ('sd', 'both', 'other', '')
    """
    # A heading may stand in brackets, or end in a colon.
    bare = re.sub(r"^\((.*)\)$|:$", r"\1", heading)
    return next((kind for kind, words in _PATTERNS.items() if words.fullmatch(bare)), "")


def is_used_statistic(heading: str) -> bool:
    """Tell whether the heading names means, standard deviations or variances."""
    return statistic(heading) not in ("", OTHER)


def is_placeholder(cell: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Tell whether the cell is a number, perhaps in brackets or with a second one beside it."""
    figure, _ = parts(cell)
    return is_number(figure)


def is_word(cell: str) -> bool:
    return bool(cell) and not is_value(cell) and not is_placeholder(cell)


def is_bracketed(cell: str) -> bool:
    return bool(_BRACKETED.fullmatch(_MARKS.sub("", cell)))


def has_second_figure(cell: str) -> bool:
    _, beside = parts(cell)
    return bool(beside)


def parts(cell: str) -> tuple[str, str]:
    """Return the number in a cell without its stars and brackets, and what stands beside it.

    >>> parts("(.85)"), parts("− .20**"), parts("0.5 (2.0)"), parts("4 ± 6")
    (('.85', ''), ('−.20', ''), ('0.5', '2.0'), ('4', '6'))
    """
    figure, beside = cell, ""
    # The patterns would take long on a long text, which is no figure anyway.
    if len(cell) < 100 and (pair := _PAIR.fullmatch(cell)):
        figure = pair[1]
        beside = pair[2] or pair[3] or ""
    figure = _MARKS.sub("", figure[:400])
    if inner := _BRACKETED.fullmatch(figure):
        figure = inner[1]
    return re.sub(r"^([-–−]) ", r"\1", figure), beside.strip()


def unnumbered(cell: str) -> str:
    """Drop the number before a name, as in "2. wage"."""
    return _NUMBERING.sub("", cell)


def row_number(cells: list[str]) -> str:
    """Return the number before the name of a row, as in "2. wage", or ""."""
    found = _ROW_NUMBER.match(_row_text(cells))
    return found[1] if found else ""


def counts_up(cells: Iterable[str]) -> bool:
    """Tell whether the numbers are 1, 2, 3 and so on, as in the header of a printed table."""
    numbers = [cell.strip("().") for cell in cells if is_number(cell.strip("()"))]
    return len(numbers) > 1 and numbers == [str(i + 1) for i in range(len(numbers))]


def matrix_separator(head: list[str]) -> str:
    """Choose the separator of a printed table from its first lines."""
    lines = [line for line in map(str.strip, head) if line and not _RULE.fullmatch(line)]
    if not lines:
        return " "
    # A title and notes may outnumber the rows of a small table.
    lines = [line for line in lines if not _PROSE.search(line)] or lines
    for sign in SEPARATING_SIGNS:
        if sign != "," and 2 * sum(sign in line for line in lines) >= len(lines):
            return sign
    # Blanks between numbers mean that any comma is a decimal mark.
    spaced = sum(1 for line in lines if _BLANKS_BETWEEN_NUMBERS.search(line))
    return "," if sum("," in line for line in lines) > 2 * spaced else " "


def cleaned(rows: Iterable[Row], separator: str | None) -> tuple[list[Row], bool]:
    """Return the rows without rules and emphasis, and whether only blanks part their cells."""
    table = [(number, list(map(_plain, cells))) for number, cells in rows]
    table = [(number, cells) for number, cells in table if any(cells) and not _is_rule(cells)]
    # Stata draws one bar, after the names.
    if separator == "|" and all(len(cells) <= 2 for _, cells in table):
        table = [(number, " ".join(cells).split()) for number, cells in table]
    elif separator != " ":
        return table, False
    table = [(number, _phrases(words)) for number, words in table]
    signs = [dash for dash in "−–-" if _is_sign(dash, [cells for _, cells in table])]
    return [(number, _signed(list(filter(None, cells)), signs)) for number, cells in table], True


def without_asides(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Return the rows less the *asides*, which hold intervals or p-values, and their numbers."""
    stacked = any(_COEFFICIENT.search(" ".join(cells)) for _, cells in rows)
    named = any(is_word(cells[0]) and any(map(is_value, cells)) for _, cells in rows)
    kept, asides = [], []
    for number, cells in rows:
        intervals = named and _holds_intervals(cells)
        significance = stacked and _SIGNIFICANCE.fullmatch(_row_text(cells))
        if intervals or significance:
            asides.append(number)
        else:
            rest = [cell for cell in cells if not _COEFFICIENT.fullmatch(cell)]
            kept.append((number, rest or [""]))
    return kept, asides


def _holds_intervals(cells: list[str]) -> bool:
    """Tell whether all of a row is in brackets, and it is neither "(1) (2)" nor "(SD) (2.5)"."""
    outside_brackets = _BRACKETED.sub("", _row_text(cells)).strip()
    return not outside_brackets and not counts_up(cells) and not is_used_statistic(cells[0])


def _row_text(cells: list[str]) -> str:
    return " ".join(filter(None, cells))


def _is_rule(cells: list[str]) -> bool:
    return bool(_RULE.fullmatch(_row_text(cells)[:500] + " "))


def _plain(cell: str) -> str:
    """Drop the emphasis of Markdown, and stars on their own, which belong to a neighbour."""
    text = tidy(unguarded(cell)).translate(_HYPHENS)
    if emphasized := _EMPHASIZED.fullmatch(text):
        return emphasized[2]
    return text if text.strip("*†") else ""


def _phrases(words: list[str]) -> list[str]:
    """Join those words of a line again that form one heading, as in "Std. Dev."."""
    cells = []
    start = 0
    while start < len(words):
        phrases = (" ".join(words[start : start + size]) for size in (3, 2))
        if phrase := next(filter(_is_known_heading, phrases), ""):
            cells.append(phrase)
            start += phrase.count(" ") + 1
        else:
            cells.append(words[start])
            start += 1
    return cells


def _is_known_heading(phrase: str) -> bool:
    return phrase[:1].isalpha() and bool(statistic(phrase) or _COEFFICIENT.fullmatch(phrase))


def _is_sign(dash: str, table: list[list[str]]) -> bool:
    """Tell whether a dash on its own is a minus sign.

    One that stands for no value may end a row, marks the diagonal in every row, or is found in a
    table whose signs touch their numbers.
    """
    followers = (after for cells in table for cell, after in pairwise([*cells, ""]) if cell == dash)
    if not all(map(is_value, followers)):
        return False
    if dash == "\N{MINUS SIGN}":
        return True
    rows = [cells for cells in table if any(map(_FRACTION.search, cells))]
    touching = any(_SIGNED_NUMBER.match(cell) for cells in rows for cell in cells)
    in_every_row = all(dash in cells for cells in rows)
    return not touching and not in_every_row


def _signed(cells: list[str], signs: Sequence[str]) -> list[str]:
    """Join each sign to its number, and each ± to both of its numbers."""
    joined: list[str] = []
    for cell in cells:
        if joined and (joined[-1] in signs or joined[-1].endswith("±") or cell.startswith("±")):
            joined[-1] += cell
        else:
            joined.append(cell)
    return joined
