"""Running the Graphviz libraries of the pygraphviz wheel.

They run in a child process: a layout cannot be interrupted, may take hours on a dense graph, and
writes its warnings straight to standard error.
"""

from __future__ import annotations

import os
import subprocess
import sys
from importlib.util import find_spec

from ...support.clock import Clock, TimeUp
from ...support.errors import MissingDependencyError, SolverError

_CHILD = """
import sys, pygraphviz
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
sys.stdout.buffer.write(graph.draw(prog=sys.argv[1], format=sys.argv[2]))
"""
_LONGEST_WAIT = 10**6


def run(source: str, program: str, format: str, clock: Clock) -> bytes:
    """Lay out DOT text with `program`, and render it."""
    if find_spec("pygraphviz") is None:
        raise MissingDependencyError("pictures need pygraphviz: pip install 'pygraphviz>=2'")
    clock.check()
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD, program, format],
            input=source.encode(),
            capture_output=True,
            timeout=min(clock.remaining(), _LONGEST_WAIT),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
        )
    except subprocess.TimeoutExpired:
        raise TimeUp from None
    except OSError as error:
        raise SolverError(f"cannot start Graphviz: {error}") from None
    if done.returncode or not done.stdout:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise SolverError(f"Graphviz failed with status {done.returncode}: {last}")
    return done.stdout
