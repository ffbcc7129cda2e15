"""Running native code that cannot be interrupted in a process that can be killed."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence

from ..clock import Clock
from ..errors import SolverError

_POLL_SECONDS = 0.1


def run_child(what: str, command: Sequence[str], clock: Clock) -> None:
    """Run a command to its end. It is killed at the deadline and on Ctrl-C."""
    try:
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
    except OSError as error:
        raise SolverError(f"cannot start {what}: {error.strerror}") from None
    with child:
        try:
            complaint = _wait(child, clock)
        finally:
            child.kill()
            child.wait()
    if child.returncode:
        last = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        raise SolverError(f"{what} ended with status {child.returncode}: {last}".rstrip(": "))


def _wait(child: subprocess.Popen[bytes], clock: Clock) -> bytes:
    while True:
        try:
            return child.communicate(timeout=_POLL_SECONDS)[1]
        except subprocess.TimeoutExpired:
            clock.check()
