"""Having the kernel kill a child when its parent dies, of whatever cause.

The child holds one end of a pipe and the parent the other, which closes at its death. Linux can
send a signal of our choice at that moment. This needs no signal handler in the parent, and no help
from the child, which may be another program or busy in native code. Unlike PR_SET_PDEATHSIG, it
does not fire when merely the thread that started the child ends.

Other systems have no such means, and there this module does nothing.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from io import FileIO


class Lifeline:
    """The pipe for one child, which must inherit the descriptors `for_child`."""

    def __init__(self) -> None:
        self._ends: list[FileIO] = []
        self.for_child: list[int] = []
        if sys.platform == "linux":
            far, near = os.pipe()
            self._ends = [FileIO(far, "r"), FileIO(near, "w")]
            self.for_child = [far]

    def attach(self, child: int, leads_group: bool) -> None:
        """Aim the signal at a child that has started, or at its whole process group."""
        if sys.platform == "linux":
            import fcntl

            with self._ends[0] as far:
                fcntl.fcntl(far, fcntl.F_SETOWN, -child if leads_group else child)
                fcntl.fcntl(far, fcntl.F_SETSIG, signal.SIGKILL)
                fcntl.fcntl(far, fcntl.F_SETFL, os.O_ASYNC)

    def close(self) -> None:
        for end in self._ends:
            end.close()


def gated(command: Sequence[str]) -> list[str]:
    """Return a command that becomes the given one once it reads a line, and ends without one.

    So the program never starts if the parent dies before it has attached the lifeline.
    """
    if sys.platform != "linux":
        return list(command)
    return ["/bin/sh", "-c", 'read -r line && exec "$@"', "sh", *command]
