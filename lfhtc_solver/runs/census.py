"""A census as a job. An item is a DAG on all nodes but the last, and stands for its extensions."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple, NoReturn, TextIO

from ..census.columns import DEFAULT_COLUMNS, Answers, Questions, column_names
from ..census.counts import Census, Difference, Row
from ..census.latent_structure import LatentStructure
from ..census.orderly import Code, dags
from ..io.files import PathLike
from ..model.graph import LatentFactorGraph
from ..support.clock import ProgressCallback
from ..support.errors import OptionError, SolverError, require_count
from .job import Job, Part
from .runner import Runner, fingerprint
from .search import search_options

# Prefixes of the names of counts, which checkpoints store. A cell of the table is counted as
# "COLUMN EDGES" or "unknown COLUMN EDGES", and a reason for an unknown answer as "cause REASON".
_UNKNOWN = "unknown "
_CAUSE = "cause "


def run_census(
    g: LatentFactorGraph,
    max_edges: int | None = None,
    columns: str | Iterable[str] = DEFAULT_COLUMNS,
    min_children: int = 3,
    executor: Executor | None = None,
    *,
    max_latents: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    differ: str | Iterable[str] | None = None,
    differ_output: PathLike | TextIO | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | bool | None = None,
    restart: bool = False,
    progress: ProgressCallback | None = None,
) -> Census:
    """Count the DAGs on the observed nodes of `g`, up to isomorphism, by number of edges.

    Parameters
    ----------
    g : LatentFactorGraph
        The latent structure: its latents with their children, and its bidirected edges.
    max_edges : int, optional
        The most edges among the observed nodes. By default there is no limit.
    columns : str or iterable of str
        What to count: any of "lfhtc", "htc", "linear_steps", "finite_to_one" and "rational".
    min_children, max_latents, seed
        As for `identify`.
    time_limit : float, optional
        Seconds for one graph in one column. A graph that takes longer counts as unknown.
    differ : str or iterable of str, optional
        Two columns. The graphs on which they differ are listed.
    differ_output : path or text file, optional
        Where those graphs go as JSON Lines. By default they are kept in the result.
    executor, workers, scheduler, checkpoint, restart, progress
        As for `run_batch`.

    Returns
    -------
    Census
        The counts for each number of edges.

    Raises
    ------
    OptionError
        If an argument makes no sense, or the checkpoint comes from another run.
    FormatError
        If the output or the checkpoint cannot be written.
    SolverError
        If the executor stops working, or workers keep dying on the same graphs.
    MissingDependencyError
        If the column "rational" or a scheduler lacks its extra.
    KeyboardInterrupt
        On Ctrl-C. The checkpoint holds the finished work.

    Examples
    --------
    >>> from lfhtc_solver import example
    >>> run_census(example("one-factor"), max_edges=4, columns=["lfhtc"]).totals
    {'total': 70, 'lfhtc': 69}
    """
    from ..census.burnside import class_counts

    structure = LatentStructure(g)
    pair = _pair(differ, differ_output)
    options = search_options(max_latents, min_children, time_limit, seed)
    asked = column_names(columns)
    if pair:
        asked = column_names([*asked, *pair])
    questions = Questions(asked, **options)
    plan = _CensusPlan(structure, _edge_limit(structure, max_edges), questions, pair)
    lines: list[str] = []
    output = lines if differ_output is None else differ_output
    runner = Runner(output, executor, workers, scheduler, checkpoint, restart, progress)
    sizes = class_counts(structure.colours, plan.max_edges)
    counts = runner.run(plan.job(sum(sizes)))
    _require_complete(counts, sizes)
    keeps_differing = pair is not None and differ_output is None
    return plan.result(counts, lines if keeps_differing else None)


class _CensusPlan(NamedTuple):
    """What a census counts. A worker needs nothing else."""

    structure: LatentStructure
    max_edges: int
    questions: Questions
    differ: tuple[str, ...] | None

    def job(self, total: int) -> Job:
        """Return the job, which is to meet `total` graphs."""
        graph = self.structure.graph
        identity = {
            "command": "census",
            "input": fingerprint([graph.observed, graph.latent, graph.edges, graph.bidirected]),
            "max_edges": self.max_edges,
            **self.questions._asdict(),
            "differ": self.differ,
        }
        stems = dags(self.structure.colours[:-1], self.max_edges)
        return Job(identity, stems, self.work, _lost, "graphs", total)

    def work(self, stem: Code) -> Part:
        """Count the DAGs that extend `stem`, which is a DAG on all nodes but the last."""
        part = Part(1, Counter(), [])
        for code in dags(self.structure.colours, self.max_edges, stem):
            graph = self.structure.with_dag(code)
            causes: set[str] = set()
            answers = self.questions.answers(graph, causes)
            part.counts.update(_CAUSE + cause for cause in sorted(causes))
            part.counts.update(_cells(answers, len(graph.effects)))
            part.counts["done"] += 1
            if self.differ and {answers[column] for column in self.differ} == {True, False}:
                part.counts["differ"] += 1
                part.lines.append(json.dumps(Difference(graph, answers).to_dict()))
        return part

    def result(self, counts: Counter[str], lines: list[str] | None) -> Census:
        """Build the result. `lines` holds the differing graphs, if the result is to keep them."""
        columns = self.questions.columns
        unknown = self._rows(counts, columns, _UNKNOWN)
        causes = sorted(name for name in counts if name.startswith(_CAUSE))
        return Census(
            graph=self.structure.graph,
            columns=columns,
            rows=self._rows(counts, ("total", *columns)),
            unknown=tuple(row for row in unknown if any(row[column] for column in columns)),
            min_children=self.questions.min_children,
            max_latents=self.questions.max_latents,
            differ=self.differ,
            differences=counts["differ"] if self.differ else None,
            differing=None if lines is None else _differing(lines),
            causes={name.removeprefix(_CAUSE): counts[name] for name in causes},
        )

    def _rows(
        self, counts: Counter[str], keys: tuple[str, ...], prefix: str = ""
    ) -> tuple[Row, ...]:
        return tuple(
            {"edges": edges, **{key: counts[f"{prefix}{key} {edges}"] for key in keys}}
            for edges in range(self.max_edges + 1)
        )


def _cells(answers: Answers, edges: int) -> Iterator[str]:
    """Name the counts that one graph adds to. A no is counted in the total only."""
    yield f"total {edges}"
    for column, answer in answers.items():
        if answer is None:
            yield f"{_UNKNOWN}{column} {edges}"
        elif answer:
            yield f"{column} {edges}"


def _differing(lines: list[str]) -> tuple[Difference, ...]:
    """Read the differing graphs back, and put those with the fewest edges first."""
    found = (Difference.from_dict(json.loads(line)) for line in lines)
    return tuple(sorted(found, key=lambda difference: len(difference.graph.effects)))


def _pair(differ: str | Iterable[str] | None, output: object) -> tuple[str, ...] | None:
    """Check and return the two columns to compare, or None if there are none."""
    if differ is None:
        if output is not None:
            raise OptionError(
                "an output for differing graphs needs two columns to compare (differ)"
            )
        return None
    pair = column_names(differ)
    if len(pair) != 2:
        raise OptionError(
            f"differ takes two different columns, as in lfhtc,rational, not {differ!r}"
        )
    return pair


def _edge_limit(structure: LatentStructure, max_edges: int | None) -> int:
    """Check the limit on edges, and cut it to the most that a DAG on these nodes can have."""
    most = len(structure.nodes) * (len(structure.nodes) - 1) // 2
    if max_edges is None:
        return most
    require_count("max_edges", max_edges, 0)
    return min(int(max_edges), most)


def _lost(stem: Code) -> NoReturn:
    """End the run: unlike a batch, a census cannot go on without one of its items."""
    raise SolverError("workers keep dying on the same graphs: they may be out of memory")


def _require_complete(counts: Counter[str], sizes: list[int]) -> None:
    """Raise unless the census met as many graphs of each size as Burnside's lemma says."""
    for edges, size in enumerate(sizes):
        found = counts[f"total {edges}"]
        if found != size:
            raise SolverError(f"the census met {found:,} graphs with {edges} edges, of {size:,}")
