"""Local worker processes.

The standard process pool does not fit: it runs the caller's script again in each worker (or forks a
process that has threads), gives up when one worker dies, and outlives a parent that is killed.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from ..support.child import Child, ChildDied

_GRACE_SECONDS = 1.0


def local_cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalPool(Executor):
    """An executor with processes on this machine.

    Each thread minds one process, and replaces it if it dies. Shutting down never waits for work.
    """

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._workers: dict[int, Child] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, fn, args, **kwargs)

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Perform a call in this thread's process, which is started if there is none."""
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                return None
            if thread not in self._workers:
                self._workers[thread] = Child("a worker", own_group=True)
            worker = self._workers[thread]
        try:
            return worker.call(function, *arguments)
        except ChildDied:
            with self._lock:
                if not self._closed:
                    self._workers.pop(thread).close()
            raise

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            worker.dismiss()
        for worker in self._workers.values():
            worker.ends_within(_GRACE_SECONDS)
            worker.close()
        self._threads.shutdown(cancel_futures=True)
