"""One LF-HTC(G, v) query as a CNF formula that any SAT solver can run.

The formula is the constraint model alone: no presolve, no merging of twins and no implied clauses,
so that a refutation of it rests on as little as possible.

>>> from pysat.solvers import Minisat22
>>> from lfhtc_solver import example
>>> encoding = encode(example("figure-3a"), "4")
>>> solver = Minisat22(bootstrap_with=encoding.formula.clauses)
>>> solver.solve(), encoding.decode(solver.get_model()).step.H
(True, ('h1',))
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..methods.criteria.cnf import clauses
from ..methods.criteria.dispatch import make_settings
from ..methods.criteria.model import ConstraintModel
from ..methods.criteria.query import Settings, query_for
from ..model.digraphs import Name
from ..model.graph import LatentFactorGraph, require_graph
from ..proof.checker import check_step
from ..proof.results import Decision
from ..proof.triple import solved_nodes
from ..support.clock import Clock
from ..support.errors import CertificateError
from ..support.views import Viewable
from .cnf import Assignment, Clause, Cnf

FORMAT = "lfhtc-encoding"

# The clock is read once in this many clauses.
_POLL = 4096


class Variable(NamedTuple):
    """What the variable `number` says about `nodes`. `docs/encoding.md` lists the kinds."""

    number: int
    kind: str
    nodes: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Encoding(Viewable, view="encoding"):
    """A formula that is satisfiable exactly when `decide` says yes with the same arguments."""

    graph: LatentFactorGraph
    node: str
    solved: tuple[str, ...] | None
    max_latents: int | None
    min_children: int
    formula: Cnf
    _model: ConstraintModel = field(compare=False)

    @property
    def variable_map(self) -> tuple[Variable, ...]:
        """The meaning of each variable, except those inside counters."""
        return tuple(
            self._named(number, kind, vertices)
            for number, (kind, vertices) in enumerate(self._model.meanings, 1)
            if kind != "aux"
        )

    def _named(self, number: int, kind: str, vertices: tuple[int, ...]) -> Variable:
        """Return the meaning of a variable, with names in place of the model's vertices."""
        names = self._model.graph.names
        # The model writes the left-hand copy of y as ~y, which is negative.
        if min(vertices, default=0) < 0:
            kind = "start"
        nodes = tuple(names[~vertex if vertex < 0 else vertex] for vertex in vertices)
        return Variable(number, kind, nodes)

    def decode(self, assignment: Assignment) -> Decision:
        """Return the checked "yes" in a solver's model. Variables left out count as false."""
        true = self.formula.true_literals(assignment)
        total = [i if i in true else -i for i in range(1, self.formula.variables + 1)]
        index = self.formula.first_false_clause(total)
        if index is not None:
            raise CertificateError(f"the assignment does not satisfy clause {index + 1}")
        step = self._model.step(true)
        check_step(self.graph, step, solved_nodes(self.graph, self.node, self.solved))
        return Decision(
            self.graph,
            self.node,
            "yes",
            step,
            self.solved,
            self.max_latents,
            self.min_children,
            smallest=not step.H,
        )

    def to_dimacs(self) -> str:
        """Write the formula, followed by comments: the variable map, and last the query.

        Some proof checkers lose the clause that follows a comment, so no clause does.
        """
        lines = list(self.formula.dimacs_lines())
        lines += (f"c {i} {kind} {_compact(nodes)}\n" for i, kind, nodes in self.variable_map)
        return "".join([*lines, f"c {_compact(self._query())}\n"])

    def _query(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": 1,
            "node": self.node,
            "solved": None if self.solved is None else list(self.solved),
            "max_latents": self.max_latents,
            "min_children": self.min_children,
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form: the query, the variable map and the clauses."""
        entries = ({**entry._asdict(), "nodes": list(entry.nodes)} for entry in self.variable_map)
        return {
            **self._query(),
            "graph": self.graph.to_dict(),
            "variables": self.formula.variables,
            "variable_map": list(entries),
            "clauses": [list(clause) for clause in self.formula.clauses],
        }


def encode(
    g: LatentFactorGraph,
    node: Name,
    solved: Iterable[Name] | None = None,
    max_latents: int | None = None,
    min_children: int = 3,
) -> Encoding:
    """Write the query of `decide` as CNF.

    Within a release, the same input gives the same formula.

    Parameters
    ----------
    g : LatentFactorGraph
        The graph.
    node : str or int
        The observed node v.
    solved : iterable of str or int, optional
        The nodes whose effects are known. Nodes without parents always are. By default, every node
        but v is.
    max_latents : int, optional
        A bound on the size of H.
    min_children : int, default 3
        Only latents with at least this many children may be in H.

    Returns
    -------
    Encoding
        The formula, which is satisfiable exactly when v has a triple, with the meaning of its
        variables. Its `decode` turns a solver's model into a checked certificate.

    Raises
    ------
    GraphError
        If `g` is not a latent-factor graph, or a name is not one of its observed nodes.
    OptionError
        If a bound is not a whole number in its range.
    """
    settings = make_settings(
        "sat", max_latents, min_children, smallest=False, presolve=False, workers=1
    )
    return encode_within(Clock(), g, node, solved, settings)


def encode_within(
    clock: Clock,
    g: LatentFactorGraph,
    node: Name,
    solved: Iterable[Name] | None,
    settings: Settings,
) -> Encoding:
    """Encode a query as `encode` does, but under a deadline."""
    name = require_graph(g).observed_node(node)
    known = solved_nodes(g, name, solved)
    given = None if solved is None else tuple(other for other in g.observed if other in known)
    model = ConstraintModel(query_for(g, name, known, settings, clock), clock)
    # Writing the clauses adds variables, so the size is read afterwards.
    rows = tuple(_clauses(model, clock))
    formula = Cnf(model.size, rows)
    return Encoding(g, name, given, settings.max_latents, settings.min_children, formula, model)


def _clauses(model: ConstraintModel, clock: Clock) -> Iterator[Clause]:
    """Yield the clauses of every layer of the model, none of them empty."""
    for layer in model.complete():
        for position, clause in enumerate(clauses(model, layer)):
            if position % _POLL == 0:
                clock.check()
            if clause:
                yield tuple(clause)
            else:
                # Solvers and checkers disagree about an empty clause in the input.
                never = model.new("aux")
                yield from ((never,), (-never,))


def _compact(value: object) -> str:
    """Write JSON without a space, so that no name can pass for a literal or a clause's end."""
    return json.dumps(value, separators=(",", ":")).replace(" ", "\\u0020")
