"""Feeding a job to any executor, with results in input order and a bounded number in memory.

Items travel in chunks that should take a fraction of a second. A worker that meets slow items hands
the rest of its chunk back, so that one slow stretch of the input is shared out like any other.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from dataclasses import dataclass, field
from itertools import islice
from time import monotonic
from typing import Any

from ..support.errors import SolverError
from .job import Job, Part, joined

_CHUNK_SECONDS = 0.2
_HAND_BACK_SECONDS = 0.6
_LARGEST_CHUNK = 128
# For each worker: chunks under way, and chunks that may wait in memory for an earlier one.
_RUNNING, _HELD = 2, 32
# The errors that say that a worker died. They are given by name because Dask is optional.
_DEATHS = ("ChildDied", "KilledWorker")


@dataclass(eq=False)
class _Chunk:
    """Consecutive items that go to one worker.

    A chunk ends with a `part` for its first items, and with the chunks that take over the `rest`.
    It is `suspect` if its only item was in the hands of a worker that died.
    """

    items: list[Any]
    suspect: bool = False
    part: Part | None = None
    rest: list[_Chunk] = field(default_factory=list)


def work_through(work: Callable[[Any], Part], items: list[Any]) -> tuple[Part, float]:
    """Work on the first items of a chunk, at least one, and return their part and the time taken.

    This is the task of a worker.
    """
    started = monotonic()
    parts = []
    for item in items:
        parts.append(work(item))
        if monotonic() - started > _HAND_BACK_SECONDS:
            break
    return joined(parts), monotonic() - started


class Pipeline:
    """The work on a job from item number `skip` on.

    `width` says how many workers there are at the moment.
    """

    def __init__(self, job: Job, skip: int, executor: Executor, width: Callable[[], int]) -> None:
        self._job = job
        self._executor = executor
        self._width = width
        self._items = islice(job.items, skip, None)
        self._size = 1
        self._in_order: deque[_Chunk] = deque()
        self._running: dict[Future[tuple[Part, float]], _Chunk] = {}

    def parts(self) -> Iterator[Part]:
        """Do the work, and yield its parts in input order."""
        self._fill()
        while self._running:
            # Without a time-out, Ctrl-C cannot break in on every system.
            for future in wait(self._running, 0.5, FIRST_COMPLETED).done:
                self._settle(self._running.pop(future), future)
            yield from self._finished()
            self._fill()

    def cancel(self) -> None:
        for future in self._running:
            future.cancel()

    def _fill(self) -> None:
        """Submit new chunks until the workers are busy, or enough results wait in memory."""
        width = self._width()
        while len(self._running) < _RUNNING * width and len(self._in_order) < _HELD * width:
            items = list(islice(self._items, self._size))
            if not items:
                return
            self._in_order.append(self._submit(items))

    def _submit(self, items: list[Any], suspect: bool = False) -> _Chunk:
        chunk = _Chunk(items, suspect)
        try:
            self._running[self._executor.submit(work_through, self._job.work, items)] = chunk
        except RuntimeError as error:
            raise _executor_failed(error) from None
        return chunk

    def _settle(self, chunk: _Chunk, future: Future[tuple[Part, float]]) -> None:
        """Take in the outcome of a chunk, and fit the size of the next ones to its speed."""
        try:
            part, seconds = future.result()
        except (BrokenExecutor, CancelledError) as error:
            raise _executor_failed(error) from None
        except Exception as error:
            if type(error).__name__ not in _DEATHS:
                raise
            self._after_death(chunk)
        else:
            fitting = int(part.items * _CHUNK_SECONDS / max(seconds, 1e-6))
            self._size = max(1, min(fitting, 2 * self._size, _LARGEST_CHUNK))
            self._end(chunk, part, self._size)

    def _after_death(self, chunk: _Chunk) -> None:
        """Try each item alone. One that kills a second worker is to blame."""
        if chunk.suspect:
            self._end(chunk, self._job.lost(chunk.items[0]), 1)
        else:
            self._end(chunk, joined(()), 1, suspect=True)

    def _end(self, chunk: _Chunk, part: Part, size: int, suspect: bool = False) -> None:
        """Record the part that a chunk has done, and resubmit its rest in chunks of `size`."""
        starts = range(part.items, len(chunk.items), size)
        chunk.rest = [self._submit(chunk.items[i : i + size], suspect) for i in starts]
        chunk.part = part
        chunk.items = []

    def _finished(self) -> Iterator[Part]:
        """Yield the parts that no unfinished chunk precedes."""
        while self._in_order:
            chunk = self._in_order[0]
            part = chunk.part
            if part is None:
                return
            self._in_order.popleft()
            self._in_order.extendleft(reversed(chunk.rest))
            if part.items:
                yield part


def _executor_failed(error: BaseException) -> SolverError:
    cause = str(error) or "a task was cancelled"
    return SolverError(f"the executor stopped working before the run was over: {cause}")
