"""Local worker processes.

The standard process pool does not fit: it runs the caller's script again in each worker (or forks a
process that has threads), gives up when one worker dies, and outlives a parent that is killed.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, cast

from ..support.errors import SolverError

_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__package__}.worker as w; w.serve()"
_GRACE_SECONDS = 1.0


class WorkerDied(SolverError):
    """A worker process ended in the middle of a task."""


def local_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Worker:
    def __init__(self) -> None:
        try:
            # In a session of its own, a worker misses Ctrl-C and can be killed with its children.
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            raise SolverError(f"cannot start a worker: {error.strerror}") from None
        self._tasks = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._ready = False

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        task = pickle.dumps((function, arguments))
        try:
            self._ready = self._ready or pickle.load(self._replies)
            pickle.dump(task, self._tasks)
            self._tasks.flush()
            succeeded, value = pickle.load(self._replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            if not self._ready:
                raise SolverError("a worker could not start: see its message above") from None
            raise WorkerDied("a worker process died") from None
        if not succeeded:
            raise value
        return value

    def dismiss(self) -> None:
        with suppress(OSError):
            self._tasks.close()

    def end(self, grace: float = 0) -> None:
        if grace:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(grace)
        if self._process.returncode is None and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        self.dismiss()
        self._replies.close()


class LocalPool(Executor):
    """Each thread minds one process, and replaces it if it dies. Shutting down never waits."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._workers: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, fn, args, **kwargs)

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                return None
            worker = self._workers[thread] = self._workers.get(thread) or _Worker()
        try:
            return worker.call(function, arguments)
        except WorkerDied:
            with self._lock:
                if not self._closed:
                    self._workers.pop(thread).end()
            raise

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            worker.dismiss()
        for worker in self._workers.values():
            worker.end(_GRACE_SECONDS)
        self._threads.shutdown(cancel_futures=True)
