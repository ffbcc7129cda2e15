"""Child processes: the one way to run work that may crash, or that cannot be interrupted.

`Child` is a Python process that performs calls, and `run_child` runs another program. Either is
killed at the deadline and on Ctrl-C, and `lifeline.py` ends it if this process dies.

>>> call_in_child("a sum", Clock(60), sum, [1, 2])
3
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import IO, Any, Self, TypeVar, cast

from . import serving
from .clock import Clock
from .errors import SolverError
from .interrupts import ctrl_c_deferred
from .lifeline import Lifeline, gated

_POLL_SECONDS = 0.05
_LAST_WORDS_BYTES = 2000
_START = f"import sys; sys.path[:] = sys.argv[1:]; import {serving.__name__} as s; s.serve()"

_Result = TypeVar("_Result")


class ChildDied(SolverError):
    """A child process ended in the middle of a call."""


class _Process:
    """A running program, with its standard error kept for the message if it fails."""

    def __init__(
        self,
        what: str,
        command: Sequence[str],
        stdout: int,
        own_group: bool = False,
        shared: Sequence[int] = (),
    ) -> None:
        self.what = what
        self._own_group = own_group and sys.platform != "win32"
        options: dict[str, Any] = {"start_new_session": self._own_group}
        if sys.platform == "win32":
            options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        try:
            # Ctrl-C inside Popen would lose the only handle of a child that already runs.
            with ctrl_c_deferred():
                self._errors = tempfile.TemporaryFile()  # noqa: SIM115
                self._lifeline = Lifeline()
                self._popen = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=stdout,
                    stderr=self._errors,
                    pass_fds=[*shared, *self._lifeline.for_child],
                    **options,
                )
                self._lifeline.attach(self._popen.pid, self._own_group)
        except OSError as error:
            raise SolverError(f"cannot start {what}: {error.strerror}") from None
        except KeyboardInterrupt:
            if hasattr(self, "_popen"):
                self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def ends_within(self, seconds: float) -> bool:
        """Wait for up to this long, and tell whether the process has ended."""
        with suppress(subprocess.TimeoutExpired):
            self._popen.wait(seconds)
        return self._popen.returncode is not None

    def close(self) -> None:
        """Kill the process. Another thread may do this to end a call."""
        if sys.platform != "win32" and self._own_group and self._popen.returncode is None:
            with suppress(OSError):
                os.killpg(self._popen.pid, signal.SIGKILL)
        self._popen.kill()
        self._popen.wait()
        self._lifeline.close()
        for stream in self._popen.stdin, self._popen.stdout, self._errors:
            if stream is not None:
                with suppress(OSError):
                    stream.close()

    def _ending(self) -> str:
        """Describe how the process ended: its status, and the last line of standard error."""
        self.ends_within(1)
        last = ""
        with suppress(OSError, ValueError):
            size = self._errors.seek(0, os.SEEK_END)
            self._errors.seek(max(0, size - _LAST_WORDS_BYTES))
            last_words = self._errors.read().decode(errors="replace").strip()
            last = last_words.split("\n")[-1]
        return f"status {self._popen.returncode}: {last}".rstrip(": ")

    def finish(self, clock: Clock) -> None:
        """Let a `gated` program run to its end, or raise TimeUp or SolverError."""
        with suppress(OSError), cast(IO[bytes], self._popen.stdin) as gate:
            gate.write(b"\n")
        while not self.ends_within(_POLL_SECONDS):
            clock.check()
        if self._popen.returncode:
            raise SolverError(f"{self.what} ended with {self._ending()}")


def run_child(what: str, command: Sequence[str], clock: Clock, shared: Sequence[int] = ()) -> None:
    """Run a program to its end. Messages call it `what`, and it inherits the `shared` files."""
    with _Process(what, gated(command), subprocess.DEVNULL, shared=shared) as process:
        process.finish(clock)


class Child(_Process):
    """A Python process that performs one call at a time. It ends with its parent.

    Functions, arguments and results travel as pickles, and so does an exception. With a `clock`, a
    call raises TimeUp at the deadline, after which the child is only good for closing.

    A child that starts others needs `own_group`, so that they are killed with it.
    """

    def __init__(self, what: str, clock: Clock | None = None, own_group: bool = False) -> None:
        self._clock = clock
        self._ready = False
        self._thread = ThreadPoolExecutor(1, f"lfhtc {what}")
        command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
        super().__init__(what, command, subprocess.PIPE, own_group)

    def call(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        """Call a function in the child, and return its result or raise its exception."""
        task = pickle.dumps((function, arguments))
        if self._clock is None:
            return cast(_Result, self._exchange(task))
        self._clock.check()
        future = self._thread.submit(self._exchange, task)
        while not wait([future], _POLL_SECONDS).done:
            self._clock.check()
        return cast(_Result, future.result())

    def keep(self, factory: Callable[..., object], *arguments: Any) -> None:
        """Build an object that stays in the child, for `ask`."""
        self.call(serving.keep, factory, arguments)

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a method of the object that the child keeps."""
        return self.call(serving.ask, method, arguments)

    def _exchange(self, task: bytes) -> Any:
        """Send a pickled call to the child, and wait for its reply."""
        tasks = cast(IO[bytes], self._popen.stdin)
        replies = cast(IO[bytes], self._popen.stdout)
        try:
            if not self._ready:
                _await_greeting(replies)
                self._ready = True
            pickle.dump(task, tasks)
            tasks.flush()
            succeeded, value = pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            if not self._ready:
                raise SolverError(f"{self.what} could not start ({self._ending()})") from None
            raise ChildDied(
                f"{self.what}'s process died, perhaps for lack of memory ({self._ending()})"
            ) from None
        if not succeeded:
            raise value
        return value

    def dismiss(self) -> None:
        """Ask the child to end, which lets it remove its temporary files."""
        with suppress(OSError):
            cast(IO[bytes], self._popen.stdin).close()

    def close(self) -> None:
        super().close()
        self._thread.shutdown()


def call_in_child(
    what: str, clock: Clock, function: Callable[..., _Result], *arguments: Any
) -> _Result:
    """Perform one call in a process of its own. Messages call it `what`."""
    with Child(what, clock) as child:
        return child.call(function, *arguments)


def _await_greeting(replies: IO[bytes]) -> None:
    """Wait for the child's first line, past whatever Python's start-up files have printed."""
    if not any(line.endswith(serving.GREETING) for line in replies):
        raise EOFError
