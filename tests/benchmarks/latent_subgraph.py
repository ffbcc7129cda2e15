"""The latent-subgraph criterion against semid-py, where that is installed.

    python -m tests.benchmarks.latent_subgraph [GRAPHS.jsonl | FIRST_SEED] [EVERY]

Each line of the file has the `edges` among the observed nodes 1 to 10 and the latents 11 to 15, and
may list the `solved` nodes. Without a file, 700 such acyclic graphs are drawn.
With EVERY = 10, say, only each tenth graph is run.
"""

import json
import random
import sys
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np

import lfhtc_solver as lf
from lfhtc_solver.model.diagram import Diagram
from lfhtc_solver.model.linear import LinearModel

from .speed import header, row

OBSERVED, LATENT, BOUND = range(1, 11), range(11, 16), 3
DENSITIES = 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45


def drawn(first_seed):
    for i in range(100 * len(DENSITIES)):
        r = random.Random(first_seed + i)
        order = r.sample([*OBSERVED, *LATENT], len(OBSERVED) + len(LATENT))
        yield {"edges": [e for e in combinations(order, 2) if r.random() < DENSITIES[i // 100]]}


def ours(edges):
    model = LinearModel.of_diagram(Diagram(OBSERVED, LATENT, edges))
    return set(map(int, lf.identify(model, "lsc", max_latents=BOUND).lsc.solved))


def semid_py(edges):
    from semid import LatentDigraph, lsc_id

    matrix = np.zeros((len(OBSERVED) + len(LATENT),) * 2, dtype=np.int32)
    for tail, head in edges:
        matrix[tail - 1, head - 1] = 1
    result = lsc_id(LatentDigraph(matrix, num_observed=len(OBSERVED)), subset_size_control=BOUND)
    return {node + 1 for node in result.S}


def main(source="0", every=1):
    if source.isdigit():
        cases = list(drawn(int(source)))[:: int(every)]
    else:
        cases = list(map(json.loads, Path(source).read_text("utf-8").splitlines()))[:: int(every)]
    programs = {"lfhtc-solver": ours, **({"semid-py": semid_py} if find_spec("semid") else {})}
    seconds, differences = {name: [] for name in programs}, dict.fromkeys(programs, 0)
    for program in programs.values():
        program([(1, 2)])
    for case in cases:
        for name, program in programs.items():
            started = process_time()
            solved = program(case["edges"])
            seconds[name].append(process_time() - started)
            differences[name] += solved != set(case.setdefault("solved", solved))
    header(
        "Program", "Graphs", "Other solved set", "Median ms", "Total s", "Slowest s", "Fastest on"
    )
    best = [min(times) for times in zip(*seconds.values(), strict=True)]
    for name, times in seconds.items():
        figures = f"{1000 * median(times):.2f}", f"{sum(times):.2f}", f"{max(times):.3f}"
        wins = sum(time == least for time, least in zip(times, best, strict=True))
        row(name, len(cases), differences[name], *figures, wins)


if __name__ == "__main__":
    main(*sys.argv[1:])
