"""The far end of a `Child`: tasks come down one pipe, and replies go up another.

However the parent ends, the first pipe closes. Then the child takes itself down, and with a group
of its own any solver that it has started. That needs Python's lock, which native code may hold for
long, so on Linux `lifeline.py` does not wait for it.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NoReturn

GREETING = b"lfhtc is ready\n"

_GRACE_SECONDS = 0.5

_kept: object = None


def serve() -> NoReturn:
    """Greet the parent, and answer its calls one by one until it goes away."""
    tasks: SimpleQueue[bytes] = SimpleQueue()
    # The pipes leave the standard streams. Whatever a solver prints must stay out of the replies,
    # and on Windows importing NumPy hangs while a thread reads standard input.
    with open(os.dup(0), "rb") as requests, open(os.dup(1), "wb") as replies:
        try:
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            os.dup2(2, 1)
            # The terminal's Ctrl-C is for the parent to act on. It does not reach a group of our
            # own, where the signal serves `_listen` to unwind a task.
            on_interrupt = signal.default_int_handler if _leads_group() else signal.SIG_IGN
            signal.signal(signal.SIGINT, on_interrupt)
            threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
            reply = GREETING
            while True:
                replies.write(reply)
                replies.flush()
                reply = _perform(tasks.get())
        finally:
            _die()


def keep(factory: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    """Build the object whose methods `ask` calls."""
    global _kept
    _kept = factory(*arguments)


def ask(method: str, arguments: tuple[Any, ...]) -> Any:
    """Call a method of the object that `keep` built."""
    return getattr(_kept, method)(*arguments)


def _perform(task: bytes) -> bytes:
    """Make a pickled call, and pickle whether it succeeded, with its result or its error."""
    try:
        function, arguments = pickle.loads(task)
        return pickle.dumps((True, function(*arguments)))
    except Exception as error:
        error.add_note(f"In a child process: {traceback.format_exc()}")
        return pickle.dumps((False, error))


def _listen(requests: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    """Queue the tasks as they arrive, and end the process when their pipe closes."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(requests))
    if sys.platform != "win32" and _leads_group():
        # Unwinding the task first lets it remove its temporary files.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        time.sleep(_GRACE_SECONDS)
    _die()


def _leads_group() -> bool:
    """Tell whether this process has a process group of its own."""
    return sys.platform != "win32" and os.getpgrp() == os.getpid()


def _die() -> NoReturn:
    """End this process at once, and its whole group if it leads one."""
    if sys.platform != "win32" and _leads_group():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
