"""The immutable results of `run_census` and `run_batch`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..model.graph import LatentFactorGraph
from ..support.views import Viewable

Row = Mapping[str, int]


class Difference(NamedTuple):
    """A graph on which two columns differ, with its answer in every column of the census."""

    graph: LatentFactorGraph
    answers: Mapping[str, bool | None]

    def to_dict(self) -> dict[str, Any]:
        return {**self.graph.to_dict(), "census": dict(self.answers)}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Difference:
        graph = {key: value for key, value in document.items() if key != "census"}
        return cls(LatentFactorGraph.from_dict(graph), document["census"])


@dataclass(frozen=True, repr=False)
class Census(Viewable):
    """Counts of DAGs by number of edges. `graph` is the latent structure.

    Each of `rows` maps "edges", "total" and each column to a number. `unknown` has a row, without
    "total", for each number of edges at which some graph got no answer: neither a yes nor a no.
    `differences` counts the graphs on which the two columns of `differ` differ, and `differing`
    lists them, unless they were written to a file.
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

    @property
    def totals(self) -> dict[str, int]:
        """The sums of "total" and of each column."""
        return {key: sum(row[key] for row in self.rows) for key in ("total", *self.columns)}

    def to_dict(self) -> dict[str, Any]:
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
            "differ": None if self.differ is None else list(self.differ),
            "differences": self.differences,
            "differing": None if self.differing is None else [d.to_dict() for d in self.differing],
        }


@dataclass(frozen=True, repr=False)
class Batch(Viewable):
    """How many models of a batch got each verdict, and how many each kind of error.

    `results` holds the lines as dictionaries, unless they were written to an output.
    """

    verdicts: Mapping[str, int]
    errors: Mapping[str, int]
    results: tuple[dict[str, Any], ...] | None = None

    @property
    def models(self) -> int:
        return sum(self.verdicts.values()) + sum(self.errors.values())

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": "lfhtc-batch",
            "version": 1,
            "models": self.models,
            "verdicts": dict(self.verdicts),
            "errors": dict(self.errors),
            "results": None if self.results is None else list(self.results),
        }
