"""The immutable result of `run_census`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..model.graph import LatentFactorGraph
from ..support.views import Viewable

Row = Mapping[str, int]


class Difference(NamedTuple):
    """A graph on which two columns differ, with its answer in every column of the census."""

    graph: LatentFactorGraph
    answers: Mapping[str, bool | None]

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form of the graph, with the answers under "census"."""
        return {**self.graph.to_dict(), "census": dict(self.answers)}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Difference:
        graph = {key: value for key, value in document.items() if key != "census"}
        return cls(LatentFactorGraph.from_dict(graph), document["census"])


@dataclass(frozen=True, repr=False)
class Census(Viewable, view="census"):
    """Counts of DAGs by number of edges. `graph` is the latent structure.

    Each of `rows` maps "edges", "total" and each column to a number. `unknown` has a row, without
    "total", for each number of edges at which some graph got no answer: neither a yes nor a no.
    `differences` counts the graphs on which the two columns of `differ` differ, and `differing`
    lists them, unless they were written to a file. `causes` says on how many graphs the time limit
    or a failing solver stood in the way of an answer.
    """

    graph: LatentFactorGraph
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    unknown: tuple[Row, ...] = ()
    min_children: int = 3
    max_latents: int | None = None
    differ: tuple[str, ...] | None = None
    differences: int | None = None
    differing: tuple[Difference, ...] | None = None
    causes: Mapping[str, int] = field(default_factory=dict)

    @property
    def totals(self) -> dict[str, int]:
        """The sums of "total" and of each column."""
        return {key: sum(row[key] for row in self.rows) for key in ("total", *self.columns)}

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        differing = None
        if self.differing is not None:
            differing = [difference.to_dict() for difference in self.differing]
        return {
            "format": "lfhtc-census",
            "version": 1,
            "graph": self.graph.to_dict(),
            "notes": list(self.graph.notes),
            "max_latents": self.max_latents,
            "min_children": self.min_children,
            "columns": list(self.columns),
            "rows": [dict(row) for row in self.rows],
            "totals": self.totals,
            "unknown": [dict(row) for row in self.unknown],
            "causes": dict(self.causes),
            "differ": None if self.differ is None else list(self.differ),
            "differences": self.differences,
            "differing": differing,
        }
