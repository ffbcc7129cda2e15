"""Running a job: replay its checkpoint, work on the rest, and write the lines in order."""

from __future__ import annotations

import hashlib
import json
import os
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import __version__
from ..io.files import PathLike, file_identity, require_writable, writing
from ..support.clock import Progress, ProgressCallback
from ..support.errors import FormatError, OptionError, require_count
from .checkpoint import Checkpoint, CheckpointBusy, is_checkpoint_of, open_checkpoint
from .cluster import dask_client, dask_cluster
from .job import Job, Part
from .output import Output, line_writer, partial_file, regular_file
from .pipeline import Pipeline
from .pool import LocalPool, local_cores

# An executor does not say how many workers it has. Too high a guess only lengthens its queue.
_ASSUMED_WORKERS = 32


@dataclass(frozen=True)
class Runner:
    """How a job is run. Nothing here changes its outcome."""

    output: Output
    executor: Executor | None = None
    workers: int | None = None
    scheduler: str | None = None
    checkpoint: PathLike | bool | None = None
    restart: bool = False
    progress: ProgressCallback | None = None

    def __post_init__(self) -> None:
        self._check_options()
        self._require_distinct_files()

    def _check_options(self) -> None:
        if self.workers is not None:
            require_count("workers", self.workers, 1)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise OptionError(
                f"executor must be an Executor or a Dask client, not {self.executor!r}"
            )
        if self.scheduler is not None and (self.executor is not None or self.workers):
            raise OptionError("a scheduler has its own workers: leave out workers and executor")
        if not isinstance(self.checkpoint, (str, os.PathLike, bool, type(None))):
            raise OptionError(f"checkpoint must be a path or True, not {self.checkpoint!r}")

    def _require_distinct_files(self) -> None:
        roles: dict[Hashable, str] = {}
        for role, path in self._files().items():
            key = file_identity(path) or os.path.normcase(os.path.realpath(path))
            if roles.setdefault(key, role) != role:
                raise OptionError(f"{path} cannot be both {roles[key]} and {role}")

    def named_checkpoint(self) -> Path | None:
        """Return the checkpoint that the caller named, or the one beside the output, if any."""
        if self.checkpoint is True:
            target = regular_file(self.output)
            return None if target is None else Path(f"{target}.checkpoint")
        return Path(self.checkpoint) if self.checkpoint else None

    def _files(self) -> dict[str, Path]:
        """Return the files that the run writes, by their role."""
        paths = {}
        if target := regular_file(self.output):
            paths["the output"] = target
            paths["the output's draft"] = partial_file(target)
        if checkpoint := self.named_checkpoint():
            paths["the checkpoint"] = checkpoint
        return paths

    def own_files(self) -> set[Hashable]:
        """Return the identities of those files that the run writes and that exist."""
        files: list[Any] = [*self._files().values(), self.output]
        return {identity for identity in map(file_identity, files) if identity is not None}

    def run(self, job: Job) -> Counter[str]:
        """Write every line of the job, and return the sum of its counts."""
        for role, path in self._files().items():
            require_writable(path, role)
        counts: Counter[str] = Counter()
        with self._journal(job) as journal, line_writer(self.output) as write:

            def accept(part: Part) -> None:
                counts.update(part.counts)
                write(part.lines)

            done = 0
            if journal:
                for part in journal.saved():
                    done += part.items
                    accept(part)
            self._report(job, counts)
            if counts["done"] < job.total:
                with self._pipeline(job, done) as pipeline:
                    for part in pipeline.parts():
                        if journal:
                            journal.add(part)
                        accept(part)
                        self._report(job, counts)
        return counts

    def _report(self, job: Job, counts: Counter[str]) -> None:
        if self.progress:
            self.progress(Progress(job.stage, counts["done"], job.total))

    @contextmanager
    def _pipeline(self, job: Job, done: int) -> Iterator[Pipeline]:
        with self._workers() as (executor, width):
            pipeline = Pipeline(job, done, executor, width)
            try:
                yield pipeline
            finally:
                pipeline.cancel()

    @contextmanager
    def _workers(self) -> Iterator[tuple[Executor, Callable[[], int]]]:
        """Yield the executor, and a function that says how many workers it has."""
        if self.scheduler is not None:
            with dask_cluster(self.scheduler) as cluster:
                yield cluster
        elif hasattr(self.executor, "get_executor"):
            with dask_client(self.executor) as cluster:
                yield cluster
        elif self.executor is not None:
            yield self.executor, lambda: self.workers or max(_ASSUMED_WORKERS, local_cores())
        else:
            count = int(self.workers or local_cores())
            with LocalPool(count) as pool:
                yield pool, lambda: count

    @contextmanager
    def _journal(self, job: Job) -> Iterator[Checkpoint | None]:
        """Keep the checkpoint open for the block, if the run has one."""
        with ExitStack() as stack:
            journal = self._open_journal(job, stack)
            try:
                yield journal
            except BrokenPipeError:
                # The reader has seen enough.
                self._retire(journal)
                raise
            self._retire(journal)

    def _retire(self, journal: Checkpoint | None) -> None:
        """Discard an automatic checkpoint, once nothing is left to resume."""
        if journal and self.checkpoint is True:
            journal.discard()

    def _open_journal(self, job: Job, stack: ExitStack) -> Checkpoint | None:
        """Open the named checkpoint, or else the automatic one in the user's cache, if any."""
        if path := self.named_checkpoint():
            return stack.enter_context(open_checkpoint(path, job.identity, self.restart))
        if self.checkpoint:
            # Nobody asked for this very file, so the run goes on without it.
            try:
                return stack.enter_context(
                    open_checkpoint(_cached(job), job.identity, self.restart)
                )
            except CheckpointBusy:
                pass
            except FormatError as error:
                warnings.warn(f"this run cannot be resumed: {error}", stacklevel=2)
        return None


def fingerprint(document: object) -> str:
    """Return the SHA-256 of a JSON document."""
    return hashlib.sha256(json.dumps(document).encode()).hexdigest()


def _cached(job: Job) -> Path:
    """Return the path of the job's checkpoint in the user's cache.

    Another release may have left it under another name.
    """
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(cache, "lfhtc-solver")
    with writing(str(folder)):
        folder.mkdir(0o700, parents=True, exist_ok=True)
    new = folder / f"{fingerprint([__version__, job.identity])[:24]}.checkpoint"
    candidates = [new, *sorted(folder.glob("*.checkpoint"))]
    return next((path for path in candidates if is_checkpoint_of(path, job.identity)), new)
