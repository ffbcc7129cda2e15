"""How a command ends on a signal.

SIGTERM and SIGHUP unwind it as Ctrl-C does, which ends its children, saves its checkpoint and
removes its unfinished files. Then it dies of the signal, as its sender expects.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

# How long a command may take to unwind. It may be stuck on a pipe that nobody reads.
_GRACE_SECONDS = 5


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Handle the signals that end a command, for the length of the block.

    A signal that is ignored, as under nohup, or that has a handler of the caller's, is left alone.
    """
    handler = _Handler()
    replaced = {number: signal.signal(number, handler) for number in _unclaimed_signals()}
    try:
        yield
    except Exception:
        # A library that was being imported may have made another error of the interrupt.
        if handler.was_called:
            raise KeyboardInterrupt from None
        raise
    finally:
        if handler.fatal_signal is not None:
            _die_of(handler.fatal_signal)
        for number, previous in replaced.items():
            signal.signal(number, previous)


def _unclaimed_signals() -> list[signal.Signals]:
    """List the signals that end a command and that are still as Python sets them up."""
    if threading.current_thread() is not threading.main_thread():
        return []
    usual: dict[signal.Signals, object] = {signal.SIGINT: signal.default_int_handler}
    if sys.platform != "win32":
        usual |= dict.fromkeys((signal.SIGTERM, signal.SIGHUP), signal.SIG_DFL)
    return [number for number, handler in usual.items() if signal.getsignal(number) is handler]


class _Handler:
    """A signal handler that raises KeyboardInterrupt, and remembers why."""

    was_called = False
    fatal_signal: int | None = None

    def __call__(self, number: int, _: object) -> None:
        # `timeout` and a closing terminal send their signal twice, which must not stop the cleanup.
        if self.fatal_signal is not None:
            return
        self.was_called = True
        if sys.platform != "win32" and number != signal.SIGINT:
            self.fatal_signal = number
            signal.signal(signal.SIGALRM, lambda *_: _die_of(number))
            signal.alarm(_GRACE_SECONDS)
        raise KeyboardInterrupt


def _die_of(number: int) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # The first process of a container does not die of a signal that it has no handler for.
    os._exit(128 + number)
