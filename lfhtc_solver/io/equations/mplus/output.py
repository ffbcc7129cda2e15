"""An output of Mplus: the input that it repeats, and what it printed about the data and the fit.

It cuts names to eight letters in some places, so they are kept as printed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ....model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, SCALE_FACTOR, THRESHOLD
from ...drafts.draft import mistake
from .commands import LINE_LENGTH

_START = re.compile(r"(?m)^INPUT INSTRUCTIONS[^\S\n]*+$")
_END = re.compile(
    r"(?m)^(?:\*\*\* [A-Z]|INPUT READING TERMINATED|SUMMARY OF ANALYSIS|MUTHEN| ++Beginning Time:)"
)
# The heading of a section is in capitals from the first column on.
_HEADING = re.compile(r"(?m)^[A-Z][A-Z-]{2}[^a-z\n]*+$")
_ERROR = re.compile(r"(?m)^\*\*\* (?:FATAL )?ERROR[^\n]*+\s*+([^\n]*+)")
_CUT_LINE = re.compile(r"Input line exceeded 90 characters[^\n]*+\n  ([^\n]*+)")
_NUMBER = r"-?[0-9]{1,20}\.[0-9]{1,20}"
_CELL = rf"{_NUMBER}|\*++"
_FREE = re.compile(r"Number of Free Parameters[^\S\n]++([0-9]{1,9})")
_OF_ONE_MODEL = r"EXPLORATORY FACTOR ANALYSIS WITH [0-9]++ FACTOR|FOR THE [A-Z]++ MODEL"
_PROPORTIONS = "UNIVARIATE PROPORTIONS AND COUNTS", "SUMMARY OF CATEGORICAL DATA PROPORTIONS"
_KEYWORDS = {"BY": LOADING, "|": LOADING, "ON": EFFECT, "WITH": COVARIANCE}
DEFINED = ":="
_LISTS = {
    "Means": INTERCEPT,
    "Intercepts": INTERCEPT,
    "Thresholds": THRESHOLD,
    "Variances": COVARIANCE,
    "Residual Variances": COVARIANCE,
    "Scales": SCALE_FACTOR,
    "New/Additional Parameters": DEFINED,
}
# What stands in the place of a ratio or a p-value for a fixed parameter.
_NOT_ESTIMATED = "999.000"


class Printed(NamedTuple):
    """A line of MODEL RESULTS. `group` is a label, and levels count from 0.

    `text` names the parameter as the output does, for a message.
    """

    group: str
    level: int
    lhs: str
    op: str
    rhs: str
    estimate: float | None
    error: float | None
    is_fixed: bool
    text: str


class Output:
    """An output. `input` has the lines of its input where the output has them."""

    def __init__(self, text: str) -> None:
        start = _START.search(text)
        if start is None:
            raise mistake(0, "this output of Mplus lacks its INPUT INSTRUCTIONS: give the input")
        end = _END.search(text, start.end())
        stop = end.start() if end else len(text)
        above = "\n" * text.count("\n", 0, start.end())
        self.input = above + text[start.end() : stop].replace("\n  ", "\n")
        self._rest = text[stop:]
        # Mplus reads more of a long line than it repeats, and its warning shows more.
        for line in _CUT_LINE.findall(self._rest):
            self.input = self.input.replace(f"\n{line[:LINE_LENGTH]}\n", f"\n{line}\n")
        self._headings = list(_HEADING.finditer(self._rest))

    def _section(self, *headings: str) -> str:
        """Return the text under the first of these headings that the output has."""
        for heading in headings:
            for place, found in enumerate(self._headings):
                if found[0].startswith(heading):
                    later = self._headings[place + 1 : place + 2]
                    return self._rest[found.end() : later[0].start() if later else None]
        return ""

    @property
    def error(self) -> str:
        """The first line of the message with which Mplus stopped, if it did."""
        found = _ERROR.search(self._rest)
        return found[1].strip() if found else ""

    @property
    def groups(self) -> list[str]:
        return [label for label, _ in self._sizes()]

    @property
    def cases(self) -> tuple[int, ...]:
        """The number of cases in each group."""
        summary = self._section("SUMMARY OF ANALYSIS")
        if found := re.search(r"umber of observations[^\S\n]++([0-9]{1,12})", summary):
            return (int(found[1]),)
        return tuple(int(size) for _, size in self._sizes())

    @property
    def clusters(self) -> int:
        """The number of clusters in all groups, or 0 if the output does not tell."""
        summary = self._section("SUMMARY OF DATA")
        counts = re.findall(r"(?m)^ ++Number of clusters[^\S\n]++([0-9]{1,12})", summary)
        return sum(map(int, counts)) if len(counts) == len(self.cases) else 0

    def _sizes(self) -> list[tuple[str, str]]:
        summary = self._section("SUMMARY OF ANALYSIS")
        return re.findall(r"(?m)^ ++Group (\S++)[^\n]*? ([0-9]{1,12})[^\S\n]*+$", summary)

    def categories(self) -> list[tuple[str, int]]:
        """List each categorical variable with its number of categories, group after group."""
        counted: list[tuple[str, int]] = []
        for words in map(str.split, self._section(*_PROPORTIONS).split("\n")):
            if len(words) == 1:
                counted.append((words[0], 0))
            elif counted and words[:1] == ["Category"]:
                counted[-1] = counted[-1][0], counted[-1][1] + 1
        return counted

    def free_parameters(self, model: str) -> int | None:
        """Return the printed number of free parameters, of the model with this heading if any.

        A model that did not converge has none.
        """
        text = self._rest
        if model and re.search(_OF_ONE_MODEL, text):
            pieces = re.split(f"({_OF_ONE_MODEL})", text)
            own = zip(pieces[1::2], pieces[2::2], strict=True)
            text = "".join(body for heading, body in own if heading == model)
        found = _FREE.search(text)
        return int(found[1]) if found else None

    def results(self, model: str) -> Iterator[Printed]:
        """Yield the lines of MODEL RESULTS, or of those for one of the invariance models."""
        has_several = any(found[0].startswith("MODEL RESULTS FOR") for found in self._headings)
        text = self._section(f"MODEL RESULTS FOR THE {model}" if has_several else "MODEL RESULTS")
        # A study of simulated data has the true values first, and no single fit.
        return iter(()) if "Population" in text[:1000] else _results(text)


def _results(text: str) -> Iterator[Printed]:
    group, level, heading, left, operator = "", 0, "", "", ""
    is_bayesian = "Posterior" in text[:1000]
    for line in text.split("\n"):
        # People annotate outputs as they do inputs.
        words = line.partition("!")[0].split()
        title = " ".join(words)
        if line.startswith("Group ") and len(words) > 1:
            group, level, operator = words[1], 0, ""
        elif title in ("Within Level", "Between Level"):
            level, operator = ("Within Level", "Between Level").index(title), ""
        elif title in _LISTS:
            heading, left, operator = title, "", _LISTS[title]
        elif len(words) == 2 and words[1] in _KEYWORDS:
            heading, left, operator = title, words[0], _KEYWORDS[words[1]]
        elif operator and len(words) > 1 and re.fullmatch(_CELL, words[1]):
            estimate, error = _value(words, 1), _value(words, 2)
            is_fixed = _NOT_ESTIMATED in words[3:5] or (is_bayesian and error == 0)
            sides = _sides(left, operator, words[0])
            yield Printed(group, level, *sides, estimate, error, is_fixed, f"{heading} {words[0]}")


def _value(cells: list[str], place: int) -> float | None:
    """Return the number in a column, if it has one. One that is too wide is printed as stars."""
    if place < len(cells) and re.fullmatch(_NUMBER, cells[place]):
        return float(cells[place])
    return None


def _sides(left: str, operator: str, name: str) -> tuple[str, str, str]:
    if left:
        return left, operator, name
    if operator == THRESHOLD:
        name, _, count = name.partition("$")
        return name, operator, f"t{count}"
    return name, operator, "" if operator in (INTERCEPT, DEFINED) else name
