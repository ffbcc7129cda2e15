"""semopy's covariances with a terminal variable, as covariances of residuals.

semopy adds such a covariance θ of a and t to the implied covariance matrix as it stands, in its
matrix Theta. A covariance of residuals would go on to each child c of a, by their path b. The two
models are the same if the residuals of c and t have a further covariance of -bθ, which *offsets*
that. Where c is t itself, its residual variance is offset by -2bθ.

A free parameter absorbs its offset. Anywhere else the offset takes an equality.

>>> from lfhtc_solver.io.models import parse_model
>>> parse_model("f =~ a + b + c\\na ~~ p*b\\ny ~ q*a", "semopy").equalities
(('y.with.b', '-q*p'),)
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ....model.expressions import LONGEST
from ....model.rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, Row, RowKey
from ....support.errors import GraphError
from ...drafts.draft import at_line, key_of, mistake, quoted, require_edges
from ..constraints import Constraint
from ..statements import Statements, is_name, number, number_text

_WORDS = {LOADING: "by", EFFECT: "on", COVARIANCE: "with", INTERCEPT: "mean"}
_LONGEST_CHAIN = 30
_RULE = "in semopy, a ~~ with a terminal variable does not reach what the other one causes"
_TIED = f"{_RULE}, so these covariances of residuals are tied to values that cancel it there"
_ABSORBED = (
    f"{_RULE}. The rows here are those of residuals, so semopy's own values, which a label would "
    "show, are larger by"
)


class Offset(NamedTuple):
    """A covariance with a `terminal` variable, and a path by which it must not reach `child`."""

    covariance: Row
    path: Row
    child: str
    terminal: str

    @property
    def place(self) -> Row:
        """The row that is offset."""
        return Row(self.child, COVARIANCE, self.terminal, default=True)


def offsets_in(
    rows: Collection[Row], terminal: Collection[str], latent: Collection[str]
) -> list[Offset]:
    """List the offsets that the stated rows call for."""
    partners: dict[str, list[tuple[Row, str]]] = defaultdict(list)
    for row in rows:
        if row.op == COVARIANCE and not row.default and row.value != 0:
            for inner, end in ((row.lhs, row.rhs), (row.rhs, row.lhs)):
                is_observed = inner not in latent and end not in latent
                if end in terminal and inner not in terminal and is_observed:
                    partners[inner].append((row, end))
    if not partners:
        return []
    paths = [row for row in rows if row.op == EFFECT and row.rhs in partners and row.value != 0]
    require_edges(sum(len(partners[path.rhs]) for path in paths))
    return [Offset(row, path, path.lhs, end) for path in paths for row, end in partners[path.rhs]]


def has_made_up_label(row: Row) -> bool:
    return (row.label or "").rstrip(".") == made_up_label(row).rstrip(".")


def made_up_label(row: Row) -> str:
    """Return a label that spells a row. No constraint of semopy's can have one with dots."""
    label = f"{row.lhs}.{_WORDS[row.op]}.{row.rhs}"
    return label if label[0].isalpha() else f"p.{label}"


def fixed_factor(value: float) -> str:
    """Return a number as it may stand in a product."""
    return f"({number_text(value)})" if value < 0 else number_text(value)


def as_residual_covariances(
    rows: list[Row], terminal: Collection[str], equations: Statements
) -> list[Row]:
    """Return the rows with their offsets, and add the constraints that these take."""
    offsets = offsets_in(rows, terminal, equations.draft.latent)
    zeros = {c.left for c in equations.constraints.stated if number(c.right) == 0}
    offsets = [o for o in offsets if zeros.isdisjoint((o.path.label, o.covariance.label))]
    return _Offsetting(rows, offsets, equations).rows() if offsets else rows


