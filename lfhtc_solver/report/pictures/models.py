"""The scene of any model, with or without the verdicts of `identify`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from textwrap import wrap

from ...model import rows
from ...model.digraphs import Edge
from ...model.linear import LinearModel
from ...model.rows import Row, RowKey
from ...model.scope import DIAGRAM, EQUATIONS
from ...proof.results import Identification
from ..text.headlines import answers
from ..text.model_words import block_name, placed
from ..text.problems import findings, row_of
from .scene import (
    ARC,
    CAPTION_WIDTH,
    COVARIANCE,
    EFFECT,
    FIXED,
    LATENT,
    LOADING,
    OBSERVED,
    STRAIGHT,
    Link,
    LinkKey,
    Node,
    Scene,
    cut_short,
    diagram_scene,
    highlighted,
)

_KINDS_BY_OPERATOR = {rows.LOADING: LOADING, rows.EFFECT: EFFECT, rows.COVARIANCE: COVARIANCE}


class Drawing(ABC):
    """How one model is drawn."""

    def __init__(self, model: LinearModel) -> None:
        self.model = model

    @abstractmethod
    def size(self) -> int:
        """Count the nodes and the links, roughly, without making them."""

    @abstractmethod
    def bare_scene(self) -> Scene:
        """Return the scene of the model alone."""

    @abstractmethod
    def judged_scene(self, result: Identification) -> Scene:
        """Return the scene in which the links show the verdicts of a result on the model."""


class _DiagramDrawing(Drawing):
    """A diagram is drawn as it is, and its effects get the verdicts."""

    def __init__(self, model: LinearModel) -> None:
        super().__init__(model)
        assert model.scope.basis is not None
        self._diagram = model.scope.basis

    def size(self) -> int:
        diagram = self._diagram
        return len(diagram.children) + len(diagram.edges) + len(diagram.bidirected)

    def bare_scene(self) -> Scene:
        return diagram_scene(self._diagram)

    def judged_scene(self, result: Identification) -> Scene:
        return diagram_scene(self._diagram, _effect_verdicts(result))


class _EquationDrawing(Drawing):
    """Equations get a frame for each block, and a link for each row that joins two variables."""

    def size(self) -> int:
        # There is a row for each node's variance, and one for each link.
        return sum(row.op != rows.INTERCEPT for row in self.model.rows)

    def bare_scene(self) -> Scene:
        return self._scene({})

    def judged_scene(self, result: Identification) -> Scene:
        return self._scene({row_of(verdict).key: verdict.status for verdict in result.parameters})

    def _scene(self, verdicts: Mapping[RowKey, str]) -> Scene:
        model, hidden = self.model, set(self.model.latent)
        nodes = []
        frames: dict[str, list[str]] = {}
        for block, name in model.structure.variables:
            own = node_name(model, block, name)
            nodes.append(Node(own, LATENT if name in hidden else OBSERVED, shown=name))
            frames.setdefault(block_name(model, block), []).append(own)
        links = []
        for row in model.rows:
            if row.value != 0 and (key := row_link(model, row)):
                tail, head, form = key
                kind = _link_kind(row, verdicts)
                links.append(Link(tail, head, kind, form=form, label=_link_label(row)))
        groups = tuple((title, tuple(names)) for title, names in frames.items() if title)
        return Scene(tuple(nodes), tuple(links), groups=groups)


_DRAWINGS: dict[str, type[Drawing]] = {EQUATIONS: _EquationDrawing, DIAGRAM: _DiagramDrawing}


def drawing_of(model: LinearModel) -> Drawing:
    """Return the drawing that suits the way in which a model was written."""
    return _DRAWINGS[model.scope.kind](model)


def identification_scene(result: Identification, node: str | None = None) -> Scene:
    """Return the verdicts as a scene, with the answers and the problems as its caption.

    The step into `node`, if one is given, is highlighted.
    """
    scene = verdict_scene(result)
    lines = (*answers(result), *findings(result))
    caption = cut_short([part for line in lines for part in wrap(line, CAPTION_WIDTH)])
    scene = scene._replace(caption=(*scene.caption, *caption))
    if node is None:
        return scene
    if steps := [step for step in result.steps if step.node == node]:
        # A graphical step gives every effect on its node, but a linear one may give only some.
        return highlighted(scene, node, steps if steps[0].kind == "linear" else steps[:1])
    if result.basis and not result.basis.parents[node]:
        return highlighted(scene, node, (), f"{node} has no observed parent, so it needs no step.")
    return highlighted(scene, node, (), f"No step identifies an effect on {node}.")


def verdict_scene(result: Identification) -> Scene:
    """Return the scene of what a result is about, with the verdicts on its links."""
    if result.method == "htc":
        scene = diagram_scene(result.graph.latent_projection(), _effect_verdicts(result))
        return scene._replace(caption=("Verdicts on the latent projection, not the model.",))
    return drawing_of(result.model).judged_scene(result)


def _effect_verdicts(result: Identification) -> dict[Edge, str]:
    return {(edge.tail, edge.head): edge.status for edge in result.edges}


def node_name(model: LinearModel, block: int, name: str) -> str:
    """Name the node of a variable. Each group and level has its own."""
    return placed(model, name, block)


def row_link(model: LinearModel, row: Row) -> LinkKey | None:
    """Return the key of a row's link. A variance or an intercept has none."""
    if not row.rhs or row.lhs == row.rhs:
        return None
    ends = row.edge or (row.lhs, row.rhs)
    tail, head = (node_name(model, row.block, name) for name in ends)
    return tail, head, ARC if row.op == rows.COVARIANCE else STRAIGHT


def _link_kind(row: Row, verdicts: Mapping[RowKey, str]) -> str:
    if row.value is not None:
        return FIXED
    return verdicts.get(row.key, _KINDS_BY_OPERATOR[row.op])


def _link_label(row: Row) -> str:
    """Write a row's label, its fixed value, or both as in "a = 1"."""
    parts = [row.label] if row.label else []
    if row.value is not None:
        parts.append(f"{row.value:g}")
    return " = ".join(parts)
