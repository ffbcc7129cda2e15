"""What lavaan and semopy share: a table of parameters, and the graph that it stands for."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from .draft import Draft, mistake, quoted, require_edges, some

LOADING, EFFECT, COVARIANCE, INTERCEPT = "=~", "~", "~~", "~1"
ORDINAL = "read ordinal variables as the continuous responses behind them"
TILDES = "˜∼～"

Key = tuple[str, str, str]

_MARKS = {LOADING: "->", EFFECT: "<-", COVARIANCE: "<->"}
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")


class Modifier(NamedTuple):
    """What stands before the * of a term. `freed` is lavaan's NA."""

    value: float | None = None
    label: str | None = None
    start: float | None = None
    freed: bool = False


PLAIN = Modifier()


class Table:
    """Parameters by (left side, operator, right side).

    `fixed` holds those that are not free, and `defaults` says why where the file does not.
    """

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.lines: dict[Key, int] = {}
        self.modifiers: dict[Key, Modifier] = {}
        self.fixed: dict[Key, float] = {}
        self.defaults: dict[Key, str] = {}
        self._terms = 0

    def expect(self, terms: int, line: int) -> None:
        """Count a statement's parameters before they are expanded."""
        self._terms += terms
        require_edges(self._terms, line)

    def add(self, left: str, operator: str, right: str, modifier: Modifier, line: int) -> None:
        left, right = self.draft.node(left, line), right and self.draft.node(right, line)
        if operator == COVARIANCE and (right, operator, left) in self.lines:
            left, right = right, left
        key = left, operator, right
        if key not in self.lines:
            self.lines[key] = line
            if modifier is not PLAIN:
                self.modifiers[key] = modifier
            if modifier.value is not None:
                self.fixed[key] = modifier.value
        elif modifier != self.modifiers.get(key, PLAIN):
            raise mistake(
                line,
                f"{quoted(spelled(key))} is stated differently on line {self.lines[key]}: keep one",
            )

    def sides(self, operator: str) -> tuple[dict[str, int], dict[str, int]]:
        """The names to the left and to the right of an operator, each with its first line."""
        lefts: dict[str, int] = {}
        rights: dict[str, int] = {}
        for (left, found, right), line in self.lines.items():
            if found == operator:
                lefts.setdefault(left, line)
                rights.setdefault(right, line)
        return lefts, rights

    def loadings(self) -> dict[str, list[Key]]:
        """Each factor's =~ terms, in the order of the file."""
        factors: dict[str, list[Key]] = {}
        for key in self.lines:
            if key[1] == LOADING:
                factors.setdefault(key[0], []).append(key)
        return factors

    def states(self, a: str, b: str) -> bool:
        """Whether the file says anything about the covariance of two variables."""
        return (a, COVARIANCE, b) in self.lines or (b, COVARIANCE, a) in self.lines

    def correlate(self, names: Sequence[str], note: str) -> None:
        """Add the covariances that a default puts among `names`, and say so."""
        require_edges(len(names) * (len(names) - 1) // 2)
        added = [pair for pair in combinations(names, 2) if not self.states(*pair)]
        for a, b in added:
            self.draft.link(a, "<->", b)
        if len(added) > 12:
            self.draft.notes.append(f"{note}: {len(added):,} pairs of {some(names, 100)}")
        elif added:
            self.draft.notes.append(f"{note}: {some(f'{a} ~~ {b}' for a, b in added)}")

    def correlate_factors(self, factors: dict[str, int]) -> None:
        """Refuse the covariances that a default puts among factors, unless the user drops them."""
        for a, b in combinations(factors, 2):
            if self.states(a, b):
                continue
            if self.draft.orthogonal:
                self.draft.notes.append(f"--orthogonal makes factors independent: {some(factors)}")
            else:
                self.draft.refuse("correlated by default", some(factors), factors[b])
            return

    def draw(self, order: Iterable[str]) -> None:
        """Put the parameters in the draft, with the nodes in `order` first."""
        draft = self.draft
        draft.nodes = {name: name for name in (*order, *draft.nodes) if name}
        for key, line in self.lines.items():
            left, operator, right = key
            if operator == INTERCEPT:
                draft.note_each("passed over intercepts, which leave covariances alone", left)
            elif self.fixed.get(key) != 0 and (left != right or operator != COVARIANCE):
                draft.link(left, _MARKS[operator], right, line)
        self._check_labels()
        self._check_fixed()

    def _check_labels(self) -> None:
        first: dict[str, Key] = {}
        for key, modifier in self.modifiers.items():
            if modifier.label and first.setdefault(modifier.label, key) != key:
                repeated = f"the label {modifier.label} is repeated"
                self.draft.refuse("constraint", repeated, self.lines[key])

    def _check_fixed(self) -> None:
        """One fixed value only sets a factor's scale. Any other restricts the covariances."""
        draft, scale = self.draft, dict[str, str]()
        absorbed = self._with_private_latent() if self.fixed else set()
        for key, value in self.fixed.items():
            left, operator, right = key
            source = right if operator == EFFECT else left
            variance = operator == COVARIANCE and left == right
            why = f" ({self.defaults[key]})" if key in self.defaults else ""
            item, line = f"{spelled(key)} at {value:g}{why}", self.lines[key]
            if operator == INTERCEPT or (value == 0 and not variance):
                continue
            if variance and left in absorbed:
                draft.note_each(
                    "a factor with one child stands in for a fixed residual variance", item
                )
            elif variance and (value <= 0 or left not in draft.latent):
                draft.refuse("variance", item, line)
            elif not variance and (operator == COVARIANCE or source not in draft.latent):
                draft.refuse("fixed", item, line)
            elif scale.setdefault(source, item) != item:
                draft.refuse("scale", f"{scale[source]} and {item}", line)

    def _with_private_latent(self) -> set[str]:
        """Nodes with a latent parent that has no other child, and so acts as their noise."""
        loadings = [edge for edge in self.draft.edges if edge[0] in self.draft.latent]
        children = Counter(tail for tail, _ in loadings)
        return {head for tail, head in loadings if children[tail] == 1}


def spelled(key: Key) -> str:
    return " ".join(key).rstrip()


def number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def with_ascii_tildes(text: str) -> str:
    """Text copied from a PDF often has a look-alike for ~."""
    for tilde in TILDES:
        text = text.replace(tilde, "~")
    return text


def count_terms(text: str) -> None:
    """Refuse far too many terms before any is read: one follows each operator and each +."""
    require_edges(text.count("~") - text.count("~~") + text.count("+"))


def is_name(text: str) -> bool:
    """Letters, digits, dots and underscores that do not start like a number."""
    return text.replace(".", "_").isidentifier() and not (text[0] == "." and text[1:2].isdigit())


def bad_name(text: str, line: int) -> Exception:
    if not text:
        return mistake(line, "a name is missing beside a + or an operator")
    hint = "names hold letters, digits, dots and underscores, and a + stands between two"
    return mistake(line, f"{quoted(text)} is not a variable's name: {hint}")
