"""What linear steps add to the criterion: python -m tests.benchmarks.ladder [FIRST_SEED]"""

import sys
from time import process_time

import lfhtc_solver as lf

from ..families import random_graph
from .speed import header, row

ROWS = [(20, 5, 2, (12, 20)), (30, 4, 3, (20, 30)), (30, 8, 3, (20, 30)), (60, 6, 3, (40, 60))]


def identified(graphs, method):
    return sum(e.status == "identified" for g in graphs for e in lf.identify(g, method).edges)


def main(first_seed=0):
    header(
        "Observed", "Latents", "Children of each", "Edges", "`lfhtc`", "`linear`", "Seconds a graph"
    )
    for arguments in ROWS:
        graphs = [random_graph(int(first_seed) + i, *arguments) for i in range(8)]
        counts = [sum(len(g.effects) for g in graphs), identified(graphs, "lfhtc")]
        started = process_time()
        counts.append(identified(graphs, "linear"))
        seconds = (process_time() - started) / len(graphs)
        children = "{} to {}".format(*arguments[3])
        row(*arguments[:2], children, *(f"{count:,}" for count in counts), f"{seconds:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
