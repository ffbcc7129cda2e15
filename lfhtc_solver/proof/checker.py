"""The checker: Definition 3.6 and the premise of Theorem 3.7, on names and plain sets.

A triple (Y, Z, H) satisfies the LF-HTC for v when

  (i)   |Y| = |pa(v)| + |H| and |Z| = |H|, with no parent of v in Z;
  (ii)  Y misses Z ∪ {v}, and every latent parent that they share is in H;
  (iii) half-treks with no sided intersection lead from Y to Z ∪ pa(v), and those into Z have
        the form y <- h -> z with h in H.

It identifies the edges into v once Z and Y ∩ htr_H(Z ∪ {v}) are solved (the condition "order").

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Section 3.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import TYPE_CHECKING, Generic, NoReturn

from ..model.digraphs import Edge
from ..model.graph import GraphT_co, LatentFactorGraph
from ..support.clock import Clock
from ..support.errors import CertificateError
from .certificates import HalfTrek, LfhtcStep, LinearStep, LscStep, Step
from .definitions import is_reached
from .subgraph_checker import check_subgraph_step

if TYPE_CHECKING:
    from .linear_checker import LinearChecker


class Ledger(Generic[GraphT_co]):
    """The steps accepted so far. A step gets in only by passing the checker.

    In a diagram, parents and effects are the semi-direct ones.
    """

    def __init__(self, graph: GraphT_co) -> None:
        self.graph = graph
        self.steps: list[Step] = []
        self.solved = {node for node, parents in graph.parents.items() if not parents}
        self._single_edges: set[Edge] = set()
        self._linear: LinearChecker | None = None

    def knows(self, tail: str, head: str) -> bool:
        """Tell whether the edge from `tail`, a parent of `head`, is identified."""
        return head in self.solved or (tail, head) in self._single_edges

    def add(self, step: Step, clock: Clock | None = None) -> None:
        """Accept a step, or raise CertificateError. A large linear step can run out of time."""
        if isinstance(step, LinearStep):
            self._add_linear(step, clock or Clock())
            return
        if isinstance(step, LscStep):
            check_subgraph_step(self.graph, step, self.solved)
        elif isinstance(self.graph, LatentFactorGraph):
            check_step(self.graph, step, self.solved)
        else:
            _fail(step, "form", "the LF-HTC holds in latent-factor graphs only")
        self.steps.append(step)
        self.solved.add(step.node)

    def _add_linear(self, step: LinearStep, clock: Clock) -> None:
        if self._linear is None:
            from .linear_checker import LinearChecker

            self._linear = LinearChecker(self.graph)
        self._linear.clock = clock
        self._linear.check(step, self.knows)
        self.steps.append(step)
        self._single_edges.update((parent, step.node) for parent in step.parents)
        if all(self.knows(parent, step.node) for parent in self.graph.parents[step.node]):
            self.solved.add(step.node)


def check_step(graph: LatentFactorGraph, step: LfhtcStep, solved: Container[str]) -> None:
    """Raise CertificateError unless `step` identifies its node, given the `solved` nodes."""
    check_sets(graph, step)
    _check_half_treks(graph, step)
    check_order(graph, step, solved)


def check_sets(graph: LatentFactorGraph, step: LfhtcStep) -> None:
    """Check conditions (i) and (ii)."""
    node, ys, zs, hs, _ = step
    parents, latent_parents = graph.parents, graph.latent_parents
    for name in (node, *ys, *zs):
        if name not in parents:
            _fail(step, "form", f"{name!r} is not an observed node")
    for name in hs:
        if name in parents or name not in graph.children:
            _fail(step, "form", f"{name!r} in H is not a latent node")
    sources, targets, controlled = set(ys), {node, *zs}, set(hs)
    if len(sources) != len(ys) or len(targets) != len(zs) + 1 or len(controlled) != len(hs):
        _fail(step, "form", "a name is repeated in Y, Z or H, or Z holds the node itself")
    if len(zs) != len(hs):
        _fail(step, "i", f"|Z| is {len(zs)} but |H| is {len(hs)}")
    if len(ys) != len(parents[node]) + len(hs):
        _fail(step, "i", f"|Y| is {len(ys)} but must be {len(parents[node]) + len(hs)}")
    if not targets.isdisjoint(parents[node]):
        _fail(step, "i", f"Z holds the parent {_first(parents[node], targets)}")
    if not targets.isdisjoint(ys):
        _fail(step, "ii", f"Y meets Z or the node itself in {_first(ys, targets)}")
    uncontrolled: set[str] = set()
    for target in (node, *zs):
        uncontrolled.update(latent_parents[target])
        if not sources.isdisjoint(graph.siblings[target]):
            shared = _first(graph.siblings[target], sources)
            _fail(step, "ii", f"a bidirected edge joins {shared} in Y to {target!r}")
    uncontrolled -= controlled
    if uncontrolled:
        for y in ys:
            if not uncontrolled.isdisjoint(latent_parents[y]):
                shared = _first(latent_parents[y], uncontrolled)
                _fail(step, "ii", f"{y!r} in Y shares the latent {shared}, which is not in H")


def check_order(graph: LatentFactorGraph, step: LfhtcStep, solved: Container[str]) -> None:
    """Check the premise of Theorem 3.7: the nodes that the step relies on are solved."""
    for z in step.Z:
        if z not in solved:
            _fail(step, "order", f"{z!r} in Z is not solved yet")
    unsolved = [y for y in step.Y if y not in solved]
    if unsolved and is_reached(graph, step, unsolved):
        y = next(y for y in unsolved if is_reached(graph, step, [y]))
        _fail(step, "order", f"{y!r} in Y is half-trek reachable and not solved yet")


def _check_half_treks(graph: LatentFactorGraph, step: LfhtcStep) -> None:
    """Check condition (iii). Each trek uses up one source and one target, so all are distinct."""
    sources, ends = set(step.Y), {*step.Z, *graph.parents[step.node]}
    right: list[object] = []
    for trek in step.half_treks:
        source, latent, path = trek
        if source not in sources or not path or path[-1] not in ends:
            _fail(step, "iii", f"{str(trek)!r} does not join a new node of Y to a new target")
        sources.remove(source)
        ends.remove(path[-1])
        if not _is_half_trek(graph, trek):
            _fail(step, "iii", f"{str(trek)!r} is not a half-trek of the graph")
        if path[-1] in step.Z and (len(path) != 1 or latent not in step.H):
            _fail(step, "iii", f"{str(trek)!r} ends in Z but is not y <- h -> z with h in H")
        right += path
        # A latent lies on both sides, so the right-hand sides show any clash over it.
        if latent is not None:
            right.append(latent)
        elif path[0] != source:
            right.append(frozenset((source, path[0])))
    if ends:
        _fail(step, "iii", f"no half-trek ends in {min(ends)!r}")
    if len(set(right)) != len(right):
        _fail(step, "iii", "the half-treks have a sided intersection")


def _is_half_trek(graph: LatentFactorGraph, trek: HalfTrek) -> bool:
    source, latent, path = trek
    first = path[-1]
    for node in reversed(path[:-1]):
        if node not in graph.parents[first]:
            return False
        first = node
    if latent is None:
        return first == source or first in graph.siblings[source]
    return latent in graph.latent_parents[source] and latent in graph.latent_parents[first]


def _first(names: Iterable[str], among: Container[str]) -> str:
    return repr(next(name for name in names if name in among))


def _fail(step: LfhtcStep, condition: str, reason: str) -> NoReturn:
    label = f"condition ({condition}) fails" if condition in ("i", "ii", "iii") else "invalid step"
    raise CertificateError(f"{label} for {step.node!r}: {reason}", condition)
