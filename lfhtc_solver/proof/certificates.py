"""Certificates: the steps that identify edges, in the users' own names."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..model.diagram import Term as Term
from ..support.documents import field, strings
from ..support.errors import FormatError


class HalfTrek(NamedTuple):
    """A half-trek from `source`. `path` lists the observed nodes of its right-hand side.

    >>> print(HalfTrek("y", None, ("y", "p")), HalfTrek("y", "h", ("x", "p")), sep=";  ")
    y -> p;  y <- h -> x -> p
    >>> print(HalfTrek("y", None, ("x", "p")))
    y <-> x -> p
    """

    source: str
    latent: str | None
    path: tuple[str, ...]

    def __str__(self) -> str:
        right = " -> ".join(self.path)
        if self.latent is not None:
            return f"{self.source} <- {self.latent} -> {right}"
        return right if self.path[:1] == (self.source,) else f"{self.source} <-> {right}"

    def to_dict(self) -> dict[str, Any]:
        return {"source": self.source, "latent": self.latent, "path": list(self.path)}


class LfhtcStep(NamedTuple):
    """A triple (Y, Z, H) with its half-treks. It identifies every edge into `node`."""

    node: str
    Y: tuple[str, ...]
    Z: tuple[str, ...]
    H: tuple[str, ...]
    half_treks: tuple[HalfTrek, ...]

    @property
    def kind(self) -> str:
        return "lfhtc"

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "node": self.node,
            "Y": list(self.Y),
            "Z": list(self.Z),
            "H": list(self.H),
            "half_treks": [trek.to_dict() for trek in self.half_treks],
        }


class Trek(NamedTuple):
    """Two directed paths: `left` ends in a node of Y, and `right` in a target.

    Both start at the trek's top, or at the two ends of a bidirected edge.

    >>> print(Trek(("h", "y"), ("h", "k", "p")), Trek(("h", "y"), ("k", "p")), sep=";  ")
    y <- h -> k -> p;  y <- h <-> k -> p
    """

    left: tuple[str, ...]
    right: tuple[str, ...]

    def __str__(self) -> str:
        left = " <- ".join(reversed(self.left))
        if self.left[:1] == self.right[:1]:
            return " -> ".join((left, *self.right[1:]))
        return f"{left} <-> {' -> '.join(self.right)}"

    def to_dict(self) -> dict[str, Any]:
        return {"left": list(self.left), "right": list(self.right)}


class LscStep(NamedTuple):
    """A step of the latent-subgraph criterion: (Y, Z, H1, H2) with its treks.

    It identifies every semi-direct effect on `node`.
    """

    node: str
    Y: tuple[str, ...]
    Z: tuple[str, ...]
    H1: tuple[str, ...]
    H2: tuple[str, ...]
    treks: tuple[Trek, ...]

    @property
    def kind(self) -> str:
        return "lsc"

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "node": self.node,
            "Y": list(self.Y),
            "Z": list(self.Z),
            "H1": list(self.H1),
            "H2": list(self.H2),
            "treks": [trek.to_dict() for trek in self.treks],
        }


class LinearStep(NamedTuple):
    """The square system Cov(rows, columns) x = Cov(rows, target), where `target` is at `node`.

    It identifies the edges from `parents` into `node`: x[i] is the effect of `parents[i]`, which
    is the node of `columns[i]`. The remaining unknowns are nuisance values.
    """

    node: str
    parents: tuple[str, ...]
    target: Term
    rows: tuple[Term, ...]
    columns: tuple[Term, ...]

    @property
    def kind(self) -> str:
        return "linear"

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "node": self.node,
            "parents": list(self.parents),
            "target": self.target.to_dict(),
            "rows": [term.to_dict() for term in self.rows],
            "columns": [term.to_dict() for term in self.columns],
        }


Step = LfhtcStep | LscStep | LinearStep


def step_from_dict(document: object, where: str = "the step") -> Step:
    """Build a step of any kind from its `to_dict`."""
    kind, node = field(document, "kind", str, where), field(document, "node", str, where)
    if kind == "lfhtc":
        y, z, h = (strings(document, key, where) for key in "YZH")
        treks = field(document, "half_treks", list, where)
        where = f"a half-trek of {where}"
        return LfhtcStep(node, y, z, h, tuple(_half_trek(trek, where) for trek in treks))
    if kind == "lsc":
        y, z, h1, h2 = (strings(document, key, where) for key in ("Y", "Z", "H1", "H2"))
        treks = field(document, "treks", list, where)
        return LscStep(node, y, z, h1, h2, tuple(_trek(t, f"a trek of {where}") for t in treks))
    if kind == "linear":
        rows, columns = (
            tuple(_term(term, where) for term in field(document, key, list, where))
            for key in ("rows", "columns")
        )
        target = _term(field(document, "target", dict, where), where)
        return LinearStep(node, strings(document, "parents", where), target, rows, columns)
    raise FormatError(f"{where} has the unknown kind {kind!r}")


def _trek(document: object, where: str) -> Trek:
    return Trek(strings(document, "left", where), strings(document, "right", where))


def _half_trek(document: object, where: str) -> HalfTrek:
    source, latent = (
        field(document, "source", str, where),
        field(document, "latent", str, where, None),
    )
    return HalfTrek(source, latent, strings(document, "path", where))


def _term(document: object, step: str) -> Term:
    where = f"a term of {step}"
    return Term(field(document, "node", str, where), strings(document, "minus", where))
