"""How often the 95% intervals hold the true effect, and how often a true model is rejected.

python -m tests.benchmarks.coverage [SIMULATIONS]
"""

import sys

import numpy as np

import lfhtc_solver as lf
from lfhtc_solver import estimate, simulate

ROWS = 2000


def runs(graph, count, raw=True):
    """Yield the true effects and an estimation for each seed, with parameters of its own."""
    verdicts = lf.identify(graph)
    for seed in range(count):
        sample = simulate(graph, ROWS, seed)
        source = {"data": sample.data} if raw else {"covariance": sample.data.cov(), "n": ROWS}
        yield sample.effects, estimate(verdicts, **source)


def rates(results):
    hits = {}
    for truth, result in results:
        for e in result.effects:
            hits.setdefault(e[:2], []).append(e.ci_low <= truth[e[:2]] <= e.ci_high)
    return {edge: float(np.mean(values)) for edge, values in hits.items()}


def coverage(graph, count):
    return rates(runs(graph, count))


def main(count=1000):
    print("graph       errors  lowest  highest  tests rejecting at 5%")
    for name in ("figure-1", "figure-3a"):
        for raw in (True, False):
            results = list(runs(lf.example(name), count, raw))
            covered = rates(results).values()
            tests = [s.overidentification for _, result in results for s in result.systems]
            rejected = np.mean([test.p_value < 0.05 for test in tests if test])
            kind = results[0][1].errors
            print(f"{name:11} {kind}  {min(covered):6.1%}  {max(covered):7.1%}  {rejected:.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
