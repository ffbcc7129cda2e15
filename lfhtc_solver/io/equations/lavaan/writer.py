"""A parameter table as lavaan syntax, which sem() reads as the same table.

Every row is stated, and zeros switch off what sem() would add. Only the block of exogenous
covariates is left to lavaan where it is the usual one, because stating it turns `fixed.x` off. So
are the variance and the mean of an ordinal variable, which its first threshold declares.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement, groupby

from ....model.expressions import mentioned_in, renamed, words_in
from ....model.graph import LatentFactorGraph
from ....model.linear import LinearModel
from ....model.rows import COVARIANCE, INTERCEPT, LOADING, Row
from ....support.errors import FormatError
from ...drafts.draft import quoted, require_edges, some
from ..statements import PLAIN, StatedBlock
from . import graph_writer
from .defaults import VariableRoles
from .graph_writer import cannot_spell, formula, is_spellable
from .labels import ROW_NUMBER


def write_graph(graph: LatentFactorGraph) -> str:
    return graph_writer.write(graph)


def write_model(model: LinearModel) -> str:
    if isinstance(model.diagram, LatentFactorGraph):
        return write_graph(model.diagram)
    if model.diagram is not None:
        hidden = set(model.latent)
        model = model.with_rows(
            row._replace(value=1) if row.lhs == row.rhs and row.lhs in hidden else row
            for row in model.rows
        )
    return _write_table(model)


def _write_table(model: LinearModel) -> str:
    _require_spellable(model)
    names = _without_row_numbers(model)
    blocks: list[list[Row]] = [[] for _ in range(model.groups * model.levels)]
    for row in model.rows:
        blocks[row.block - 1].append(row._replace(label=names.get(row.label or "", row.label)))
    if not all(blocks):
        raise FormatError("lavaan has no syntax for a model, a group or a level without rows")
    means = any(row.op == INTERCEPT for row in model.rows)
    lines = list(_call(model, means))
    for i, rows in enumerate(blocks):
        group, level = divmod(i, model.levels)
        lines += [f"group: {group_name(model, group)}"] * (model.groups > 1 and not level)
        lines += [f"level: {level + 1}"] * (model.levels > 1)
        above = blocks[i + 1] if level + 1 < model.levels else []
        unlike_first = [row.edge for row in rows] != [row.edge for row in blocks[0]]
        between = _variables(above).keys() - set(model.latent)
        lines += _BlockWriter(rows, model, means, between).lines(unlike_first)
    for operator, pairs in (("==", model.equalities), (":=", model.definitions)):
        lines += (renamed(f"{left} {operator} {right}", names) for left, right in pairs)
    lines += (renamed(inequality, names) for inequality in model.reading.inequalities)
    return "".join(" ".join(line.split()) + "\n" for line in lines)


def group_name(model: LinearModel, group: int) -> str:
    """The name that the file gave a group, which counts from 0, or else its number."""
    names = model.reading.group_labels or model.reading.block_names
    plain = {name for name in names if re.fullmatch(r"\w[\w.-]*", name)}
    return names[group] if len(plain) == len(names) == model.groups else str(group + 1)


def _call(model: LinearModel, means: bool) -> Iterator[str]:
    """What the syntax cannot say."""
    arguments = ["group = ..."] * (model.groups > 1) + ["cluster = ..."] * (model.levels > 1)
    if labels := model.reading.group_labels:
        arguments.append(f"group.label = c({', '.join(map(repr, labels))})")
    if arguments:
        arguments += ["meanstructure = FALSE"] * (not means and model.levels == 1)
        yield f"# for sem(model, data, {', '.join(arguments)})"


class _BlockWriter:
    """`between` holds the observed variables of level 2, if this block is level 1."""

    def __init__(self, rows: list[Row], model: LinearModel, means: bool, between: set[str]) -> None:
        self._means, self._between, self._block = means, between, rows[0].block
        self._names, factors = _variables(rows), {row.lhs for row in rows if row.op == LOADING}
        self._declared = [f for f in model.latent if f in self._names and f not in factors]
        self._ordinal = dict.fromkeys(name for name in model.ordinal if name in self._names)
        shown = [row for row in rows if not self._is_unobserved(row)]
        self._roles = self._roles_in([row for row in shown if row.edge or not row.default])
        self._covariates = self._usual_covariates(rows)
        self._rows = [row for row in shown if row.edge or row.lhs not in self._covariates]
        # Only a stated variance takes an ordinal variable out of the block of covariates.
        apart = (x for x in self._roles.covariates if x not in self._covariates)
        self._rows += (Row(x, COVARIANCE, x, self._block, 1) for x in apart if x in self._ordinal)
        self._first = {keys[0] for keys in self._roles.block.loadings().values()}

    def lines(self, unlike_first: bool) -> Iterator[str]:
        """lavaan 0.6 turns a stated covariance as in the first block, and a default one as in its
        own, and then has it twice. So a block that is unlike the first leaves those to lavaan.
        """
        added = [row for row in self._default_rows() if not self._is_unobserved(row)]
        left_out = {row.key for row in added if self._is_left_out(row, unlike_first)}
        yield from (f"{name} =~ 0" for name in self._declared)
        yield from self._formulas(
            [row for row in self._rows if row.key not in left_out or not _is_plain(row)]
        )
        yield from (f"{name} | t1" for name in self._ordinal)
        stated = {row.key for row in self._rows}
        if zeros := [row for row in added if row.key not in stated]:
            yield "# zeros that keep sem() from adding its defaults"
            yield from self._formulas(zeros)

    def _is_unobserved(self, row: Row) -> bool:
        return row.lhs in self._ordinal and row.rhs in ("", row.lhs)

    def _is_left_out(self, row: Row, unlike_first: bool) -> bool:
        if row.op == COVARIANCE and row.lhs != row.rhs:
            return unlike_first
        # lavaan 0.6 takes no product on the left.
        return ":" in row.lhs and row.lhs not in self._roles.covariates

    def _roles_in(self, rows: list[Row]) -> VariableRoles:
        block = StatedBlock()
        for row in rows:
            block.add(row[:3], PLAIN, 0)
        return VariableRoles(block, self._declared)

    def _usual_covariates(self, rows: list[Row]) -> set[str]:
        """The covariates, if their rows are just those that lavaan would add."""
        names = self._roles.covariates
        chosen = set(names)
        found = {row for row in rows if not row.edge and not chosen.isdisjoint(row[:3:2])}
        if len(found) < len(names) * (len(names) + 1) // 2:
            return set()
        pairs = combinations_with_replacement(names, 2)
        usual = [Row(a, COVARIANCE, b, self._block) for a, b in pairs]
        for name in names if self._means else ():
            usual.append(
                Row(name, INTERCEPT, "", self._block, 0 if name in self._between else None)
            )
        ours, theirs = ({(r.key, r.value, r.label) for r in part} for part in (found, usual))
        return chosen if ours == theirs else set()

    def _default_rows(self) -> Iterator[Row]:
        roles, names = self._roles, [name for name in self._names if name not in self._covariates]
        yield from (Row(name, COVARIANCE, name, self._block, 0) for name in names)
        for clique in roles.exogenous_factors, roles.terminal_factors + roles.terminal_observed:
            require_edges(len(clique) * (len(clique) - 1) // 2)
            yield from (Row(a, COVARIANCE, b, self._block, 0) for a, b in combinations(clique, 2))
        yield from (Row(name, INTERCEPT, "", self._block, 0) for name in names if self._means)

    def _formulas(self, rows: list[Row]) -> Iterator[str]:
        # lavaan takes a product only on the right.
        turned = (
            row._replace(lhs=row.rhs, rhs=row.lhs)
            if ":" in row.lhs and row.op == COVARIANCE
            else row
            for row in rows
        )
        for (left, operator), run in groupby(turned, lambda row: row[:2]):
            yield from formula(left, operator.rstrip("1"), list(map(self._term, run)))

    def _term(self, row: Row) -> str:
        """lavaan 0.6 takes one modifier at a time, so a term with two is repeated."""
        first = row[:3] in self._first
        modifiers = []
        if row.value is not None:
            modifiers.append(repr(float(row.value)).removesuffix(".0"))
        elif first or (row.op == INTERCEPT and row.lhs in self._between):
            modifiers.append("NA")
        if row.label:
            bare = is_spellable(row.label) and row.label != "pi"
            modifiers.append(row.label if bare else f'"{row.label}"')
        return " + ".join(f"{m}*{row.rhs or 1}" for m in modifiers) or row.rhs or "1"


def _is_plain(row: Row) -> bool:
    return row.default and row.value is None and not row.label


def _variables(rows: list[Row]) -> dict[str, None]:
    return dict.fromkeys(name for row in rows for name in (row.lhs, row.rhs) if name)


def _without_row_numbers(model: LinearModel) -> dict[str, str]:
    """In a constraint, lavaan takes `.p2.` for the second row, which may be another one now.

    A label like "y~x" would tie its row to the row of that name.
    """
    labels = {row.label: None for row in model.rows if row.label}
    mentioned = mentioned_in(model.equalities + model.definitions)
    mentioned.update(words_in(*model.reading.inequalities))
    names, taken = {}, {*labels, *mentioned}
    for i, label in enumerate(labels, 1):
        if "~" in label or (label in mentioned and ROW_NUMBER.fullmatch(label)):
            names[label] = f"label{i}"
            while names[label] in taken:
                names[label] += "."
    return names


def _require_spellable(model: LinearModel) -> None:
    names = model.observed + model.latent
    known = set(model.observed)
    bad = [name for name in names if not (is_spellable(name) or _is_product(name, known))]
    if bad:
        raise cannot_spell(bad)
    labels = {row.label: None for row in model.rows if row.label}
    if bad := [label for label in labels if not label.isprintable() or set(label) & set('"\\#!; ')]:
        raise FormatError(f"lavaan cannot spell the labels {some(map(quoted, bad))}: write JSON")


def _is_product(name: str, observed: set[str]) -> bool:
    parts = name.split(":")
    return name in observed and len(parts) == 2 and all(map(is_spellable, parts))
