"""A batch as a job: `identify` on many models, with one line of JSON for each."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple, TextIO

from ..census.counts import Batch
from ..io.files import PathLike
from ..methods.criteria.dispatch import ENGINES
from ..methods.identify import METHODS, identify
from ..model.graph import LatentFactorGraph, Name
from ..proof.results import FINITE_TO_ONE, IDENTIFIED, NOT_IDENTIFIABLE, UNDECIDED
from ..support.clock import ProgressCallback
from ..support.errors import LfhtcError, MissingDependencyError, require_choice
from .job import Job, Part
from .models import Model, Reader, Source, models_of, snapshot
from .output import require_apart
from .runner import Runner
from .search import search_options

_VERDICTS = IDENTIFIED, FINITE_TO_ONE, NOT_IDENTIFIABLE, UNDECIDED
_BAD_MODEL, _TIME_LIMIT, _FAILURE = _ERRORS = "bad_model", "time_limit", "failure"


def run_batch(
    models: Source,
    output: PathLike | TextIO | None = None,
    method: str = "auto",
    *,
    engine: str = "auto",
    max_latents: int | None = None,
    min_children: int = 3,
    time_limit: float | None = None,
    seed: int = 0,
    smallest: bool = False,
    presolve: bool = True,
    format: str | None = None,
    latent: Iterable[Name] | None = None,
    orthogonal: bool = False,
    encoding: str | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | bool | None = None,
    restart: bool = False,
    progress: ProgressCallback | None = None,
) -> Batch:
    """Identify each model of a folder, of a JSON Lines file, or of an iterable of graphs.

    One line of JSON for each goes to `output` in input order; without one, the lines are kept in
    the result. `time_limit` is for one model. A bad or timed-out model gets an error line.

    The work goes to `workers` local processes (by default one for each core), to the Dask cluster
    at `scheduler`, or to `executor`, in which case `workers` may say how many it has. `checkpoint`
    is a file to resume from and save to, or True for one that is removed at the end. `restart`
    discards what it holds.

    >>> from lfhtc_solver import example
    >>> run_batch([example("figure-3a"), example("figure-3c")])
    2 models: 1 identified, 1 not_identifiable.
    """
    require_choice("method", method, METHODS)
    require_choice("engine", engine, ENGINES)
    options = search_options(max_latents, min_children, time_limit, seed)
    options.update(method=method, engine=engine, smallest=bool(smallest), presolve=bool(presolve))
    plan = _Plan(Reader(format, _names(latent), bool(orthogonal), encoding), options)
    plan.reader.check()
    lines: list[str] = []
    sink = lines if output is None else output
    runner = Runner(sink, executor, workers, scheduler, checkpoint, restart, progress)
    require_apart(input=models, output=output, checkpoint=runner.named_checkpoint())
    with snapshot(models_of(models, encoding, runner.own_files())) as given:
        identity: dict[str, Any] = {"command": "batch", "input": given.fingerprint}
        identity.update(plan.reader._asdict(), **options)
        counts = runner.run(Job(identity, enumerate(given), plan.work, _lost, "models", given.size))
    return Batch(
        {verdict: counts[verdict] for verdict in _VERDICTS},
        {kind: counts[kind] for kind in _ERRORS},
        tuple(map(json.loads, lines)) if output is None else None,
    )


def _names(latent: Iterable[Name] | Name | None) -> tuple[str, ...] | None:
    if latent is None:
        return None
    return (str(latent),) if isinstance(latent, Name) else tuple(map(str, latent))


class _Plan(NamedTuple):
    reader: Reader
    options: dict[str, Any]

    def work(self, item: tuple[int, Model]) -> Part:
        index, model = item
        name = model.name
        try:
            name, graph = self.reader.read(model)
            return _part(index, name, self._document(graph))
        except MissingDependencyError:
            raise
        except Exception as error:
            # Whatever one model provokes, even a fault of ours, must not cost the others.
            return _part(index, name, _error(_FAILURE, f"{type(error).__name__}: {error}"))

    def _document(self, graph: LatentFactorGraph | LfhtcError) -> dict[str, Any]:
        if isinstance(graph, LfhtcError):
            return _error(_BAD_MODEL, str(graph))
        result = identify(graph, **self.options)
        if result.stopped and any(edge.status == UNDECIDED for edge in result.edges):
            message = f"the time limit of {self.options['time_limit']:g} s left effects undecided"
            return _error(_TIME_LIMIT, message, result.to_dict())
        return result.to_dict()


def _lost(item: tuple[int, Model]) -> Part:
    message = "workers died on this model, perhaps for want of memory"
    return _part(item[0], item[1].name, _error(_FAILURE, message))


def _error(kind: str, message: str, partial: dict[str, Any] | None = None) -> dict[str, Any]:
    return {
        "format": "lfhtc-batch-error",
        "version": 1,
        "kind": kind,
        "error": message,
        "partial": partial,
    }


def _part(index: int, name: str, document: dict[str, Any]) -> Part:
    line = json.dumps({"index": index, "name": name, **document})
    return Part(1, Counter(["done", document.get("verdict") or document["kind"]]), [line])
