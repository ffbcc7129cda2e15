"""The speed table: python -m tests.benchmarks.speed [--cap SECONDS] [--seed N] [--only WORK ...]

Each cell is one process, run one after another. A tool that has not finished at the cap is killed,
and its figure is then a lower bound. Peers are measured if they are installed: semid-py where
Python can import it, and SEMID where Rscript can load it.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import threading
import tracemalloc
from time import perf_counter, process_time
from typing import NamedTuple

import lfhtc_solver as lf

from ..families import chain, random_graph, with_bows
from .contenders import TOOLS, WORK, installed

OURS, PLAIN = "lfhtc-solver", ["plain CaDiCaL", "plain CP-SAT"]
SPARSE = {
    "sparse, random": lambda size, seed: random_graph(seed, size, size // 5, 2, (4, 30)),
    "sparse, cyclic": lambda size, seed: random_graph(seed, size, size // 5, 1.2, (4, 30), True),
    "sparse, bows": lambda size, seed: with_bows(SPARSE["sparse, random"](size, seed), 20),
    "sparse, chain": lambda size, seed: chain(size),
}


class Cell(NamedTuple):
    seconds: float
    megabytes: float
    finished: bool
    answers: list

    def __str__(self):
        time = f"{self.seconds:.3g} s" if self.seconds >= 0.1 else f"{self.seconds * 1000:.3g} ms"
        memory = f"{self.megabytes:.{int(self.megabytes < 10)}f} MB"
        return f"{'' if self.finished else '> '}{time}, {memory}"


def megabytes(usage):
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(tool, work, seed, cap):
    command = [sys.executable, "-m", "tests.benchmarks.contenders", tool, work, str(seed)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        child.stdout.readline()
        started = perf_counter()
        killer = threading.Timer(cap, child.kill)
        killer.start()
        rows = [json.loads(line) for line in child.stdout if line.startswith("[")]
        killer.cancel()
        _, status, usage = os.wait4(child.pid, 0)
    if status and not os.WIFSIGNALED(status):
        raise SystemExit(f"{tool} failed on {work}")
    seconds = min(cap, perf_counter() - started) if status else sum(row[0] for row in rows)
    return Cell(seconds, megabytes(usage), not status, [row[1] for row in rows])


def against(cells, tools, target):
    """How many times faster we are than the best of some tools."""
    present = [cells[tool] for tool in tools if tool in cells]
    if not present:
        return f"({tools[0]} is not installed)"
    best = min(present, key=lambda cell: cell.seconds)
    ratio = f"{'' if best.finished else '> '}{best.seconds / cells[OURS].seconds:,.1f}×"
    return f"{ratio} {tools[0] if len(tools) == 1 else 'the plain encoding'} (target {target}×)"


def compare(work, tools, seed, cap):
    # The peers have no way to ask about one node, and only a reduced graph has a formula.
    absent = ("semid-py", "SEMID") if work == "3-SAT" else ("the formula",)
    cells = {tool: measure(tool, work, seed, cap) for tool in tools if tool not in absent}
    for tool, cell in cells.items():
        # The peers follow Algorithm 1 as printed, so their answers are not compared.
        pairs = zip(cell.answers, cells[OURS].answers, strict=False)
        if any(theirs is not None and theirs != ours for theirs, ours in pairs):
            raise SystemExit(f"{tool} disagrees on {work}")
    if work == "3-SAT":
        formula = cells.pop("the formula")
        ratio = cells[OURS].seconds / formula.seconds
        result = f"{ratio:.1f}× the time of CaDiCaL on the formula, {formula} (target 20×)"
    elif work in ("six-node", "medium"):
        result = against(cells, ["semid-py"], 5 if work == "six-node" else 200)
    else:
        result = against(cells, PLAIN, 10)
    row(
        f"{work} ({len(cells[OURS].answers)})",
        *(cells.get(tool, "") for tool in tools[:-1]),
        result,
    )


def cost(make, size, seed):
    """The CPU seconds and the allocated megabytes of `identify`, as means over three graphs."""
    seconds = peak = 0
    for offset in range(3):
        graph = make(size, seed + offset)
        started = process_time()
        result = lf.identify(graph, "lfhtc")
        seconds += process_time() - started
        assert not result.lfhtc.timed_out
        graph = make(size, seed + offset)
        tracemalloc.start()
        lf.identify(graph, "lfhtc")
        peak += tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
    return Cell(seconds / 3, peak / 3, True, [])


def scaling(name, seed):
    lf.identify(SPARSE[name](500, seed), "lfhtc")  # Imports are not part of the work.
    small, large = (cost(SPARSE[name], size, seed) for size in (1000, 10_000))
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    result = f"{time:.1f}× the time and {memory:.1f}× the memory (target 15×)"
    row(name, f"10,000 nodes: {large}", f"1,000 nodes: {small}", result)


def whole_process(*words):
    runs = []
    for _ in range(11):
        started = perf_counter()
        child = subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        runs.append(perf_counter() - started)
        assert status == 0
    return Cell(statistics.median(runs), megabytes(usage), True, [])


def start_up():
    command = whole_process("-m", "lfhtc_solver", "identify", "example:figure-1")
    baseline = whole_process("-c", "import networkx")
    result = f"{command.seconds / baseline.seconds:.2f}× the time (target 2×)"
    row(
        "start-up",
        f"`lfhtc identify` on Figure 1: {command}",
        f"`import networkx`: {baseline}",
        result,
    )


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles):
    row(*titles)
    row(*["---"] * len(titles))


def main():
    everything = [*WORK, *SPARSE, "start-up"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=15, help="seconds for each cell")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--only", nargs="+", choices=everything, default=everything)
    arguments = parser.parse_args()
    tools = [tool for tool in TOOLS if installed(tool)]
    header("Work (graphs)", *tools[:-1], "Ratio")
    for work in WORK:
        if work in arguments.only:
            compare(work, tools, arguments.seed, arguments.cap)
    print()
    header("Work", "Measured", "Against", "Ratio")
    # A child inherits its parent's peak memory, so this comes before the parent grows.
    if "start-up" in arguments.only:
        start_up()
    for name in SPARSE:
        if name in arguments.only:
            scaling(name, arguments.seed)


if __name__ == "__main__":
    main()
