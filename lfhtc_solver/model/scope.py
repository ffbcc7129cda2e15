"""What is asked of a model, and on which graph the graphical methods may work.

A model is written either as equations or as a diagram. Both become a parameter table, but they
ask different things: equations ask about each free parameter, and a diagram, whose latents have
no scale, only about the effects between observed variables. `LinearModel` chooses a scope as it is
built. Everything else reads the scope's lists, and need not know how the model was written.

>>> from lfhtc_solver.io.models import parse_model
>>> parse_model("y ~ x").scope.subjects_of(("x", "y"))
[('row', 0)]
>>> parse_model("dag { x -> y }").scope.subjects_of(("x", "y"))
[('effect', 'x', 'y')]
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

from .diagram import Diagram
from .digraphs import Edge
from .graph import LatentFactorGraph
from .table import Table
from .view import graph_view, means_may_inform

EQUATIONS, DIAGRAM = "equations", "diagram"


class Scope(ABC):
    """The questions of one model."""

    # How the model was written. Where words or edits must differ, this is the key to a table.
    kind: ClassVar[str]
    # Whether the free rows get verdicts and estimates, and the model as a whole a verdict.
    asks_parameters: ClassVar[bool]

    @property
    @abstractmethod
    def parameters(self) -> tuple[int, ...]:
        """The positions of the rows that get a verdict."""

    @property
    @abstractmethod
    def effects(self) -> tuple[Edge, ...]:
        """The effects between observed variables. Each gets a verdict."""

    @property
    @abstractmethod
    def summed_effects(self) -> tuple[Edge, ...]:
        """The effects that are not rows, but sums over the paths through latents."""

    @property
    @abstractmethod
    def unscaled(self) -> tuple[str, ...]:
        """The latents whose scale the model has no way to set."""

    @property
    @abstractmethod
    def graph(self) -> LatentFactorGraph | None:
        """The model as a latent-factor graph, where it is one."""

    @property
    @abstractmethod
    def basis(self) -> Diagram | None:
        """The diagram of which graphical and linear steps speak. Most equations have none."""

    @property
    @abstractmethod
    def basis_says_all(self) -> bool:
        """Whether the model can identify no more than its basis. Restricted means may help it."""

    @property
    @abstractmethod
    def leads_with_effects(self) -> bool:
        """Whether the headline verdict is that on the effects, and not that on the parameters."""

    @abstractmethod
    def subjects_of(self, effect: Edge) -> list[tuple[Any, ...]]:
        """List what stands for one of `effects`, as a leaf of `subjects.py` for each block."""


class DiagramScope(Scope):
    """A diagram asks about its semi-direct effects, and is its own basis."""

    kind = DIAGRAM
    asks_parameters = False
    parameters = ()
    basis_says_all = True
    leads_with_effects = True

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._graph = diagram if isinstance(diagram, LatentFactorGraph) else None

    @property
    def effects(self) -> tuple[Edge, ...]:
        return self._diagram.effects

    @property
    def summed_effects(self) -> tuple[Edge, ...]:
        return self._diagram.effects

    @property
    def unscaled(self) -> tuple[str, ...]:
        return self._diagram.latent

    @property
    def graph(self) -> LatentFactorGraph | None:
        return self._graph

    @property
    def basis(self) -> Diagram:
        return self._diagram

    def subjects_of(self, effect: Edge) -> list[tuple[Any, ...]]:
        return [("effect", *effect)]


class EquationScope(Scope):
    """Equations ask about every free row. Their basis is their graph view, where they have one."""

    kind = EQUATIONS
    asks_parameters = True
    summed_effects = ()
    unscaled = ()

    def __init__(self, table: Table) -> None:
        self._table = table

    @cached_property
    def parameters(self) -> tuple[int, ...]:
        return tuple(i for i, row in enumerate(self._table.rows) if row.value is None)

    @cached_property
    def effects(self) -> tuple[Edge, ...]:
        return tuple(self._rows_by_effect)

    @cached_property
    def graph(self) -> LatentFactorGraph | None:
        return graph_view(self._table)

    @cached_property
    def basis(self) -> Diagram | None:
        return self.graph

    @cached_property
    def basis_says_all(self) -> bool:
        return not means_may_inform(self._table)

    @cached_property
    def leads_with_effects(self) -> bool:
        return self.graph is not None and len(self.effects) > 0

    def subjects_of(self, effect: Edge) -> list[tuple[Any, ...]]:
        return [("row", position) for position in self._rows_by_effect[effect]]

    @cached_property
    def _rows_by_effect(self) -> dict[Edge, list[int]]:
        rows: dict[Edge, list[int]] = {}
        observed = set(self._table.observed)
        for position in self.parameters:
            edge = self._table.rows[position].edge
            if edge is not None and observed.issuperset(edge):
                rows.setdefault(edge, []).append(position)
        return rows
