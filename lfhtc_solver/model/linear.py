"""Any linear structural equation model, as a parameter table in the manner of lavaan's.

>>> m = LinearModel([Row("y", "~", "x"), Row("x", "~~", "x"), Row("y", "~~", "y", value=1)])
>>> m.observed, [row.name for row in m.free_rows]
(('y', 'x'), ['y ~ x', 'x ~~ x'])
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

from ..support.documents import field, pairs, require_format, strings
from ..support.errors import FormatError, GraphError, LfhtcError, suggestion
from .diagram import Diagram
from .digraphs import Edge
from .graph import LatentFactorGraph, simplest
from .naming import Naming
from .reading import Reading, SourceText, warnings_among
from .rows import COVARIANCE, EFFECT, INTERCEPT, LOADING, THRESHOLD, WEIGHT, Row, require_rows
from .scope import DIAGRAM, EQUATIONS, DiagramScope, EquationScope, Scope
from .structure import Structure
from .table import DELTA, PARAMETERIZATIONS, Table
from .view import links

FORMAT = "lfhtc-model"


class Alternative(NamedTuple):
    """Another model that a file may mean, since it leaves something unsaid.

    Attributes
    ----------
    model
        The other model. It has no alternatives of its own.
    topic
        What the file does not say, such as "the number of categories of u1, u2".
    when
        When the file means the other model, such as "with 3 categories".
    otherwise
        When it means the model that was read, such as "with 2 categories".
    flag
        The option that settles it, such as "--ordered".
    has_default
        Whether the model that was read is a documented default. Its verdicts then stand, with a
        warning where the other model's differ. Without a default, such verdicts are undecided.
    """

    model: LinearModel
    topic: str
    when: str
    otherwise: str
    flag: str
    has_default: bool = False

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"model": self.model.to_dict()}

    @classmethod
    def from_dict(cls, document: object) -> Alternative:
        where = "an alternative of the model"
        model = field(document, "model", dict, where)
        if model.get("alternatives"):
            raise FormatError(f"{where} has alternatives of its own")
        words = (field(document, key, str, where) for key in ("topic", "when", "otherwise", "flag"))
        has_default = field(document, "has_default", bool, where, False)
        return cls._make([LinearModel.from_dict(model), *words, has_default])


class LinearModel(Table):
    """An immutable parameter table. Whatever has no row is fixed at zero, variances too.

    `latent` names the latents, and the left side of a loading or a weight is one in any case.
    `observed` gives the order of the others. `equalities` holds the two sides of each `==`, and
    `definitions` the name and the text of each `:=`, all in terms of labels. Rows that share a
    label are equal.

    A variable with thresholds is `ordinal`, and its other rows speak of its continuous response.
    Under the `parameterization` "delta" its scale factor counts, which is 1 without a row, and
    under "theta" its residual variance does. The other of the two rows has no effect. Responses
    are standardized given the covariates in `conditional_on`. A variable that is listed as
    `ordinal` but has no thresholds is judged as a continuous one.

    Each of the `composites` is the weighted sum of its indicators, which relate to everything else
    only through it. Any other weight is an effect. `exploratory` lists the blocks of factors that
    may be rotated, and whose rows are in echelon form.

    Blocks count from 1, level by level within each group. A model has means if it has a row `~1`.
    `questions` lists the total effects that its file asks about. `source` names the file's format,
    and `alternatives` the other models that the file may mean. Like `notes` and `reading`, these
    two play no part in equality.

    A model from `of_diagram` has latents without a scale, and asks only about the effects between
    observed variables. Its `diagram` is None otherwise.
    """

    ordinal: tuple[str, ...]
    questions: tuple[Edge, ...]
    alternatives: tuple[Alternative, ...] = ()
    reading: Reading = Reading()
    source: str | None
    # Set when a text is read. It is no part of the public interface, and no copy inherits it.
    source_text: SourceText | None = None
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
        parameterization: str | None = None,
        conditional_on: Iterable[str] = (),
        composites: Iterable[str] = (),
        exploratory: Iterable[Iterable[str]] = (),
        alternatives: Iterable[Alternative] = (),
    ) -> None:
        table = require_rows(rows, groups, levels)
        named = dict.fromkeys(name for row in table for name in row.variables)
        measured = (row.lhs for row in table if row.op in (LOADING, WEIGHT))
        hidden = dict.fromkeys([*latent, *measured])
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
            alternatives=tuple(alternatives),
            composites=tuple(composites),
            exploratory=tuple(map(tuple, exploratory)),
        )
        self._mark_ordinal(ordinal, parameterization, conditional_on)
        self._require_latents()
        self._ask(questions)
        if self.equalities or self.definitions or self._needs_version_2():
            # A mistake in a constraint shows now, and not at the first question.
            _ = self.structure

    def _mark_ordinal(
        self, ordinal: Iterable[str], parameterization: str | None, conditional_on: Iterable[str]
    ) -> None:
        if parameterization not in (None, *PARAMETERIZATIONS):
            raise GraphError(f"the parameterization is delta or theta, not {parameterization!r}")
        responses = tuple(dict.fromkeys(row.lhs for row in self.rows if row.op == THRESHOLD))
        vars(self)["ordinal"] = tuple(dict.fromkeys([*map(self.variable, ordinal), *responses]))
        if responses:
            vars(self).update(
                responses=responses,
                parameterization=parameterization or DELTA,
                conditional_on=tuple(map(self.variable, conditional_on)),
            )

    def _require_latents(self) -> None:
        for name in (*self.composites, *(f for block in self.exploratory for f in block)):
            if self.variable(name) not in self.latent:
                raise GraphError(f"{name!r} is observed, so it is no composite and no factor")

    def _needs_version_2(self) -> bool:
        """Tell whether the model has something for which the first stored format has no place."""
        has_more = self.composites or self.exploratory or self.alternatives
        return bool(has_more) or any(row.op not in _FIRST_OPERATORS for row in self.rows)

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
        roles = self.conditional_on, self.composites, map(frozenset, self.exploratory)
        return (*map(frozenset, (*parts, *roles)), self.groups, self.levels, self.parameterization)

    def __repr__(self) -> str:
        return (
            f"<LinearModel: {len(self.observed)} observed, {len(self.latent)} latent, "
            f"{len(self.free_rows)} free rows>"
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons why this may not be the model that its file means, with the remedies."""
        cautions = self.structure.cautions if self.equalities or self.responses else ()
        return (*warnings_among(self.notes), *cautions)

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

    @cached_property
    def naming(self) -> Naming:  # type: ignore[override]
        """The words of the model's language. This is not part of the public interface."""
        if self.source == "mplus" and self.diagram is None:
            from .mplus_naming import MplusNaming

            return MplusNaming(self)
        return Naming(self)

    def with_rows(self, rows: Iterable[Row], **changes: Any) -> LinearModel:
        """Build equations with other rows. `changes` replaces the constructor's other arguments.

        The `alternatives` are left behind, since they speak of the old rows.
        """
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
        if self._needs_version_2():
            document |= {
                "version": 2,
                "parameterization": self.parameterization,
                "conditional_on": list(self.conditional_on),
                "composites": list(self.composites),
                "exploratory": [list(block) for block in self.exploratory],
                "alternatives": [other.to_dict() for other in self.alternatives],
            }
        if reading := self.reading.to_dict():
            document["reading"] = reading
        return document

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], notes: Iterable[str] = ()) -> LinearModel:
        """Build a model from its `to_dict`."""
        where = "the model"
        require_format(document, FORMAT, 2, where)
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
            parameterization=field(document, "parameterization", str, where, None),
            conditional_on=strings(document, "conditional_on", where, ()),
            composites=strings(document, "composites", where, ()),
            exploratory=[
                strings({"exploratory": block}, "exploratory", where)
                for block in field(document, "exploratory", list, where, ())
            ],
            alternatives=[
                Alternative.from_dict(other)
                for other in field(document, "alternatives", list, where, ())
            ],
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


