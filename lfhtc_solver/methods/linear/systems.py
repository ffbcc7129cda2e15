"""Linear steps: single effects from a linear system in the covariances Σ.

The *residual* R_u is X_u less its identified parent effects, and the other parents of u are *open*.
For rows Y and columns C among the X_u and R_u, the solution of Cov(Y, C) x = Cov(Y, R_v) is a
rational function of Σ. If one of its entries equals the true effect at a random point, that
function identifies the effect. So any search for Y and C is sound.

Carrying open parents along as nuisance columns follows Hochsprung, Sturma, Runge, Drton and
Gerhardus, arXiv:2605.28105.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import nmod_mat

from ...model.diagram import Diagram
from ...model.point import Point, Vector, pivot_columns
from ...proof.certificates import LinearStep, Term
from ...proof.checker import Ledger
from ...support.clock import Clock


class Systems:
    """The linear systems at one random point, given the effects that a ledger knows so far."""

    def __init__(self, ledger: Ledger[Diagram], point: Point[Diagram], clock: Clock) -> None:
        self.ledger, self.point, self.graph, self.clock = ledger, point, ledger.graph, clock
        # For a column, its covariances with the observed nodes, and with the rows asked so far.
        self._columns: dict[Term, tuple[Vector, dict[Term, int]]] = {}

    def open_parents(self, node: str) -> list[str]:
        """List the parents of a node whose effects on it are not identified yet."""
        return [p for p in self.graph.parents[node] if not self.ledger.knows(p, node)]

    def residual(self, node: str) -> Term:
        """Return R_node: the node less the effects on it that are identified."""
        known = [p for p in self.graph.parents[node] if self.ledger.knows(p, node)]
        return Term(node, tuple(known))

    def covariances(self, rows: Sequence[Term], column: Term) -> list[int]:
        """List the covariance of each row with a column, at the point."""
        self.clock.check()
        if column not in self._columns:
            self._columns[column] = self.point.with_observed(column), {}
        vector, known = self._columns[column]
        for row in rows:
            if row not in known:
                known[row] = self.point.evaluate(row, vector)
        return [known[row] for row in rows]

    def step(self, node: str, rows: Sequence[Term], columns: Sequence[Term]) -> LinearStep | None:
        """Find a square part of a system that identifies open effects into `node`, if one does.

        Earlier rows and columns are preferred.
        """
        target = self.residual(node)
        table = [self.covariances(rows, column) for column in (*columns, target)]
        echelon, rank = nmod_mat(table, self.point.prime).transpose().rref()
        pivots = pivot_columns(echelon, rank)
        # A pivot in the target's own column means that the system has no solution.
        if not pivots or pivots[-1] == len(columns):
            return None
        solution = {j: int(echelon[i, len(columns)]) for i, j in enumerate(pivots)}
        effects = {p: self.point.weight[p, node] for p in self.open_parents(node)}
        hits = [j for j, value in solution.items() if value == effects.get(columns[j].node)]
        if not hits:
            return None
        # The step keeps the columns that the solution uses, and as many independent rows.
        used = hits + [j for j, value in solution.items() if value and j not in hits]
        independent = pivot_columns(*nmod_mat([table[j] for j in used], self.point.prime).rref())
        parents = tuple(columns[j].node for j in hits)
        return LinearStep(
            node,
            parents,
            target,
            tuple(rows[i] for i in independent),
            tuple(columns[j] for j in used),
        )
