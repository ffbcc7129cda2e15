"""`diagnose` without data, beside `identify`: python -m tests.benchmarks.diagnose [--models FILE]

FILE has one JSON object a line, with a lavaan model as `text` and the `options` of `parse_model`.
Without it, the models come from `random_sem`. Times are CPU seconds, without reading the text.
"""

import argparse
import json
from collections import Counter
from contextlib import suppress
from statistics import median, quantiles
from time import process_time

import lfhtc_solver as lf
from lfhtc_solver.diagnosis.conditions import NO_LOADING, relevance
from lfhtc_solver.report.text.weak_spots import weak_spot_lines

from ..sem_families import random_sem

CAP = 10


def timed(function, case):
    """The result and the best of two times, each on a model that has just been read."""
    times = []
    for _ in range(2):
        model = lf.parse_model(case["text"], **case.get("options", {}))
        start = process_time()
        result = function(model, time_limit=CAP)
        times.append(process_time() - start)
    return result, min(times)


def measured(case):
    verdicts, plain = timed(lf.identify, case)
    diagnosis, spent = timed(lf.diagnose, case)
    start = process_time()
    has_line = bool(weak_spot_lines(verdicts))
    return diagnosis, plain, spent, process_time() - start, has_line


def tally(diagnosis):
    major = [s for s in diagnosis.weak_spots if relevance(s.conditions[-1]) != NO_LOADING]
    yield diagnosis.verdict
    yield from (f"complete for {part}" for part in diagnosis.complete_for)
    if diagnosis.complete:
        yield "complete"
    if major and diagnosis.cause is None:
        yield "identified, with a weak spot that needs no zero loading"
    if diagnosis.failures or diagnosis.stopped:
        yield "failed or stopped"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=argparse.FileType(encoding="utf-8"))
    file = parser.parse_args().models
    cases = map(json.loads, file) if file else ({"text": random_sem(k, 4)} for k in range(100))
    runs = []
    for case in cases:
        with suppress(lf.FormatError, lf.GraphError):
            runs.append(measured(case))
    diagnoses, plain, spent, glances, lines = zip(*runs, strict=True)
    ratios = [ours / theirs for ours, theirs in zip(spent, plain, strict=True)]
    print(f"{len(runs)} models: a median of {median(spent) * 1e3:.1f} ms", end=" ")
    print(f"against {median(plain) * 1e3:.1f} ms, {median(spent) / median(plain):.1f} times")
    print(f"ratios: median {median(ratios):.1f}, ninth decile {quantiles(ratios, n=10)[-1]:.0f},")
    print(f"worst {max(ratios):.0f}, {sum(r > 10 for r in ratios)} above 10")
    print(f"the longest took {max(spent):.1f} s")
    print(f"the line of identify: in {sum(lines)} reports; the look takes", end=" ")
    print(f"{median(glances) * 1e3:.1f} ms at the median, {max(glances) * 1e3:.0f} at worst")
    spots = [spot for diagnosis in diagnoses for spot in diagnosis.weak_spots]
    print(f"{len(spots)} weak spots, {sum(s.repair is not None for s in spots)} with a repair")
    for what, count in sorted(Counter(word for d in diagnoses for word in tally(d)).items()):
        print(f"{what}: {count}")


if __name__ == "__main__":
    main()
