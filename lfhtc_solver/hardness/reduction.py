"""The reduction from CNF satisfiability to LF-HTC(G, v), which shows that the latter is NP-hard.

    here                the paper       stands for
    v                   v               the query
    c3                  w_3             clause 3, a parent of v that is confounded with it
    x1, not_x1          u_1, ū_1        a literal
    x1_in_c3            u_1j            an occurrence of the literal, and a parent of its clause
    h_x1, h_not_x1      h_1, h_1̄        the latent behind a literal, its occurrences, q1 and v
    q1                  q_1             the one node of Z that the two latents compete for
    h_A__B              h_ab            a latent with just the children A and B

>>> reduction = reduce([[1, 2], [-1]])
>>> reduction.solve().assignment
(-1, 2)
>>> reduction.triple([-1, 2]).H
('h_not_x1', 'h_x2')

Reference: Barber, Drton, Sturma and Weihs, Ann. Statist. 50(6), 2022, Appendix B.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, combinations
from typing import Any, NamedTuple, NoReturn

from ..methods.criteria.decide import decide
from ..model.diagram import MAX_EDGES, MAX_NODES
from ..model.digraphs import Edge
from ..model.graph import LatentFactorGraph
from ..proof.certificates import HalfTrek, LfhtcStep
from ..proof.checker import check_step
from ..proof.results import Decision
from ..proof.triple import solved_nodes
from ..support.clock import ProgressCallback
from ..support.errors import CertificateError, Interrupted, LimitError, OptionError
from ..support.views import Viewable
from .cnf import Assignment, Cnf

QUERY = "v"


class Size(NamedTuple):
    """The numbers of nodes and edges of a graph."""

    observed: int
    latent: int
    edges: int


class Gadget(NamedTuple):
    """The nodes of one literal.

    `switch` is the node q that it shares with its negation. `occurrences` pairs the node of each
    occurrence with its clause.
    """

    literal: int
    node: str
    latent: str
    switch: str
    occurrences: tuple[Edge, ...]

    @property
    def clique(self) -> tuple[str, ...]:
        """The literal's node and those of its occurrences. Each two of them share a latent."""
        return self.node, *(node for node, _ in self.occurrences)


