"""Running native code that cannot be interrupted in a process that can be killed."""

from __future__ import annotations

import signal
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from .clock import Clock
from .errors import SolverError

_POLL_SECONDS = 0.1


def run_child(what: str, command: Sequence[str], clock: Clock) -> None:
    """Run a command to its end. It is killed at the deadline and on Ctrl-C."""
    with ExitStack() as cleanup:
        # Ctrl-C inside Popen would lose the only handle of a child that already runs.
        with _ctrl_c_deferred():
            child = cleanup.enter_context(_start(what, command))
            cleanup.callback(child.wait)
            cleanup.callback(child.kill)
        complaint = _wait(child, clock)
    if child.returncode:
        last = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        raise SolverError(f"{what} ended with status {child.returncode}: {last}".rstrip(": "))


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def _start(what: str, command: Sequence[str]) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
    except OSError as error:
        raise SolverError(f"cannot start {what}: {error.strerror}") from None


def _wait(child: subprocess.Popen[bytes], clock: Clock) -> bytes:
    while True:
        try:
            return child.communicate(timeout=_POLL_SECONDS)[1]
        except subprocess.TimeoutExpired:
            clock.check()
