"""What lavaan, semopy and parameter tables share: stated terms, and the model made of rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from ...model.linear import LinearModel
from ...model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row, RowKey
from ..drafts.draft import Draft, Key, key_of, mistake, quoted, require_edges, some
from .constraints import StatedConstraints

_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_ORDINAL = (
    "read ordinal variables as standardized continuous responses. Their thresholds, variances and "
    "means are not observed or examined, so what rests on these alone may come out as not "
    "identifiable"
)
# Rows of zeros say nothing, and their number is quadratic.
_MOST_ORTHOGONAL = 200

# The names to the left and to the right of an operator.
Sides = tuple[dict[str, None], dict[str, None]]


class Modifier(NamedTuple):
    """What stands before the * of a term, with one entry for all groups or one for each.

    Among `values`, None is lavaan's NA, which frees the parameter.
    """

    values: tuple[float | None, ...] = ()
    labels: tuple[str | None, ...] = ()
    starts: tuple[float | None, ...] = ()

    @property
    def leaves_free(self) -> bool:
        """Whether there is a group for which it gives no value."""
        return not self.values or None in self.values

    def merged(self, other: Modifier) -> Modifier | None:
        """Return both together, as in `NA*x + a*x`, or None if they contradict each other."""
        if any(a and b and a != b for a, b in zip(self, other, strict=True)):
            return None
        return Modifier(
            self.values or other.values, self.labels or other.labels, self.starts or other.starts
        )


PLAIN = Modifier()


class StatedBlock:
    """The terms that a file states for one group and level, with their lines."""

    def __init__(self) -> None:
        self.lines: dict[Key, int] = {}
        self.modifiers: dict[Key, Modifier] = {}

    def add(self, key: Key, modifier: Modifier, line: int) -> None:
        """Add a term. One that is stated again gains the new modifiers."""
        if key[1] == COVARIANCE and key[::-1] in self.lines:
            key = key[::-1]
        first = self.lines.setdefault(key, line)
        if modifier is not PLAIN:
            merged = self.modifiers.get(key, PLAIN).merged(modifier)
            if merged is None:
                problem = f"is stated differently on line {first}: keep one"
                raise mistake(line, f"{quoted(spelled(key))} {problem}")
            self.modifiers[key] = merged

    def sides(self, operator: str) -> Sides:
        """Return the names to the left and to the right of an operator, in the file's order."""
        keys = [key for key in self.lines if key[1] == operator]
        return dict.fromkeys([key[0] for key in keys]), dict.fromkeys([key[2] for key in keys])

    def loadings(self) -> dict[str, list[Key]]:
        """Return each factor's =~ terms, in the order of the file."""
        factors: dict[str, list[Key]] = {}
        for key in self.lines:
            if key[1] == LOADING:
                factors.setdefault(key[0], []).append(key)
        return factors

    def states(self, a: str, b: str) -> bool:
        """Tell whether the file says anything about the covariance of two variables."""
        return (a, COVARIANCE, b) in self.lines or (b, COVARIANCE, a) in self.lines