_FIRST_OPERATORS = LOADING, EFFECT, COVARIANCE, INTERCEPT
_BESIDE_ROWS = (
    *("latent", "observed", "equalities", "definitions", "groups", "levels", "ordinal"),
    *("questions", "notes", "source", "reading"),
    *("parameterization", "conditional_on", "composites", "exploratory"),
)
_KEYS = (
    *("format", "version", "kind", "source", "observed", "latent", "groups", "levels"),
    *("ordinal", "rows", "equalities", "definitions", "questions", "reading"),
    *("parameterization", "conditional_on", "composites", "exploratory", "alternatives"),
)


def open_topics(alternatives: Iterable[Alternative]) -> list[Alternative]:
    """List one alternative for each topic that has no default."""
    return list({other.topic: other for other in alternatives if not other.has_default}.values())


def bare_ordinal(model: LinearModel) -> list[str]:
    """List the ordinal variables that have no thresholds, and so are judged as continuous."""
    return [name for name in model.ordinal if name not in model.responses]


def rotated_blocks(model: LinearModel) -> list[tuple[str, ...]]:
    """List the exploratory blocks that can be rotated. A single factor cannot."""
    return [block for block in model.exploratory if len(block) > 1]


def as_model(value: object) -> LinearModel:
    """Return a model as it is, and turn a graph into its model. Refuse anything else."""
    if isinstance(value, LatentFactorGraph):
        return LinearModel.of_diagram(value)
    if isinstance(value, LfhtcError):
        # `read_models` gives this in the place of a fit's model.
        raise GraphError(f"this fit could not be read: {value}")
    if not isinstance(value, LinearModel):
        raise GraphError(
            f"a LinearModel or a LatentFactorGraph is needed, not a {type(value).__name__}: "
            "see read_model, read_graph and from_networkx"
        )
    return value
