"""Running a tool of `contenders.py` in a process of its own, and wording the figures."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parents[2]
POLL_SECONDS = 0.05
# The package comes from the checkout, and the benchmark from here.
START = """
import sys
sys.path.insert(0, sys.argv.pop())
import lfhtc_solver
del sys.path[0]
from tests.benchmarks.contenders import main
main()
"""


class Run(NamedTuple):
    """One graph. `answer` lists the nodes with yes, no and unknown, if the tool tells them."""

    seconds: float
    answer: list | None = None
    settled_by: dict | None = None
    finished: bool = True
    megabytes: float = 0


def megabytes(usage):
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(tool, work, seeds, cap=float("inf"), checkout=ROOT, attribute=False, **options):
    """A run for each seed. One that passes `cap` seconds of processor time is killed."""
    runs = []
    while rest := list(seeds[len(runs) :]):
        task = json.dumps([tool, work, rest, attribute, options])
        runs += _in_one_process([sys.executable, "-c", START, task, str(checkout)], cap)
    return runs


def _in_one_process(command, cap):
    runs, deadline, ended = [], float("inf"), threading.Event()
    child = psutil.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT)

    def spent():
        with suppress(psutil.Error):
            return sum(sum(p.cpu_times()[:4]) for p in (child, *child.children()))
        return 0

    def kill_when_late():
        while not ended.wait(POLL_SECONDS):
            if spent() > deadline:
                child.kill()

    watcher = threading.Thread(target=kill_when_late, daemon=True)
    watcher.start()
    with child.stdout:
        for line in child.stdout:
            if line.startswith("["):
                deadline, (seconds, answer, settled_by) = float("inf"), json.loads(line)
                finished = seconds <= cap and not (answer and answer[2])
                runs.append(Run(min(seconds, cap), answer, settled_by, finished))
            elif cap < float("inf"):
                deadline = spent() + cap
    ended.set()
    watcher.join()
    _, status, usage = os.wait4(child.pid, 0)
    if status and not (os.WIFSIGNALED(status) and cap < float("inf")):
        raise SystemExit(f"a contender failed: {command[3]}")
    if status and deadline < float("inf"):
        runs.append(Run(cap, finished=False))
    return [run._replace(megabytes=megabytes(usage)) for run in runs]


def rounded(value):
    """Two significant digits, which is all that the noise allows."""
    return f"{float(f'{value:.2g}'):,g}"


def duration(seconds):
    return f"{rounded(seconds)} s" if seconds >= 0.1 else f"{rounded(seconds * 1000)} ms"


def ratios(theirs, ours):
    """The median and the range of their time over ours, graph by graph.

    Where they did not finish, the ratio is a lower bound, and ">" marks what that may affect.
    Where we did not, it counts as 0 if they did, and is left out if they did not either.
    """
    pairs = [(a, b) for a, b in zip(theirs, ours, strict=True) if a.finished or b.finished]
    if not pairs:
        return "neither finished"
    known = [a.seconds / b.seconds * b.finished for a, b in pairs]
    possible = [x if a.finished else float("inf") for x, (a, _) in zip(known, pairs, strict=True)]
    middle, low, high = (
        f"{'> ' * (f(possible) > f(known))}{rounded(f(known))}" for f in (median, min, max)
    )
    return f"{middle}× ({low} to {high})"
