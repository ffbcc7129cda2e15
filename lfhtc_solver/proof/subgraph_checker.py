"""The checker of the latent-subgraph criterion, on names and plain sets.

The latent subgraph keeps the edges whose tail is latent, and pa(v) holds the semi-direct parents.
(Y, Z, H1, H2) satisfies the criterion for v when

  (i)   |Z| = |H1| + |H2| and |Y| = |pa(v)| + |Z|, with neither v nor a parent of v in Z;
  (ii)  Y misses lr(Z ∪ {v});
  (iii) treks with no sided intersection lead from Y to Z ∪ pa(v). Every left part lies in the
        latent subgraph, and so does the right part of each trek into Z.

It identifies the semi-direct effects on v once Z and Y ∩ elr(Z ∪ {v}) are solved ("order").

A bidirected edge stands for a private latent parent of its two ends. That latent needs no name: it
can only be the top of a trek, and H1 and H2 do as well without it (docs/latent-subgraph.md).

Reference: Sturma and Drton, arXiv:2507.18170.
"""

from __future__ import annotations

from collections.abc import Container
from itertools import pairwise
from typing import NoReturn

from ..model.diagram import Diagram
from ..support.errors import CertificateError
from .certificates import LscStep, Trek
from .definitions import descends_from, latent_reachable


def check_subgraph_step(graph: Diagram, step: LscStep, solved: Container[str]) -> None:
    """Raise CertificateError unless `step` identifies its node, given the `solved` nodes."""
    _check_form(graph, step)
    _check_sizes(graph, step)
    reached = latent_reachable(graph, step)
    for y in step.Y:
        if y in reached:
            _fail(step, "ii", f"a latent trek that H1 and H2 miss joins {y!r} to Z or the node")
    _check_treks(graph, step)
    for z in step.Z:
        if z not in solved:
            _fail(step, "order", f"{z!r} in Z is not solved yet")
    unsolved = [y for y in step.Y if y not in solved]
    if descends_from(graph, unsolved, reached):
        y = next(y for y in unsolved if descends_from(graph, [y], reached))
        _fail(step, "order", f"{y!r} in Y descends from a reachable node and is not solved yet")


def _check_form(graph: Diagram, step: LscStep) -> None:
    for name in (step.node, *step.Y, *step.Z):
        if name not in graph.parents:
            _fail(step, "form", f"{name!r} is not an observed node")
    for name in step.H1 + step.H2:
        if name in graph.parents or name not in graph.children:
            _fail(step, "form", f"{name!r} in H1 or H2 is not a latent node")
    for names in (step.Y, (step.node, *step.Z), step.H1, step.H2):
        if len(set(names)) < len(names):
            _fail(step, "form", "a name is repeated in Y, Z, H1 or H2, or Z holds the node itself")


def _check_sizes(graph: Diagram, step: LscStep) -> None:
    parents, size = graph.parents[step.node], len(step.H1) + len(step.H2)
    if len(step.Z) != size:
        _fail(step, "i", f"|Z| is {len(step.Z)} but |H1| + |H2| is {size}")
    if len(step.Y) != len(parents) + size:
        _fail(step, "i", f"|Y| is {len(step.Y)} but must be {len(parents) + size}")
    if shared := set(step.Z).intersection(parents):
        _fail(step, "i", f"Z holds the parent {min(shared)!r}")


def _check_treks(graph: Diagram, step: LscStep) -> None:
    """Check condition (iii). Each trek uses up one source and one target."""
    sources, ends = set(step.Y), {*step.Z, *graph.parents[step.node]}
    lefts: list[object] = []
    rights: list[object] = []
    for trek in step.treks:
        left, right = trek
        if not left or not right or left[-1] not in sources or right[-1] not in ends:
            _fail(step, "iii", f"{str(trek)!r} does not join a new node of Y to a new target")
        sources.remove(left[-1])
        ends.remove(right[-1])
        if not _is_trek(graph, trek):
            _fail(step, "iii", f"{str(trek)!r} is not a trek of the graph")
        must_be_latent = left[:-1]
        if right[-1] in step.Z:
            must_be_latent += right[:-1]
        for name in must_be_latent:
            if name in graph.parents:
                _fail(step, "iii", f"{str(trek)!r} leaves the latent subgraph at {name!r}")
        lefts += left
        rights += right
        if left[0] != right[0]:
            rights.append(frozenset((left[0], right[0])))
    if ends:
        _fail(step, "iii", f"no trek ends in {min(ends)!r}")
    if len(set(lefts)) < len(lefts) or len(set(rights)) < len(rights):
        _fail(step, "iii", "the treks have a sided intersection")


def _is_trek(graph: Diagram, trek: Trek) -> bool:
    left, right = trek
    if left[0] != right[0] and right[0] not in graph.siblings.get(left[0], ()):
        return False
    edges = (*pairwise(left), *pairwise(right))
    return all(head in graph.children.get(tail, ()) for tail, head in edges)


def _fail(step: LscStep, condition: str, reason: str) -> NoReturn:
    label = f"condition ({condition}) fails" if condition in ("i", "ii", "iii") else "invalid step"
    raise CertificateError(f"{label} for {step.node!r}: {reason}", condition)