class Statements:
    """All that a file of equations states. `blocks` goes by the names of the group and the level.

    `ordinal` gives a line for each ordinal variable.
    """

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.blocks: dict[tuple[str, str], StatedBlock] = {}
        self.constraints = StatedConstraints(draft)
        self.ordinal: dict[str, int] = {}
        self.place = "", ""
        self._terms = 0

    def expect(self, terms: int, line: int) -> None:
        """Count a statement's parameters before they are expanded."""
        self._terms += terms
        require_edges(self._terms, line)

    def add(self, left: str, operator: str, right: str, modifier: Modifier, line: int) -> None:
        """Add a term to the block at `place`."""
        if self.place not in self.blocks:
            self.blocks[self.place] = StatedBlock()
        left = self.draft.node(left, line)
        if right:
            right = self.draft.node(right, line)
        self.blocks[self.place].add((left, operator, right), modifier, line)

    def correlate(self, block: StatedBlock, names: Sequence[str], who: str, whom: str) -> list[Key]:
        """List the covariances that a default puts among `names`, and note them.

        The note calls the program `who`, and the variables `whom`.
        """
        self.draft.expect(len(names) * (len(names) - 1) // 2)
        added = [pair for pair in combinations(names, 2) if not block.states(*pair)]
        for a, b in added:
            self.draft.link(a, "<->", b)
        note = f"{who} adds covariances among {whom}"
        if len(added) > 12:
            self.draft.notes.append(f"{note}: {len(added):,} pairs of {some(names, 100)}")
        elif added:
            self.draft.notes.append(f"{note}: {some(f'{a} ~~ {b}' for a, b in added)}")
        return [(a, COVARIANCE, b) for a, b in added]

    def keep_apart(self, block: StatedBlock, factors: Sequence[str]) -> list[Key]:
        """List the covariances that the option `orthogonal` fixes at zero, and note them."""
        pairs = (pair for pair in combinations(factors, 2) if not block.states(*pair))
        zeros = [] if len(factors) > _MOST_ORTHOGONAL else list(pairs)
        if zeros or any(pairs):
            who = "--orthogonal" if self.draft.options.orthogonal else "the call"
            self.draft.notes.append(f"{who} makes factors independent: {some(factors)}")
        return [(a, COVARIANCE, b) for a, b in zeros]

    def refuse_free_response(self, key: Key, line: int) -> None:
        """Refuse an ordinal variable's free variance, mean or scale.

        A graph claims nothing about these, and so is not refused.
        """
        if not self.draft.for_graph:
            self.draft.refuse("response", spelled(key), line)

    def is_unobserved(self, key: Key) -> bool:
        """Tell whether a row is the variance or the intercept of an ordinal variable."""
        return key[0] in self.ordinal and (key[1] == INTERCEPT or key[0] == key[2])

    def model(
        self, rows: list[Row], latent: Iterable[str], source: str, groups: int = 1, levels: int = 1
    ) -> LinearModel:
        """Return the model with these rows, and with the constraints that the file states."""
        draft, hidden = self.draft, list(latent)
        draft.latent.update(hidden)
        for block in reversed(self.blocks.values()):
            draft.stated = draft.stated | block.lines if draft.stated else block.lines
        rows = self._without_repeats([row for row in rows if self._is_parameter(row)])
        draft.require_covered()
        if self.ordinal:
            rows = list(map(self._standardized, rows))
            draft.notes.append(f"{_ORDINAL}: {some(self.ordinal)}")
        observed = [name for name in draft.nodes if name not in draft.latent]
        equalities, definitions = self.constraints.usable({row.label or "" for row in rows})
        with self.constraints.naming_the_line():
            return LinearModel(
                rows,
                hidden,
                observed=observed,
                equalities=equalities,
                definitions=definitions,
                groups=groups,
                levels=levels,
                ordinal=[name for name in self.ordinal if name in observed],
                notes=draft.all_notes(),
                source=source,
                reading=draft.reading._replace(
                    inequalities=tuple(self.constraints.inequalities),
                    bounds=tuple(dict.fromkeys(self.constraints.bounds)),
                ),
            )

    def _is_parameter(self, row: Row) -> bool:
        """Tell whether a row is a parameter, and refuse a loop or a latent interaction.

        A loop that is fixed at zero, as `f =~ 0` gives, only declares its variable.
        """
        if ":" in row.rhs and not self.draft.latent.isdisjoint(row.rhs.split(":")):
            self.draft.refuse("interaction", row.rhs, self.draft.stated.get(key_of(row), 0))
        if row.lhs != row.rhs or row.op == COVARIANCE:
            return True
        if row.value != 0:
            self.draft.refuse("self-loop", row.name, self.draft.stated.get(key_of(row), 0))
        return False

    def _without_repeats(self, rows: list[Row]) -> list[Row]:
        """Merge `f =~ x` with `x ~ f` for a graph, and refuse the pair for any other model.

        They are one edge of a graph, but two parameters in one place.
        """
        loadings = {row.key for row in rows if row.op == LOADING}
        if not loadings or not any(row.op == EFFECT and row.key in loadings for row in rows):
            return rows
        kept: dict[RowKey, Row] = {}
        uses = Counter[str | None](row.label for row in rows if row.label)
        for row in rows:
            first = kept.setdefault(row.key, row)
            if first is row:
                continue
            if not self.draft.for_graph or (first.value and row.value):
                problem = f"{quoted(row.name)} repeats {quoted(first.name)}: keep one"
                raise mistake(self.draft.stated.get(key_of(row), 0), problem)
            if first.value == 0:
                del kept[row.key]
                kept[row.key] = row
            elif row.value != 0:
                label = max(first.label, row.label, key=uses.__getitem__)
                kept[row.key] = first._replace(value=first.value or row.value, label=label)
        return list(kept.values())

    def _standardized(self, row: Row) -> Row:
        """Free a row that is not observed, since a restriction on it is no equation."""
        if not self.is_unobserved(key_of(row)):
            return row
        self.constraints.unexamined.add(row.label or "")
        return row._replace(value=None, label=None, default=True)


def spelled(key: Key) -> str:
    """Return a key as the formula that states it."""
    return " ".join(key).rstrip()


def number(text: str) -> float | None:
    """Return the number that a text spells in decimal, or None."""
    return float(text) if _NUMBER.fullmatch(text) else None


def number_text(value: float) -> str:
    """Return the shortest text that reads back as the value, with 1 in the place of 1.0."""
    return repr(float(value)).removesuffix(".0")


def count_terms(text: str) -> None:
    """Refuse far too many terms before any is read: one follows each operator and each +."""
    require_edges(text.count("~") - text.count("~~") + text.count("+"))


def is_name(text: str) -> bool:
    """Tell whether a text is letters, digits, dots and underscores that start as no number does."""
    return text.replace(".", "_").isidentifier() and not (text[0] == "." and text[1:2].isdigit())


def bad_name(text: str, line: int) -> Exception:
    """Return the error for a text that stands where a name should."""
    if not text:
        return mistake(line, "a name is missing beside a + or an operator")
    hint = "names hold letters, digits, dots and underscores, and a + stands between two"
    return mistake(line, f"{quoted(text)} is not a variable's name: {hint}")
