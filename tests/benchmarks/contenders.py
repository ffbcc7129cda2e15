"""The work of the speed benchmark, and the tools that do it.

`python -m tests.benchmarks.contenders TOOL WORK FIRST_SEED` prints, for each case, the seconds
and the answer. Imports and building each tool's own graph object are not timed.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from shutil import which
from time import perf_counter

import lfhtc_solver as lf

from ..families import family_graph, random_3sat, shuffled

SIX = [str(i) for i in range(1, 7)]
STRUCTURES = [({"h1": SIX}, (7, 8, 9)), ({"h1": SIX[:4], "h2": SIX[3:]}, (5, 6, 6))]


def six_nodes(first_seed):
    """Random DAGs on the latent structures of Tables 1 and 2, at their commonest sizes."""
    r = random.Random(first_seed)
    for latents, sizes in STRUCTURES * 100:
        order = r.sample(SIX, 6)
        pairs = [(a, b) for i, a in enumerate(order) for b in order[i + 1 :]]
        loadings = [(h, child) for h, children in latents.items() for child in children]
        yield (
            lf.LatentFactorGraph(SIX, latents, r.sample(pairs, r.choice(sizes)) + loadings),
            None,
            None,
        )


def family(name, count, first_seed):
    return ((family_graph(name, first_seed + i), None, None) for i in range(count))


def reduced(first_seed):
    for seed in range(first_seed, first_seed + 5):
        clauses = random_3sat(seed, 200)
        reduction = lf.reduce(clauses)
        graph, new = shuffled(reduction.graph, seed)
        yield graph, new[reduction.node], clauses


WORK = {
    "six-node": six_nodes,
    "medium": partial(family, "medium", 10),
    **{name: partial(family, name, 3) for name in ("dense", "pigeonhole", "wide", "large")},
    "3-SAT": reduced,
}


def ours(graph, node, _, **options):
    if node:
        return lambda: lf.decide(graph, node, **options).answer == "yes"
    return lambda: sorted(lf.identify(graph, "lfhtc", **options).lfhtc.solved)


def plain(engine, *case):
    __import__(f"lfhtc_solver.methods.criteria.{engine}")
    return ours(*case, engine=engine, presolve=False)


def networkx_flow(graph, node, _):
    from . import algorithm_one

    if node:
        return lambda: algorithm_one.has_triple(graph, node, set(graph.observed))
    return lambda: sorted(algorithm_one.solved_nodes(graph))


def formula_itself(graph, node, clauses):
    from pysat.solvers import Cadical195

    return lambda: Cadical195(bootstrap_with=clauses).solve()


def numbered_edges(graph):
    number = {name: i for i, name in enumerate(graph.observed + graph.latent)}
    return len(number), [(number[a], number[b]) for a, b in graph.edges]


def semid_py(graph, *_):
    import numpy as np
    import semid

    size, edges = numbered_edges(graph)
    matrix = np.zeros((size, size), dtype=np.int32)
    matrix[tuple(zip(*edges, strict=True))] = 1
    theirs = semid.LatentDigraph(matrix, len(graph.observed))
    return lambda: semid.lf_htc_id(theirs) and None


R_LOOP = """
suppressMessages(library(SEMID))
input <- file("stdin")
for (line in readLines(input)) {
  x <- scan(text = line, quiet = TRUE)
  L <- matrix(0, x[1], x[1])
  L[matrix(x[-(1:2)] + 1, ncol = 2, byrow = TRUE)] <- 1
  g <- LatentDigraph(L, 1:x[2], (x[2] + 1):x[1])
  writeLines("start"); flush(stdout())
  spent <- system.time(lfhtcID(g), gcFirst = FALSE)
  writeLines(sprintf("[%f, null]", spent[[3]])); flush(stdout())
}
"""


def become_semid(cases):
    """Replace this process with R, so that its memory is the one measured."""
    with tempfile.TemporaryFile("w+") as stream:
        for graph, *_ in cases:
            size, edges = numbered_edges(graph)
            print(size, len(graph.observed), *(i for edge in edges for i in edge), file=stream)
        stream.seek(0)
        os.dup2(stream.fileno(), 0)
        os.execvp("Rscript", ["Rscript", "-e", R_LOOP])


TOOLS = {
    "lfhtc-solver": ours,
    "plain CaDiCaL": partial(plain, "sat"),
    "plain CP-SAT": partial(plain, "cpsat"),
    "Algorithm 1": networkx_flow,
    "semid-py": semid_py,
    "SEMID": None,
    "the formula": formula_itself,
}


def installed(tool):
    if tool == "SEMID":
        probe = ["Rscript", "-e", "library(SEMID)"]
        return bool(which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    return tool != "semid-py" or find_spec("semid") is not None


def main(tool, work, first_seed):
    cases = WORK[work](int(first_seed))
    if tool == "SEMID":
        become_semid(cases)
    if tool == "lfhtc-solver" and work == "3-SAT":
        __import__("lfhtc_solver.methods.criteria.portfolio")
    runs = [TOOLS[tool](*case) for case in cases]
    print("start", flush=True)
    for run in runs:
        started = perf_counter()
        answer = run()
        print(json.dumps([perf_counter() - started, answer]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
