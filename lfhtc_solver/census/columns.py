"""The columns of a census. Each answers True, False, or None for unknown."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..methods.identify import identify
from ..model.graph import LatentFactorGraph
from ..proof.verdicts import FINITE_TO_ONE, IDENTIFIED, NOT_IDENTIFIABLE
from ..support.errors import OptionError, suggestion

COLUMNS = ("lfhtc", "htc", "linear_steps", "finite_to_one", "rational")
# The last column needs an extra.
DEFAULT_COLUMNS = COLUMNS[:-1]

TIME_RAN_OUT = "the time limit ran out: try a longer one"

Answers = dict[str, bool | None]

_METHODS = {"lfhtc": "lfhtc", "htc": "htc", "linear_steps": "linear", "rational": "algebraic"}
_CHEAPEST_FIRST = ("htc", "lfhtc", "finite_to_one", "linear_steps", "rational")
# The columns that get the same answer, once one column has this one.
# `htc` speaks of the latent projection, so it implies nothing about the factor model.
_IMPLIED: dict[tuple[str, bool | None], tuple[str, ...]] = {
    ("lfhtc", True): ("finite_to_one", "linear_steps", "rational"),
    ("finite_to_one", False): ("linear_steps", "rational"),
    ("linear_steps", True): ("rational",),
}


class Questions(NamedTuple):
    """What a census asks of each graph. `time_limit` is for one graph in one column."""

    columns: tuple[str, ...]
    min_children: int = 3
    max_latents: int | None = None
    time_limit: float | None = None
    seed: int = 0

    def answers(self, graph: LatentFactorGraph, causes: set[str] | None = None) -> Answers:
        """Return the graph's answer in each column.

        Whatever kept an answer from being found is added to `causes`.
        """
        known: Answers = {}
        causes = set() if causes is None else causes
        for column in _CHEAPEST_FIRST:
            if column in self.columns and column not in known:
                answer = self._answer(graph, column, causes)
                known[column] = answer
                for implied in _IMPLIED.get((column, answer), ()):
                    known[implied] = answer
        return {column: known[column] for column in self.columns}

    def _answer(self, graph: LatentFactorGraph, column: str, causes: set[str]) -> bool | None:
        if column == "finite_to_one":
            from ..methods.jacobian.effects import is_finite_to_one

            return is_finite_to_one(graph, self.seed)
        result = identify(
            graph,
            _METHODS[column],
            max_latents=self.max_latents,
            min_children=self.min_children,
            time_limit=self.time_limit,
            seed=self.seed,
            draws=0,
        )
        if result.verdict == IDENTIFIED:
            return True
        if any(edge.status in (NOT_IDENTIFIABLE, FINITE_TO_ONE) for edge in result.edges):
            return False
        causes.update(result.warnings)
        if result.stopped == "time_limit":
            causes.add(TIME_RAN_OUT)
        if column == "rational" or result.stopped or result.warnings:
            return None
        # The other columns ask whether a method succeeds, so its finished failure is a no.
        return False


def column_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """Check the columns in a list or in text with commas, and return each once.

    "total" is accepted but left out, since every census has it.
    """
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    if not isinstance(names, Iterable):
        raise OptionError(f"columns must be a list of names, not {names!r}")
    chosen = tuple(dict.fromkeys(map(str, names)))
    for name in chosen:
        if name not in (*COLUMNS, "total"):
            hint = suggestion(name, COLUMNS)
            raise OptionError(f"unknown column {name!r}{hint}: choose from {', '.join(COLUMNS)}")
    return tuple(name for name in chosen if name != "total")
