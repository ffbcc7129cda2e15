"""How each engine's time grows with the size of a reduced formula.

Prints the medians and writes docs/images/reduction-growth.svg, in about two minutes.
"""

import argparse
import math
import os
import platform
from pathlib import Path
from statistics import median
from time import perf_counter

from matplotlib import rc_context
from matplotlib.figure import Figure
from pysat.solvers import Cadical195

import lfhtc_solver as lf

from ..families import random_3sat

PLOT = Path(__file__).parents[2] / "docs" / "images" / "reduction-growth.svg"
SIZES = 1, 2, 4, 6, 9, 13, 21, 43, 85, 213, 426, 639, 852
RATIO = 4.26
SEEDS = 0, 1, 2
# engine: words, colour, marker
SERIES = {
    "flow": ("flow: enumerate H and Z", "#D55E00", "s"),
    "cpsat": ("cpsat", "#E69F00", "^"),
    "sat": ("sat", "#0072B2", "o"),
    "auto": ("auto", "#009E73", "D"),
    None: ("CaDiCaL on the formula itself", "#666666", "."),
}


def formula(seed, clauses):
    variables = max(3, round(clauses / RATIO))
    return random_3sat(seed, variables, clauses / variables)


def seconds(engine, clauses, limit):
    """The time to the right answer, or infinity. Building the graph is not counted."""
    started = perf_counter()
    with Cadical195(bootstrap_with=clauses) as solver:
        expected = solver.solve()
    if engine is None:
        return perf_counter() - started
    reduction = lf.reduce(clauses)
    started = perf_counter()
    answer = reduction.solve(engine, limit).satisfiable
    assert answer in (None, expected)
    return math.inf if answer is None else perf_counter() - started


def growth(engine, limit):
    """The median for each size, up to the first that is past the limit."""
    # The first run pays for the engine's imports.
    seconds(engine, formula(0, SIZES[0]), limit)
    medians = {}
    for size in SIZES:
        times = []
        for seed in SEEDS:
            if times.count(math.inf) <= len(SEEDS) // 2:
                times.append(seconds(engine, formula(seed, size), limit))
        medians[size] = median(times)
        print(f"{engine or 'formula':8}{size:4} clauses {medians[size]:9.4f} s", flush=True)
        if medians[size] == math.inf:
            break
    return medians


def plot(measured, limit, path):
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.subplots()
    for engine, medians in measured.items():
        words, colour, marker = SERIES[engine]
        done = [(size, time) for size, time in medians.items() if time < math.inf]
        axes.plot(*zip(*done, strict=True), marker=marker, color=colour, label=words)
        if len(done) < len(medians):
            late = [*done[-1:], (max(medians), limit)]
            axes.plot(*zip(*late, strict=True), ":x", color=colour, markevery=[-1], markersize=9)
    axes.axhline(limit, color="#999999", linewidth=0.8, label=f"time limit, {limit:g} s (×: hit)")
    axes.set(xscale="log", yscale="log", ylabel=f"seconds, median of {len(SEEDS)} formulas")
    axes.set_xticks(SIZES, map(str, SIZES), fontsize=8)
    axes.set_xticks([], minor=True)
    axes.set_xlabel(
        f"clauses of random 3-SAT ({RATIO} for each variable, and at least 3 variables)"
    )
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    axes.set_title(f"Answering a formula through its graph ({machine})", fontsize=11)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lfhtc"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=8, help="for each run (default 8)")
    parser.add_argument("--output", type=Path, default=PLOT)
    arguments = parser.parse_args()
    results = {engine: growth(engine, arguments.time_limit) for engine in SERIES}
    plot(results, arguments.time_limit, arguments.output)