class _Offsetting:
    """A table while its rows turn from semopy's parameters into covariances of residuals."""

    def __init__(self, rows: list[Row], offsets: Iterable[Offset], equations: Statements) -> None:
        self._constraints, self._draft = equations.constraints, equations.draft
        self._given, self._lines = rows, equations.blocks[equations.place].lines
        self._offsets: dict[RowKey, list[Offset]] = defaultdict(list)
        for offset in offsets:
            self._offsets[offset.place.key].append(offset)
        self._stated = {row.key: row for row in rows if row.key in self._offsets}
        # The row whose value each label takes. One that is not offset is the better one.
        self._owners = {row.label: row for row in reversed(self._stated.values())}
        self._owners |= {row.label: row for row in rows if row.key not in self._offsets}
        self._taken = set(self._owners)
        self._labelled: dict[RowKey, Row] = {}

    def rows(self) -> list[Row]:
        """Offset each row, and return the whole table."""
        added = []
        for key, offsets in self._offsets.items():
            row = self._stated.get(key) or offsets[0].place._replace(value=0.0)
            if self._absorbs(row):
                self._note_absorbed(row)
            else:
                self._tie(row)
            if key not in self._stated:
                added.append(row)
        return [self._labelled.get(row.key, row) for row in (*self._given, *added)]

    def _absorbs(self, row: Row) -> bool:
        return row.value is None and (not row.label or self._owners[row.label] is row)

    def _note_absorbed(self, row: Row) -> None:
        """Say how a row differs from semopy's parameter. Its label keeps semopy's value."""
        if row.label:
            definition = " + ".join([self._own_label(row), *self._terms(row)])
            self._constraints.add(row.label, ":=", definition, self._line(row))
        terms = (
            f"{'2*' if row.is_variance else ''}({offset.path.name})*({offset.covariance.name})"
            for offset in self._offsets[row.key]
        )
        self._draft.note_each(_ABSORBED, f"{' + '.join(terms)} in {row.name}")

    def _tie(self, row: Row) -> None:
        """Free a row, and make it what semopy has there, less what must not reach it."""
        start = row.label or (number_text(row.value) if row.value else "")
        terms = self._terms(row)
        value = " - ".join([start, *terms]) if start else "-" + " - ".join(terms)
        line = self._line(row)
        self._constraints.stated.append(Constraint(self._own_label(row), "==", value, line))
        for offset in self._offsets[row.key]:
            name = offset.covariance.name
            self._draft.refuse("constraint", f"semopy keeps {name} from {offset.child}", line)
            self._draft.note_each(_TIED, f"{row.name} for {name}")

    def _terms(self, row: Row, trail: tuple[RowKey, ...] = ()) -> list[str]:
        """List the products by which semopy's value exceeds that of a row.

        `trail` holds the rows for whose sake this one is needed.
        """
        if row.key in trail or len(trail) > _LONGEST_CHAIN:
            raise self._too_entangled(row)
        terms = []
        for offset in self._offsets[row.key]:
            parts = offset.path, offset.covariance
            factors = [self._value(part, (*trail, row.key)) for part in parts]
            terms.append("*".join(["2", *factors] if row.is_variance else factors))
        if sum(map(len, terms)) > LONGEST // 2:
            raise self._too_entangled(row)
        return terms

    def _value(self, row: Row, trail: tuple[RowKey, ...]) -> str:
        """Return semopy's value of a row, in terms of labels."""
        if row.value is not None:
            return fixed_factor(row.value)
        owner = self._owners[row.label] if row.label else row
        if owner.key in self._offsets:
            return f"({' + '.join([self._own_label(owner), *self._terms(owner, trail)])})"
        if row.label and not is_name(row.label):
            problem = "starts with a digit, and so cannot stand in a constraint: rename it"
            raise mistake(self._line_of(row), f"the label {quoted(row.label)} {problem}")
        return row.label or self._own_label(row)

    def _own_label(self, row: Row) -> str:
        """Make a row a free one with a label of its own, and return that."""
        if row.key not in self._labelled:
            label = made_up_label(row)
            while label in self._taken:
                label += "."
            self._taken.add(label)
            self._labelled[row.key] = row._replace(value=None, label=label)
        return str(self._labelled[row.key].label)

    def _line(self, row: Row) -> int:
        """Return the line of the first covariance for which a row is offset."""
        return self._line_of(self._offsets[row.key][0].covariance)

    def _line_of(self, row: Row) -> int:
        return self._lines.get(key_of(row), 0)

    def _too_entangled(self, row: Row) -> Exception:
        terminal = self._offsets[row.key][0].terminal
        return GraphError(
            f"{at_line(self._line(row))}each variable of a feedback loop, or of a long chain, has "
            f"a ~~ with {quoted(terminal)}, which has no effects. semopy takes those for no "
            "covariances of residuals, and its model cannot be analysed. If they are meant as "
            "such, write the model in lavaan's syntax"
        )
