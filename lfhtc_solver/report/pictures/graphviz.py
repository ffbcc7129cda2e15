"""Running the Graphviz libraries of the pygraphviz wheel.

They run in a child process: a layout cannot be interrupted, may take hours on a dense graph, and
writes its warnings straight to standard error.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib.util import find_spec

from ...support.child import call_in_child
from ...support.clock import Clock
from ...support.errors import MissingDependencyError, SolverError


def in_child(clock: Clock, function: Callable[..., bytes], *arguments: object) -> bytes:
    """Call a function that uses `run`, in a child process."""
    if find_spec("pygraphviz") is None:
        raise MissingDependencyError("pictures need pygraphviz: pip install 'pygraphviz>=2'")
    clock.check()
    return call_in_child("Graphviz", clock, function, *arguments)


def run(source: str, program: str, format: str) -> bytes:
    """Lay out DOT text with `program`, and render it."""
    import pygraphviz

    try:
        data: bytes = pygraphviz.AGraph(string=source).draw(prog=program, format=format)
    except (OSError, ValueError) as error:
        raise SolverError(f"Graphviz failed: {error}") from None
    if not data:
        raise SolverError("Graphviz failed: it drew nothing")
    return data
