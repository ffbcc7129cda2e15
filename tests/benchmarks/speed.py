"""Beside the peers: python -m tests.benchmarks.speed [--cap SECONDS] [--seed N] [--only WORK ...]

Each tool gets the same graphs, one process at a time. A run that has not finished at the cap is
killed, and its ratio is then a lower bound. Peers are measured if they are installed: semid-py
where Python can import it, and SEMID where Rscript can load it.
"""

import argparse
import os
import subprocess
import sys
import tracemalloc
from importlib.util import find_spec
from pathlib import Path
from shutil import which
from statistics import median
from time import perf_counter, process_time
from typing import NamedTuple

import lfhtc_solver as lf

from ..families import THRESHOLD, chain, random_graph, with_bows
from .measuring import duration, measure, megabytes, ratios

PLOT = Path(__file__).parents[2] / "docs" / "images" / "graphs-decided.svg"
OURS = "lfhtc-solver"
TOOLS = [OURS, "semid-py", "SEMID", "Algorithm 1", "plain CaDiCaL", "plain CP-SAT"]
# The families of the plot have the same number of seeds, so that each weighs the same.
PLOTTED = ["medium", "dense", "pigeonhole", "wide", "large", *THRESHOLD]
PLOTTED_SEEDS = 3
SEEDS = {"six-node": 100, **dict.fromkeys(PLOTTED, PLOTTED_SEEDS), "medium": 21, "3-SAT": 5}
SPARSE = {
    "sparse, random": lambda size, seed: random_graph(seed, size, size // 5, 2, (4, 30)),
    "sparse, cyclic": lambda size, seed: random_graph(seed, size, size // 5, 1.2, (4, 30), True),
    "sparse, bows": lambda size, seed: with_bows(SPARSE["sparse, random"](size, seed), 20),
    "sparse, chain": lambda size, seed: chain(size),
}


class Cell(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{duration(self.seconds)}, {self.megabytes:.{int(self.megabytes < 10)}f} MB"


def installed(tool):
    if tool == "SEMID":
        probe = ["Rscript", "-e", "library(SEMID)"]
        return bool(which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    return tool != "semid-py" or find_spec("semid") is not None


def compare(work, tools, first_seed, cap):
    """Print the row of one work, and return each tool's runs."""
    seeds = range(first_seed, first_seed + SEEDS[work])
    # The peers cannot be asked about one node, and only a reduced graph has a formula.
    taking_part = [OURS, "the formula", *tools[-2:]] if work == "3-SAT" else tools
    runs = {tool: measure(tool, work, seeds, cap) for tool in taking_part}
    for tool, theirs in runs.items():
        for other, own in zip(theirs, runs[OURS], strict=True):
            if other.answer and own.answer and other.answer[0] != own.answer[0]:
                raise SystemExit(f"{tool} disagrees on {work}")
    cells = {
        tool: f"{ratios(theirs, runs[OURS])}, {max(run.megabytes for run in theirs):.0f} MB"
        for tool, theirs in runs.items()
    }
    own = Cell(median(run.seconds for run in runs[OURS]), max(run.megabytes for run in runs[OURS]))
    row(f"{work} ({len(seeds)})", own, *(cells.get(tool, "") for tool in tools[1:]))
    if work == "3-SAT":
        print(
            f"\nOur time over CaDiCaL's on the formula: {ratios(runs[OURS], runs['the formula'])}"
        )
    return runs


def plot(results, tools, cap, path):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes, total, earliest = figure.subplots(), len(PLOTTED) * PLOTTED_SEEDS, 1e-4
    for tool, style in zip(tools, ["-", "--", "-.", ":"] * 2, strict=False):
        runs = [run for work in PLOTTED for run in results[work][tool][:PLOTTED_SEEDS]]
        times = sorted(max(earliest, run.seconds) for run in runs if run.finished)
        counts = [*range(len(times) + 1), len(times)]
        label = f"{tool} ({len(times)})"
        axes.step([earliest, *times, cap], counts, style, where="post", label=label)
    axes.set(xscale="log", xlim=(earliest, cap), ylim=(-0.5, total + 0.5))
    axes.set(xlabel="processor seconds for a graph", ylabel=f"graphs decided, of {total}")
    axes.set_yticks(range(0, total + 1, PLOTTED_SEEDS))
    axes.legend(loc="upper left", frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lfhtc"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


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
    return Cell(seconds / 3, peak / 3)


def scaling(name, seed):
    lf.identify(SPARSE[name](500, seed), "lfhtc")  # Imports are not part of the work.
    small, large = (cost(SPARSE[name], size, seed) for size in (1000, 10_000))
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    result = f"{time:.0f}× the time and {memory:.0f}× the memory"
    row(name, f"10,000 nodes: {large}", f"1,000 nodes: {small}", result)


def whole_process(*words):
    runs = []
    for _ in range(11):
        started = perf_counter()
        child = subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        runs.append(perf_counter() - started)
        assert status == 0
    return Cell(median(runs), megabytes(usage))


def start_up():
    command = whole_process("-m", "lfhtc_solver", "identify", "example:figure-1")
    baseline = whole_process("-c", "import networkx")
    result = f"{command.seconds / baseline.seconds:.1f}× the time"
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
    everything = [*SEEDS, *SPARSE, "start-up"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=3, help="processor seconds for a graph")
    parser.add_argument("--plot", type=Path, default=PLOT, help="written if its families all ran")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--only", nargs="+", choices=everything, default=everything)
    arguments = parser.parse_args()
    tools = [tool for tool in TOOLS if installed(tool)]
    header("Work (graphs)", *tools)
    works = [work for work in SEEDS if work in arguments.only]
    results = {work: compare(work, tools, arguments.seed, arguments.cap) for work in works}
    print()
    header("Work", "Measured", "Against", "Ratio")
    # A child inherits its parent's peak memory, so this comes before the parent grows.
    if "start-up" in arguments.only:
        start_up()
    for name in SPARSE:
        if name in arguments.only:
            scaling(name, arguments.seed)
    if results.keys() >= set(PLOTTED):
        plot(results, tools, arguments.cap, arguments.plot)


if __name__ == "__main__":
    main()
