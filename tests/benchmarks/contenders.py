"""The work of the speed benchmarks, and the tools that do it. `measuring.py` runs this as a child.

For each seed it prints "start", and then one line of JSON. Imports and building each tool's own
graph object are not timed.
"""

import json
import os
import random
import sys
import tempfile
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from time import process_time

import lfhtc_solver as lf

from ..families import FAMILIES, THRESHOLD, family_graph, random_3sat, random_graph, shuffled

# A quick run is repeated, and the fastest counts.
REPEATS, REPEAT_SECONDS = 5, 0.2
SIX = [str(i) for i in range(1, 7)]
STRUCTURES = [({"h1": SIX}, (7, 8, 9)), ({"h1": SIX[:4], "h2": SIX[3:]}, (5, 6, 6))]


def six_nodes(seed):
    """A random DAG on the latent structure of Table 1 or 2, at one of its commonest sizes."""
    r, (latents, sizes) = random.Random(seed), STRUCTURES[seed % 2]
    order = r.sample(SIX, 6)
    pairs = [(a, b) for i, a in enumerate(order) for b in order[i + 1 :]]
    loadings = [(h, child) for h, children in latents.items() for child in children]
    return (lf.LatentFactorGraph(SIX, latents, r.sample(pairs, r.choice(sizes)) + loadings),)


def reduced(seed):
    clauses = random_3sat(seed, 200)
    reduction = lf.reduce(clauses)
    graph, new = shuffled(reduction.graph, seed)
    return graph, new[reduction.node], clauses


# Each gives a graph, and for a single query also its node and its formula.
WORK = {
    "six-node": six_nodes,
    **{name: lambda seed, name=name: (family_graph(name, seed),) for name in FAMILIES | THRESHOLD},
    "1,000 nodes": lambda seed: (random_graph(seed, 1000, 200, 1, (20, 200)),),
    "3-SAT": reduced,
}


def ours(graph, node=None, _=None, method="lfhtc", **options):
    """Like every tool, return a function that gives the nodes with yes, no and unknown."""

    def decide():
        answer = lf.decide(graph, node, **options).answer
        return [[node] * (answer == word) for word in ("yes", "no", "unknown")]

    def identify():
        result = lf.identify(graph, method, **options)
        if method != "lfhtc":
            statuses = [edge.status for edge in result.edges]
            return [
                [s for s in statuses if s == w]
                for w in ("identified", "not_identifiable", "undecided")
            ]
        return [[v for v in nodes if graph.parents[v]] for nodes in result.lfhtc]

    return decide if node else identify


def networkx_flow(graph, node=None, _=None):
    from . import algorithm_one

    def run():
        if node:
            found = algorithm_one.has_triple(graph, node, set(graph.observed))
            return [[node] * found, [node] * (not found), []]
        solved, heads = algorithm_one.solved_nodes(graph), filter(graph.parents.get, graph.observed)
        return [[v for v in heads if v in solved], None, []]

    return run


def formula_itself(graph, node, clauses):
    from pysat.solvers import Cadical195

    return lambda: [[node] * Cadical195(bootstrap_with=clauses).solve(), None, []]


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
    # The peers follow Algorithm 1 as printed, so their answers are not compared.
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
  writeLines(sprintf("[%f, null, null]", spent[[1]] + spent[[2]])); flush(stdout())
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
    "default method": partial(ours, method="auto"),
    "plain CaDiCaL": partial(ours, engine="sat", presolve=False),
    "plain CP-SAT": partial(ours, engine="cpsat", presolve=False),
    "Algorithm 1": networkx_flow,
    "semid-py": semid_py,
    "the formula": formula_itself,
}


def import_ahead(tool, work):
    """Load what would otherwise be loaded in the middle of a timed run."""
    if tool.startswith("plain") or tool == "default method":
        TOOLS[tool](lf.example("figure-3c"))()
    if work in (*THRESHOLD, "3-SAT"):
        import_module("numpy")
        import_module("pysat.solvers")


def cpu_seconds():
    spent = os.times()
    return process_time() + spent.children_user + spent.children_system


def timed(make_run, attribute):
    """The seconds, the answer, and who settled the nodes. Only the first run is watched."""
    times, settled_by = [], None
    while len(times) < REPEATS and sum(times) < REPEAT_SECONDS:
        run, watching = make_run(), nullcontext(settled_by)
        if attribute and not times:
            from .settlers import watched

            watching = watched()
        with watching as settled_by:
            print("start", flush=True)
            started = cpu_seconds()
            answer = run()
            times.append(cpu_seconds() - started)
    return min(times), answer, settled_by


def main():
    tool, work, seeds, attribute, options = json.loads(sys.argv[1])
    if tool == "SEMID":
        become_semid(map(WORK[work], seeds))
    import_ahead(tool, work)
    for seed in seeds:
        result = timed(lambda seed=seed: TOOLS[tool](*WORK[work](seed), **options), attribute)
        print(json.dumps(result), flush=True)
