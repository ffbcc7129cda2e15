"""Time and memory of the estimator iv on pairs of variables under one factor, with 2,000 rows.

python -m tests.benchmarks.many_variables [VARIABLES] [--chain]
"""

import resource
import sys
from itertools import pairwise
from time import process_time

import lfhtc_solver as lf


def main(count=300, chain=False):
    names = [f"x{i}" for i in range(count)]
    effects = pairwise(names[3:]) if chain else zip(names[::2], names[1::2], strict=False)
    edges = [*(("h", name) for name in names), *effects]
    graph = lf.LatentFactorGraph(names, ["h"], edges)
    data = lf.simulate(graph, 2000).data
    began = process_time()
    result = lf.estimate(graph, data)
    seconds = process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"{len(result.effects)} effects in {seconds:.1f} s, with a peak of {peak / 1000:.0f} MB")


if __name__ == "__main__":
    main(*map(int, filter(str.isdigit, sys.argv[1:])), chain="--chain" in sys.argv)