@dataclass(frozen=True, repr=False)
class Reduction(Viewable, view="reduction"):
    """A formula and its graph, in which `node` has a triple just if the formula is satisfiable."""

    formula: Cnf
    graph: LatentFactorGraph
    node: str
    gadgets: tuple[Gadget, ...] = field(compare=False)

    def assignment(self, step: LfhtcStep) -> tuple[int, ...]:
        """Read the satisfying assignment in a triple: x is true just if Y meets its clique."""
        if not isinstance(step, LfhtcStep) or step.node != self.node:
            raise OptionError(f"an LfhtcStep for {self.node!r} is needed: see decide, check_triple")
        self._check(step)
        sources = set(step.Y)
        literals = tuple(
            -gadget.literal if sources.isdisjoint(gadget.clique) else gadget.literal
            for gadget in self.gadgets
            if gadget.literal > 0
        )
        self._require_satisfying(literals)
        return literals

    def triple(self, assignment: Assignment) -> LfhtcStep:
        """Build the checked triple of a satisfying assignment, which may leave variables out."""
        true = self.formula.true_literals(assignment)
        self._require_satisfying(true)
        chosen = [gadget for gadget in self.gadgets if gadget.literal in true]
        witnesses = {node for gadget in chosen for node, _ in gadget.occurrences}
        treks = []
        for clause in self.graph.parents[self.node]:
            first = next(node for node in self.graph.parents[clause] if node in witnesses)
            treks.append(HalfTrek(first, None, (first, clause)))
        treks += (HalfTrek(gadget.node, gadget.latent, (gadget.switch,)) for gadget in chosen)
        step = LfhtcStep(
            self.node,
            tuple(trek.source for trek in treks),
            tuple(gadget.switch for gadget in chosen),
            tuple(gadget.latent for gadget in chosen),
            tuple(treks),
        )
        self._check(step)
        return step

    def solve(
        self,
        engine: str = "auto",
        time_limit: float | None = None,
        *,
        presolve: bool = True,
        workers: int = 1,
        progress: ProgressCallback | None = None,
    ) -> FormulaAnswer:
        """Answer the formula through the graph, which is all that the engine sees."""
        try:
            decision = decide(
                self.graph,
                self.node,
                engine=engine,
                time_limit=time_limit,
                presolve=presolve,
                workers=workers,
                progress=progress,
            )
        except Interrupted:
            raise Interrupted(FormulaAnswer(self, None, None, None)) from None
        return self._answer(decision)

    def _answer(self, decision: Decision) -> FormulaAnswer:
        if decision.step:
            return FormulaAnswer(self, True, self.assignment(decision.step), decision.step)
        satisfiable = False if decision.answer == "no" else None
        return FormulaAnswer(self, satisfiable, None, None)

    def _check(self, step: LfhtcStep) -> None:
        check_step(self.graph, step, solved_nodes(self.graph, self.node, None))

    def _require_satisfying(self, literals: Iterable[int]) -> None:
        index = self.formula.first_false_clause(literals)
        if index is not None:
            raise CertificateError(f"the assignment makes no literal of clause {index + 1} true")

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form of the graph, which names the node as its "query"."""
        return {**self.graph.to_dict(), "query": self.node}


@dataclass(frozen=True, repr=False)
class FormulaAnswer(Viewable, view="cnf_answer"):
    """The answer through the graph. `satisfiable` is None when the search was cut short."""

    reduction: Reduction
    satisfiable: bool | None
    assignment: tuple[int, ...] | None
    step: LfhtcStep | None

    def __bool__(self) -> NoReturn:
        raise TypeError("the answer has three values: look at its `satisfiable`")

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        formula = self.reduction.formula
        return {
            "format": "lfhtc-reduction",
            "version": 1,
            "variables": formula.variables,
            "clauses": len(formula.clauses),
            "size": graph_size(formula)._asdict(),
            "node": self.reduction.node,
            "satisfiable": self.satisfiable,
            "assignment": None if self.assignment is None else list(self.assignment),
            "step": self.step.to_dict() if self.step else None,
        }


def reduce(formula: Cnf | Iterable[Iterable[int]], variables: int | None = None) -> Reduction:
    """Build the graph in which one node has a triple exactly when a formula is satisfiable.

    Parameters
    ----------
    formula : Cnf or iterable of iterables of int
        A result of `read_dimacs`, PySAT's CNF, or the clauses as lists of literals.
    variables : int, optional
        The number of variables, if there are some beyond the highest one in use.

    Returns
    -------
    Reduction
        The `graph` and its query `node`. It translates between triples and assignments, and its
        `solve` answers the formula through the graph.

    Raises
    ------
    OptionError
        If the formula is not made of nonzero whole numbers, or `variables` is too small.
    LimitError
        If the graph would have more than 500,000 nodes or 2,000,000 edges.
    """
    checked = Cnf.of(formula, variables)
    _require_within_limits(checked)
    clauses = [f"c{k}" for k in range(1, len(checked.clauses) + 1)]
    occurrences = list(_occurrences(checked, clauses))
    gadgets = _gadgets(checked.variables, occurrences)
    effects = [*(edge for _, edge in occurrences), *((clause, QUERY) for clause in clauses)]
    return Reduction(checked, _graph(gadgets, clauses, effects), QUERY, gadgets)


def graph_size(formula: Cnf) -> Size:
    """Compute the size of the graph, without building it.

    >>> graph_size(Cnf.of([[1, -1], [1, 2], [-1, 2]]))
    Size(observed=16, latent=16, edges=51)
    """
    counts = Counter(chain.from_iterable(formula.clauses)).values()
    variables, clauses, occurrences = formula.variables, len(formula.clauses), sum(counts)
    # The latents with two children: one for each clause, and one for each pair in a clique.
    links = clauses + sum(count * (count + 1) // 2 for count in counts)
    # Each variable has two literals and a switch. The latent of a literal is a parent of the
    # literal, the switch and v, and of each occurrence, which also has an edge to its clause.
    return Size(
        observed=1 + clauses + 3 * variables + occurrences,
        latent=2 * variables + links,
        edges=clauses + 2 * occurrences + 6 * variables + 2 * links,
    )


def _require_within_limits(formula: Cnf) -> None:
    observed, latent, edges = graph_size(formula)
    if observed + latent <= MAX_NODES and edges <= MAX_EDGES:
        return
    message = (
        f"the graph of this formula would have {observed + latent:,} nodes and {edges:,} edges, "
        f"and the limits are {MAX_NODES:,} and {MAX_EDGES:,}"
    )
    counts = Counter(chain.from_iterable(formula.clauses))
    if max(counts.values(), default=0) > 1:
        literal, count = counts.most_common(1)[0]
        message += f": the literal {literal} occurs {count:,} times, and each pair is a latent"
    raise LimitError(message)


def _literal_node(literal: int) -> str:
    return f"x{literal}" if literal > 0 else f"not_x{-literal}"


def _occurrences(formula: Cnf, names: list[str]) -> Iterator[tuple[int, Edge]]:
    """Yield each occurrence of a literal, with the edge from its node to its clause.

    These are items (ii) and (iii) of the paper's construction. A literal that a clause repeats has
    a node for each time.
    """
    for name, clause in zip(names, formula.clauses, strict=True):
        seen: dict[int, int] = {}
        for literal in clause:
            times = seen.get(literal, 0) + 1
            seen[literal] = times
            again = f"_{times}" if times > 1 else ""
            yield literal, (f"{_literal_node(literal)}_in_{name}{again}", name)


def _gadgets(variables: int, occurrences: list[tuple[int, Edge]]) -> tuple[Gadget, ...]:
    """Return the gadgets of the literals 1, -1, 2, -2, ..., whether they occur or not."""
    edges: dict[int, list[Edge]] = defaultdict(list)
    for literal, edge in occurrences:
        edges[literal].append(edge)
    gadgets = []
    for variable in range(1, variables + 1):
        for literal in variable, -variable:
            node = _literal_node(literal)
            gadgets.append(
                Gadget(literal, node, f"h_{node}", f"q{variable}", tuple(edges[literal]))
            )
    return tuple(gadgets)


def _graph(
    gadgets: tuple[Gadget, ...], clauses: list[str], effects: list[Edge]
) -> LatentFactorGraph:
    """Build the graph with its latents: items (i) and (iv) to (vii) of the construction."""
    children = {gadget.latent: (*gadget.clique, gadget.switch, QUERY) for gadget in gadgets}
    pairs = [pair for gadget in gadgets for pair in combinations(gadget.clique, 2)]
    pairs += ((clause, QUERY) for clause in clauses)
    children.update((f"h_{a}__{b}", (a, b)) for a, b in pairs)
    literals = dict.fromkeys(node for gadget in gadgets for node in (*gadget.clique, gadget.switch))
    loadings = ((latent, child) for latent, below in children.items() for child in below)
    return LatentFactorGraph([*literals, *clauses, QUERY], children, [*effects, *loadings])
