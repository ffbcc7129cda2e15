"""The typography of printed tables: rules, stars, dashes, brackets and the names of statistics."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ...estimation.columns import tidy
from ..delimited import SEPARATORS, Row, unguarded
from .numbers import is_number

MEAN, DEVIATION, VARIANCE, MEAN_AND_DEVIATION, OTHER = "mean", "sd", "variance", "both", "other"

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
_RULE = re.compile(r"[-–—=_:+|─━ ]*[-=_─━]{3}[-–—=_:+|─━ ]*|(:?-+:? ){2,}")
_NUMBERING = re.compile(r"^\(?\d+[.)] *(?=[^\d\s])|^\(?\d+[.)] +(?=\S)")
_MARKS = re.compile(r"\s*(?:\\?[*†‡+∗⁎ᵃᵇᶜ]|(?<=\d)(?:ns|[abc]))+$")
_BRACKETED = re.compile(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_PAIR = re.compile(r"(.*?[\d*†])\s*(?:[(\[]([^()\[\]]*)[)\]]|±\s*(\S+))\**")
# SPSS and jamovi give each variable several rows, and say in a cell which is which.
_COEFFICIENT = re.compile(r"pearson correlation|pearson['’]s r|correlation coefficient", re.I)
_SIGNIFICANCE = re.compile(r"(sig\. ?\([12]-tailed\)|p-value|n|df)( .*)?", re.IGNORECASE)


def statistic(heading: str) -> str:
    """Which statistic the heading of a row or column names, or nothing.

    >>> statistic("Std. Dev."), statistic("M (SD)"), statistic("α"), statistic("wage")
    ('sd', 'both', 'other', '')
    """
    bare = re.sub(r"^\((.*)\)$|:$", r"\1", heading)
    return next((kind for kind, words in _PATTERNS.items() if words.fullmatch(bare)), "")


def is_placeholder(cell: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number, perhaps in brackets or with a second one beside it."""
    return is_number(parts(cell)[0])


def is_word(cell: str) -> bool:
    return bool(cell) and not is_value(cell) and not is_placeholder(cell)


def is_bracketed(cell: str) -> bool:
    return bool(_BRACKETED.fullmatch(_MARKS.sub("", cell)))


def parts(cell: str) -> tuple[str, str]:
    """The number in a cell without its stars and brackets, and what stands beside it.

    >>> parts("(.85)"), parts("− .20**"), parts("0.5 (2.0)"), parts("4 ± 6")
    (('.85', ''), ('−.20', ''), ('0.5', '2.0'), ('4', '6'))
    """
    pair = _PAIR.fullmatch(cell) if len(cell) < 100 else None
    first, beside = (pair[1], pair[2] or pair[3] or "") if pair else (cell, "")
    first = _MARKS.sub("", first[:400])
    inner = _BRACKETED.fullmatch(first)
    return re.sub(r"^([-–−]) ", r"\1", inner[1] if inner else first), beside.strip()


def unnumbered(cell: str) -> str:
    return _NUMBERING.sub("", cell)


def row_number(cells: list[str]) -> str:
    """The number before the name of a row, as in "2. wage", or nothing."""
    found = re.match(r"\(?(\d+)[.)]? +[^\W\d]", " ".join(filter(None, cells)))
    return found[1] if found else ""


def counts_up(cells: Iterable[str]) -> bool:
    """Whether the numbers are 1, 2, 3 and so on, as in the header of a printed table."""
    numbers = [cell.strip("().") for cell in cells if is_number(cell.strip("()"))]
    return len(numbers) > 1 and numbers == [str(i + 1) for i in range(len(numbers))]


def matrix_separator(head: list[str]) -> str:
    """Blanks between numbers mean that any comma is a decimal mark."""
    lines = [line.strip() for line in head if line.strip() and not _RULE.fullmatch(line.strip())]
    # A title and notes may outnumber the rows of a small table.
    lines = [
        line for line in lines if not re.search(r"[^\W\d]{2} \S+ \S+ [^\W\d]{2}", line)
    ] or lines
    for separator in SEPARATORS:
        if separator not in ", " and 2 * sum(separator in line for line in lines) >= len(lines) > 0:
            return separator
    spaced = sum(bool(re.search(r"\d\** +[-−]?[.,]?\d", line)) for line in lines)
    return "," if sum("," in line for line in lines) > 2 * spaced else " "


