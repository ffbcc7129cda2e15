"""Any linear structural equation model, as a parameter table in the manner of lavaan's.

>>> m = LinearModel([Row("y", "~", "x"), Row("x", "~~", "x"), Row("y", "~~", "y", value=1)])
>>> m.observed, [row.name for row in m.free_rows]
(('y', 'x'), ['y ~ x', 'x ~~ x'])
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn

from ..support.documents import field, pairs, require_format, strings
from ..support.errors import FormatError, GraphError, suggestion
from .diagram import Diagram
from .digraphs import Edge
from .graph import LatentFactorGraph, simplest
from .reading import Reading, warnings_among
from .rows import COVARIANCE, EFFECT, LOADING, Row, require_rows
from .scope import DIAGRAM, EQUATIONS, DiagramScope, EquationScope, Scope
from .structure import Structure
from .table import Table
from .view import links

FORMAT = "lfhtc-model"


class LinearModel(Table):
    """An immutable parameter table. Whatever has no row is fixed at zero, variances too.

    `latent` names the latents, and the left side of a loading is one in any case. `observed` gives
    the order of the others. `equalities` holds the two sides of each linear `==`, and `definitions`
    the name and the text of each `:=`, all in terms of labels. Rows that share a label are equal.

    Blocks count from 1, level by level within each group. A model has means if it has a row `~1`.
    `questions` lists the total effects that its file asks about. `source` names the file's format,
    and `ordinal` the variables that stand for the continuous responses behind ordinal ones. Like
    `notes` and `reading`, these two play no part in equality.

    A model from `of_diagram` has latents without a scale, and asks only about the effects between
    observed variables. Its `diagram` is None otherwise.
    """

    ordinal: tuple[str, ...]
    questions: tuple[Edge, ...]
    reading: Reading = Reading()
    source: str | None
    diagram: Diagram | None

    def __init__(
        self,
        rows: Iterable[Row],
        latent: Iterable[str] = (),
        *,
        observed: Iterable[str] = (),
        equalities: Iterable[tuple[str, str]] = (),
        definitions: Iterable[tuple[str, str]] = (),
        groups: int = 1,
        levels: int = 1,
        ordinal: Iterable[str] = (),
        questions: Iterable[Edge] = (),
        notes: Iterable[str] = (),
        source: str | None = None,
        reading: Reading | None = None,
    ) -> None:
        table = require_rows(rows, groups, levels)
        named = dict.fromkeys(name for row in table for name in (row.lhs, row.rhs) if name)
        hidden = dict.fromkeys([*latent, *(row.lhs for row in table if row.op == LOADING)])
        vars(self).update(
            rows=table,
            observed=tuple(n for n in {**dict.fromkeys(observed), **named} if n not in hidden),
            latent=tuple(hidden),
            equalities=tuple((left, right) for left, right in equalities),
            definitions=tuple((name, text) for name, text in definitions),
            groups=groups,
            levels=levels,
            notes=tuple(notes),
            reading=reading or Reading(),
            source=source,
            diagram=None,
        )
        vars(self)["ordinal"] = tuple(map(self.variable, ordinal))
        self._ask(questions)
        if self.equalities or self.definitions:
            # A mistake in a constraint shows now, and not at the first question.
            _ = self.structure

    @classmethod
    def of_diagram(
        cls,
        diagram: Diagram,
        questions: Iterable[Edge] = (),
        source: str | None = None,
    ) -> LinearModel:
        """Build the model of a diagram, in which every edge and every variance is free."""
        model, scope = cls.__new__(cls), DiagramScope(diagram)
        vars(model).update(
            observed=diagram.observed,
            latent=diagram.latent,
            equalities=(),
            definitions=(),
            groups=1,
            levels=1,
            ordinal=(),
            notes=diagram.notes,
            source=source,
            diagram=diagram,
            scope=scope,
            graph=scope.graph,
            questions=(),
        )
        if questions:
            model._ask(questions)
        return model

    def _ask(self, questions: Iterable[Edge]) -> None:
        vars(self)["questions"] = tuple((self.variable(a), self.variable(b)) for a, b in questions)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a LinearModel is immutable: build a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        return LinearModel.from_dict, (self.to_dict(), self.notes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LinearModel) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return self.scope.kind, self._content()

    def _content(self) -> tuple[Any, ...]:
        rows = ((row.key, row.value, row.label) for row in self.rows)
        parts = rows, self.observed, self.latent, self.equalities, self.definitions, self.questions
        return (*map(frozenset, parts), self.groups, self.levels)

    def __repr__(self) -> str:
        return (
            f"<LinearModel: {len(self.observed)} observed, {len(self.latent)} latent, "
            f"{len(self.free_rows)} free rows>"
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons why this may not be the model that its file means, with the remedies."""
        return warnings_among(self.notes)

    @cached_property
    def rows(self) -> tuple[Row, ...]:  # type: ignore[override]
        """The table. That of a diagram is made when it is first needed."""
        assert self.diagram is not None
        hidden = set(self.latent)
        return (
            *(
                Row(tail, LOADING, head) if tail in hidden else Row(head, EFFECT, tail)
                for tail, head in self.diagram.edges
            ),
            *(Row(a, COVARIANCE, b) for a, b in self.diagram.bidirected),
            *(Row(name, COVARIANCE, name, default=True) for name in self.observed + self.latent),
        )

    @cached_property
    def graph(self) -> LatentFactorGraph | None:
        """The model as a latent-factor graph, or None where it is not one."""
        return self.scope.graph

    @cached_property
    def scope(self) -> Scope:
        """What is asked of the model. This is not part of the public interface.

        `of_diagram` sets it. That of equations is made when it is first needed.
        """
        return EquationScope(self)

    @cached_property
    def structure(self) -> Structure:
        """The model's matrices, for the methods. This is not part of the public interface."""
        return Structure(self)

    def with_rows(self, rows: Iterable[Row], **changes: Any) -> LinearModel:
        """Build equations with other rows. `changes` replaces the constructor's other arguments."""
        arguments = {name: getattr(self, name) for name in _BESIDE_ROWS}
        return LinearModel(rows, **arguments | changes)

    def to_dict(self) -> dict[str, Any]:
        document = {
            "format": FORMAT,
            "version": 1,
            "kind": self.scope.kind,
            "source": self.source,
            "observed": list(self.observed),
            "latent": list(self.latent),
            "groups": self.groups,
            "levels": self.levels,
            "ordinal": list(self.ordinal),
            "rows": [row._asdict() for row in self.rows],
            "equalities": [list(sides) for sides in self.equalities],
            "definitions": [list(definition) for definition in self.definitions],
            "questions": [list(question) for question in self.questions],
        }
        if reading := self.reading.to_dict():
            document["reading"] = reading
        return document

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], notes: Iterable[str] = ()) -> LinearModel:
        """Build a model from its `to_dict`."""
        where = "the model"
        require_format(document, FORMAT, 1, where)
        others = [str(key) for key in document if key not in _KEYS]
        for key in others:
            if hint := suggestion(key, _KEYS):
                raise FormatError(f"the model has an unknown key {key!r}{hint}")
        entries = enumerate(field(document, "rows", list, where), 1)
        model = cls(
            [Row.from_dict(entry, f"row {i} of the model") for i, entry in entries],
            strings(document, "latent", where, ()),
            observed=strings(document, "observed", where, ()),
            equalities=pairs(document, "equalities", where),
            definitions=pairs(document, "definitions", where),
            groups=field(document, "groups", int, where, 1),
            levels=field(document, "levels", int, where, 1),
            ordinal=strings(document, "ordinal", where, ()),
            questions=pairs(document, "questions", where),
            notes=[*notes, *(f"ignored the key {key!r}" for key in others)],
            source=field(document, "source", str, where, None),
            reading=Reading.from_dict(field(document, "reading", dict, where, {})),
        )
        kind = field(document, "kind", str, where, EQUATIONS)
        if kind not in (EQUATIONS, DIAGRAM):
            raise FormatError(f'"kind" of the model must be equations or diagram, not {kind!r}')
        return model if kind == EQUATIONS else model._as_diagram()

    def _as_diagram(self) -> LinearModel:
        edges, arcs = links(self.rows)
        diagram = simplest(Diagram(self.observed, self.latent, edges, arcs, notes=self.notes))
        model = LinearModel.of_diagram(diagram, self.questions, self.source)
        if model._content() != self._content():
            raise FormatError(
                "a diagram has a free variance for each variable, and no fixed values, labels, "
                'means or groups: set "kind" to "equations"'
            )
        return model


_BESIDE_ROWS = (
    *("latent", "observed", "equalities", "definitions", "groups", "levels", "ordinal"),
    *("questions", "notes", "source", "reading"),
)
_KEYS = (
    *("format", "version", "kind", "source", "observed", "latent", "groups", "levels"),
    *("ordinal", "rows", "equalities", "definitions", "questions", "reading"),
)


def as_model(value: object) -> LinearModel:
    """Return a model as it is, and turn a graph into its model. Refuse anything else."""
    if isinstance(value, LatentFactorGraph):
        return LinearModel.of_diagram(value)
    if not isinstance(value, LinearModel):
        raise GraphError(
            f"a LinearModel or a LatentFactorGraph is needed, not a {type(value).__name__}: "
            "see read_model, read_graph and from_networkx"
        )
    return value
