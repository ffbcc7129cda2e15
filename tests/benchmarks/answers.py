"""What the search answers in time: python -m tests.benchmarks.answers [--baseline CHECKOUT]

For each family: the share of yes, no and unknown, and which part settled the nodes. With a
baseline, the folder of an older checkout, both versions take turns on the same graphs.
"""

import argparse
from pathlib import Path
from statistics import mean, median

from ..families import FAMILIES, THRESHOLD
from .measuring import duration, measure, ratios, rounded
from .settlers import tally
from .speed import OURS, header, row

SEEDS = {
    "six-node": 200,
    **dict.fromkeys([*FAMILIES, *THRESHOLD], 40),
    "1,000 nodes": 3,
    "3-SAT": 5,
}
# The versions take turns after this many graphs of a family, so that both meet the same load.
TURN = 10


def in_turns(work, seeds, baseline, limit):
    new, old = [], []
    for start in range(0, len(seeds), TURN):
        turn = seeds[start : start + TURN]
        new += measure(OURS, work, turn, attribute=True, time_limit=limit)
        old += measure(OURS, work, turn, checkout=baseline, time_limit=limit) if baseline else []
    return new, old


def totals(runs):
    return [sum(len(run.answer[i]) for run in runs) for i in range(3)]


def unknown(runs):
    return f"{totals(runs)[2]:,} in {sum(not run.finished for run in runs)}"


def lost(new, old):
    """The answers of the baseline that we lack. A contradiction ends the benchmark."""
    count = 0
    for ours, theirs in zip(new, old, strict=True):
        for a, b in ((ours, theirs), (theirs, ours)):
            if a.finished and set(a.answer[1]) & set(b.answer[0]):
                raise SystemExit("the versions contradict each other")
        # The baseline's "no" is provisional unless it finished.
        final = {*theirs.answer[0], *(theirs.answer[1] if theirs.finished else ())}
        count += len(final & set(ours.answer[2]))
    return count


def report(work, new, old):
    counts, parts = totals(new), tally(new)
    times = [run.seconds for run in new]
    row(
        f"{work} ({len(new)})",
        f"{duration(median(times))}, {duration(max(times))}",
        " / ".join(f"{100 * count / sum(counts):.0f}%" for count in counts),
        ", ".join(f"{part} {count:,}" for part, count in parts.most_common()),
        unknown(new),
        *([unknown(old), lost(new, old), ratios(old, new)] if old else []),
    )


def default_method(results, seeds, limit):
    """Its time on the threshold graphs, apart for those that the baseline does not finish."""
    hard, others, undecided = [], [], 0
    for work in THRESHOLD:
        new, old = results[work]
        runs = measure("default method", work, seeds[work], time_limit=limit)
        undecided += totals(runs)[2]
        for run, reference in zip(runs, old or new, strict=True):
            (others if reference.finished else hard).append(run.seconds)
    print(f"\nThe default method leaves {undecided} effects of the threshold graphs undecided.")
    for name, times in (("unfinished graphs", hard), ("others", others)):
        if times:
            figures = (f"{f.__name__} {duration(f(times))}" for f in (median, mean, max))
            print(f"On the {len(times)} {name}: {', '.join(figures)}.")
    if hard and others:
        print(f"The first median is {rounded(median(hard) / mean(others))}× the second mean.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, help="the folder of an older checkout")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for a graph")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--most-seeds", type=int, default=200, help="for a shorter run")
    parser.add_argument("--only", nargs="+", choices=SEEDS, default=list(SEEDS))
    arguments = parser.parse_args()
    baseline = arguments.baseline and arguments.baseline.resolve()
    if baseline and not (baseline / "lfhtc_solver" / "__init__.py").exists():
        parser.error(f"{baseline} holds no package lfhtc_solver")
    beside = ["The baseline's", "Answers lost", "Its time over ours"] if baseline else []
    titles = "Median, longest", "Yes / no / unknown", "Settled by", "Unknown nodes in graphs"
    header("Work (graphs)", *titles, *beside)
    first, results = arguments.seed, {}
    seeds = {w: range(first, first + min(n, arguments.most_seeds)) for w, n in SEEDS.items()}
    for work in arguments.only:
        results[work] = in_turns(work, seeds[work], baseline, arguments.time_limit)
        report(work, *results[work])
    if results.keys() >= THRESHOLD.keys():
        default_method(results, seeds, arguments.time_limit)


if __name__ == "__main__":
    main()
