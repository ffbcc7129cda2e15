"""A census as a job. An item is a DAG on all nodes but the last, and stands for its extensions."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import NamedTuple, NoReturn, TextIO

from ..census.columns import DEFAULT_COLUMNS, Questions, column_names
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

    structure, pair = LatentStructure(g), _pair(differ, differ_output)
    options = search_options(max_latents, min_children, time_limit, seed)
    questions = Questions(column_names([*column_names(columns), *(pair or ())]), **options)
    plan = _CensusPlan(structure, _edge_limit(structure, max_edges), questions, pair)
    lines: list[str] = []
    output = lines if differ_output is None else differ_output
    runner = Runner(output, executor, workers, scheduler, checkpoint, restart, progress)
    sizes = class_counts(structure.colours, plan.max_edges)
    counts = runner.run(plan.job(sum(sizes)))
    _require_complete(counts, sizes)
    return plan.result(counts, lines if pair and differ_output is None else None)


class _CensusPlan(NamedTuple):
    structure: LatentStructure
    max_edges: int
    questions: Questions
    differ: tuple[str, ...] | None

    def job(self, total: int) -> Job:
        g = self.structure.graph
        identity = {
            "command": "census",
            "input": fingerprint([g.observed, g.latent, g.edges, g.bidirected]),
            "max_edges": self.max_edges,
            **self.questions._asdict(),
            "differ": self.differ,
        }
        stems = dags(self.structure.colours[:-1], self.max_edges)
        return Job(identity, stems, self.work, _lost, "graphs", total)

    def work(self, stem: Code) -> Part:
        part = Part(1, Counter(), [])
        for code in dags(self.structure.colours, self.max_edges, stem):
            graph = self.structure.with_dag(code)
            causes: set[str] = set()
            answers = self.questions.answers(graph, causes)
            part.counts.update(_CAUSE + cause for cause in sorted(causes))
            kinds = [c if a else f"unknown {c}" for c, a in answers.items() if a is not False]
            part.counts.update(f"{kind} {len(graph.effects)}" for kind in ("total", *kinds))
            part.counts["done"] += 1
            if self.differ and {answers[column] for column in self.differ} == {True, False}:
                part.counts["differ"] += 1
                part.lines.append(json.dumps(Difference(graph, answers).to_dict()))
        return part

    def result(self, counts: Counter[str], lines: list[str] | None) -> Census:
        columns = self.questions.columns
        unknown = self._rows(counts, columns, "unknown ")
        differing = (Difference.from_dict(json.loads(line)) for line in lines or ())
        return Census(
            self.structure.graph,
            columns,
            self._rows(counts, ("total", *columns)),
            tuple(row for row in unknown if any(row[column] for column in columns)),
            self.questions.min_children,
            self.questions.max_latents,
            self.differ,
            counts["differ"] if self.differ else None,
            None if lines is None else tuple(sorted(differing, key=lambda d: len(d.graph.effects))),
            {k.removeprefix(_CAUSE): counts[k] for k in sorted(counts) if k.startswith(_CAUSE)},
        )

    def _rows(self, counts: Counter[str], keys: tuple[str, ...], kind: str = "") -> tuple[Row, ...]:
        return tuple(
            {"edges": edges, **{key: counts[f"{kind}{key} {edges}"] for key in keys}}
            for edges in range(self.max_edges + 1)
        )


def _pair(differ: str | Iterable[str] | None, output: object) -> tuple[str, ...] | None:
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
    most = len(structure.nodes) * (len(structure.nodes) - 1) // 2
    if max_edges is None:
        return most
    require_count("max_edges", max_edges, 0)
    return min(int(max_edges), most)


def _lost(stem: Code) -> NoReturn:
    raise SolverError("workers keep dying on the same graphs: they may be out of memory")


def _require_complete(counts: Counter[str], sizes: list[int]) -> None:
    for edges, size in enumerate(sizes):
        if (found := counts[f"total {edges}"]) != size:
            raise SolverError(f"the census met {found:,} graphs with {edges} edges, of {size:,}")
