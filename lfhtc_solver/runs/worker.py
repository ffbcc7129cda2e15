"""The far end of `pool.py`: tasks come on standard input, and replies go to standard output.

Standard input is also the lifeline. However the parent ends, the pipe closes, and then the worker
takes itself and any solver that it has started down.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from queue import SimpleQueue
from typing import NoReturn

_GRACE_SECONDS = 0.5


def serve() -> NoReturn:
    tasks: SimpleQueue[bytes] = SimpleQueue()
    with open(os.dup(1), "wb") as replies:
        try:
            # Whatever a solver prints must stay out of the replies.
            os.dup2(2, 1)
            signal.signal(signal.SIGINT, signal.default_int_handler)
            threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
            reply: object = True
            while True:
                pickle.dump(reply, replies)
                replies.flush()
                reply = _perform(tasks.get())
        finally:
            _die()


def _perform(task: bytes) -> tuple[bool, object]:
    try:
        function, arguments = pickle.loads(task)
        return True, function(*arguments)
    except Exception as error:
        error.add_note(f"In a worker: {traceback.format_exc()}")
        return False, error


def _listen(tasks: SimpleQueue[bytes]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    # Nobody is left who wants to hear how the task ended.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    if hasattr(signal, "pthread_kill"):
        # Unwinding the task first lets it remove its temporary files.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        time.sleep(_GRACE_SECONDS)
    _die()


def _die() -> NoReturn:
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