def cleaned(rows: Iterable[Row], separator: str | None) -> tuple[list[Row], bool]:
    """The rows without rules and emphasis, and whether only blanks part their cells."""
    table = [(number, list(map(_plain, cells))) for number, cells in rows]
    table = [row for row in table if any(row[1]) and not _is_rule(row[1])]
    # Stata draws one bar, after the names.
    barred = separator == "|" and all(len(cells) <= 2 for _, cells in table)
    if separator != " " and not barred:
        return table, False
    table = [
        (number, _phrases(" ".join(cells).split() if barred else cells)) for number, cells in table
    ]
    signs = [dash for dash in "−–-" if _is_sign(dash, [cells for _, cells in table])]
    return [(number, _signed(list(filter(None, cells)), signs)) for number, cells in table], True


def without_asides(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """The rows less those of intervals and p-values, and the numbers of those."""
    stacked = any(_COEFFICIENT.search(" ".join(cells)) for _, cells in rows)
    named = any(is_word(cells[0]) and any(map(is_value, cells)) for _, cells in rows)

    def is_aside(cells: list[str]) -> bool:
        text = " ".join(filter(None, cells))
        brackets = named and not _BRACKETED.sub("", text).strip() and not counts_up(cells)
        brackets = brackets and statistic(cells[0]) in ("", OTHER)
        return brackets or (stacked and bool(_SIGNIFICANCE.fullmatch(text)))

    kept = [(n, cells) for n, cells in rows if not is_aside(cells)]
    kept = [(n, [c for c in cells if not _COEFFICIENT.fullmatch(c)] or [""]) for n, cells in kept]
    return kept, [number for number, cells in rows if is_aside(cells)]


def _is_rule(cells: list[str]) -> bool:
    return bool(_RULE.fullmatch(" ".join(filter(None, cells))[:500] + " "))


def _plain(cell: str) -> str:
    """A cell without the emphasis of Markdown. Stars on their own belong to a neighbour."""
    text = tidy(unguarded(cell)).translate(_HYPHENS)
    emphasized = re.fullmatch(r"(\*{1,2}|__)([^*]+)\1", text)
    return emphasized[2] if emphasized else text if text.strip("*†") else ""


def _phrases(words: list[str]) -> list[str]:
    """The words of a line, with those of one heading, as in "Std. Dev.", joined again."""
    cells, start = [], 0
    while start < len(words):
        phrases = (" ".join(words[start : start + size]) for size in (3, 2))
        known = (
            p for p in phrases if p[:1].isalpha() and (statistic(p) or _COEFFICIENT.fullmatch(p))
        )
        phrase = next(known, "")
        cells.append(phrase or words[start])
        start += phrase.count(" ") + 1
    return cells


def _is_sign(dash: str, table: list[list[str]]) -> bool:
    """Whether a dash on its own is a minus sign.

    One that stands for no value may end a row, marks the diagonal in every row, or is found in a
    table whose signs touch their numbers.
    """
    if not all(is_value(b) for cells in table for a, b in pairwise([*cells, ""]) if a == dash):
        return False
    rows = [cells for cells in table if any(re.search(r"[.,]\d", cell) for cell in cells)]
    touching = any(re.match(r"[-–−][.,\d]", cell) for cells in rows for cell in cells)
    return dash == "−" or not (touching or all(dash in cells for cells in rows))


def _signed(cells: list[str], signs: Sequence[str]) -> list[str]:
    """The cells with each sign joined to its number, and each ± to both of its numbers."""
    joined: list[str] = []
    for cell in cells:
        if joined and (joined[-1] in signs or joined[-1].endswith("±") or cell.startswith("±")):
            joined[-1] += cell
        else:
            joined.append(cell)
    return joined
