"""Pictures of graphs and results, as SVG, PNG, PDF or DOT."""

from __future__ import annotations

import os
from dataclasses import dataclass

from ...hardness.reduction import FormulaAnswer, Reduction
from ...io.files import PathLike, write_file
from ...methods.criteria.decide import decide
from ...model.digraphs import Name
from ...model.graph import LatentFactorGraph
from ...model.linear import LinearModel, as_model
from ...proof.results import Decision, Identification
from ...support.clock import Clock, TimeUp
from ...support.errors import LimitError, OptionError, require_choice
from . import figure
from .dot_source import scene_source
from .gadgets import answer_scene, reduction_scene
from .models import drawing_of, identification_scene
from .scene import Scene, decision_scene
from .svg import tidied

FORMATS = "svg", "png", "pdf", "dot"
MAX_NODES = 1000
MAX_LINKS = 3000

Drawable = LinearModel | LatentFactorGraph | Identification | Decision | Reduction | FormulaAnswer


@dataclass(frozen=True, repr=False)
class Picture:
    """The bytes of a picture file. A notebook shows it."""

    format: str
    data: bytes

    def __repr__(self) -> str:
        return f"<Picture: {self.format}, {len(self.data):,} bytes>"

    def _repr_svg_(self) -> str | None:
        return self.data.decode() if self.format == "svg" else None

    def _repr_png_(self) -> bytes | None:
        return self.data if self.format == "png" else None


def draw(
    subject: Drawable,
    path: PathLike | None = None,
    node: Name | None = None,
    *,
    format: str | None = None,
    time_limit: float | None = 60,
) -> Picture:
    """Draw a model, or a result with its verdicts.

    Parameters
    ----------
    subject
        A model or a graph, or a result of `identify`, `decide`, `reduce` or its `solve`.
    path
        A file to write the picture to.
    node
        An observed node whose step is highlighted: in a result the one that it holds, and in a
        bare latent-factor graph the one that `decide` finds.
    format
        "svg", "png", "pdf" or "dot". The default is the ending of `path`, or else SVG.
    time_limit
        Seconds.

    Returns
    -------
    Picture
        The bytes of the file. A notebook shows it.

    Raises
    ------
    OptionError
        If the subject cannot be drawn, the format is unknown, or `node` can have no step.
    GraphError
        If the model has no such node.
    LimitError
        If the picture is too large, or its layout takes too long.
    """
    kind = picture_format(path, format)
    clock = Clock(time_limit)
    try:
        picture = Picture(kind, render(_scene(subject, node, clock), kind, clock))
    except TimeUp:
        raise LimitError("the layout ran out of time: raise the time limit") from None
    if path is not None:
        write_file(path, picture.data)
    return picture


def picture_format(path: PathLike | None, format: str | None) -> str:
    """Return the format that was asked for, or else the one that the file's ending implies."""
    if format is None:
        _, extension = os.path.splitext(path or "")
        ending = extension.removeprefix(".").lower()
        format = {"": "svg", "gv": "dot"}.get(ending, ending)
    require_choice("picture format", format, FORMATS)
    return format


def render(scene: Scene, format: str, clock: Clock) -> bytes:
    """Return the file that shows a scene. DOT needs no layout, so it has no limit on its size."""
    if format == "dot":
        return scene_source(scene).encode()
    scene = _within_limits(scene)
    data = figure.render(scene, format, clock)
    return tidied(data, scene).encode() if format == "svg" else data


def _fits(scene: Scene) -> bool:
    return len(scene.nodes) <= MAX_NODES and len(scene.links) <= MAX_LINKS


def _within_limits(scene: Scene) -> Scene:
    """Return the scene or, if it is too large, its highlighted part. Else raise LimitError."""
    if _fits(scene):
        return scene
    part = scene.focused()
    if part.nodes and _fits(part):
        return part
    way_out = "write DOT" if part.nodes else "choose a node to draw its step alone, or write DOT"
    raise LimitError(
        f"the picture would have {len(scene.nodes):,} nodes and {len(scene.links):,} edges, "
        f"and the limits are {MAX_NODES:,} and {MAX_LINKS:,}: {way_out}"
    )


def _scene(subject: object, node: Name | None, clock: Clock) -> Scene:
    if isinstance(subject, LinearModel | LatentFactorGraph):
        return _model_scene(as_model(subject), node, clock)
    if isinstance(subject, Identification):
        name = None if node is None else step_node(subject.model, node)
        return identification_scene(subject, name)
    if isinstance(subject, Decision):
        _require_query(subject, node)
        return decision_scene(subject)
    if isinstance(subject, FormulaAnswer):
        _require_query(subject.reduction, node)
        return answer_scene(subject)
    if isinstance(subject, Reduction):
        _require_query(subject, node)
        if node is None:
            return reduction_scene(subject)
        return answer_scene(subject.solve(time_limit=clock.remaining() / 2))
    raise OptionError(f"a model or a result can be drawn, but not a {type(subject).__name__}")


def _model_scene(model: LinearModel, node: Name | None, clock: Clock) -> Scene:
    """Return the scene of a bare model. To highlight a node, `decide` finds a step for it."""
    if node is None:
        return drawing_of(model).bare_scene()
    name = step_node(model, node)
    if model.graph is None:
        raise OptionError("to highlight a node of this model, draw the result of identify")
    return decision_scene(decide(model.graph, name, time_limit=clock.remaining() / 2))


def step_node(model: LinearModel, node: Name) -> str:
    """Return the node whose step is to be highlighted, or raise the reason why it can have none."""
    if model.scope.basis is None:
        raise OptionError("these equations are no diagram, so no node has a step to highlight")
    if model.graph:
        return model.graph.observed_node(node)
    name = model.variable(node)
    if name in model.latent:
        raise OptionError(f"{name!r} is latent, and only an observed node has a step")
    return name


def _require_query(subject: Decision | Reduction, node: Name | None) -> None:
    """Refuse to highlight any node but the one that a query is about."""
    if node is not None and subject.graph.observed_node(node) != subject.node:
        raise OptionError(
            f"this query is about {subject.node!r}, so {node!r} cannot be highlighted"
        )
