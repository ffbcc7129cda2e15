"""Coverage, convergence and time of maximum likelihood, beside lavaan's on the same data.

python -m tests.benchmarks.maximum_likelihood [--models FILE] [--count 100] [--rows 500]

FILE has a JSON object on each line, with the `text` of a model and the `options` of parse_model.
Our time includes identification. lavaan's leaves out its baseline model, which we do not fit.
"""

import argparse
import json
from itertools import islice
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np

import lfhtc_solver as lf

from ..lavaan_fits import lavaan_fits
from ..sem_families import random_sem

SAME_CHI_SQUARE = 0.01


def cases(path, count, rows):
    """Yield the text, the options, the model and a simulation of each model of one level."""
    if path:
        entries = [json.loads(line) for line in Path(path).read_text("utf-8").splitlines()]
        entries = [e for e in entries if not e.get("feature")]
        entries = entries[:: max(1, len(entries) // count)]
    else:
        entries = [{"text": random_sem(s, unit_variance=s % 4 == 3)} for s in range(2 * count)]
    for seed, entry in enumerate(entries):
        options = entry.get("options", {})
        if options.get("groups", 1) > 1:
            options = options | {"meanstructure": True}
        try:
            model = lf.parse_model(entry["text"], **options)
        except lf.FormatError:
            continue
        if model.levels == 1:
            yield entry["text"], options, model, lf.simulate(model, rows, seed)


def our_fit(model, truth):
    began = process_time()
    try:
        result = lf.estimate(model, truth.data, "ml", truth.group_column)
    except lf.EstimationError:
        result = None
    return result, process_time() - began


def covered(truth, rows):
    """Tell for each (block, lhs, op, rhs, estimate, error) if its 95% interval holds the truth."""
    values = {lf.Row(p.lhs, p.op, p.rhs, p.block).key: p.value for p in truth.parameters}
    hits = []
    for block, lhs, op, rhs, value, error, *_ in rows:
        key = lf.Row(lhs, op, rhs, block).key
        if error and key in values:
            hits.append(abs(value - values[key]) <= 1.96 * error)
    return hits


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models")
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--rows", type=int, default=500)
    given = parser.parse_args()
    chosen = list(islice(cases(given.models, given.count, given.rows), given.count))
    our_fit(*chosen[0][2:])
    ours = [our_fit(model, truth) for _, _, model, truth in chosen]
    truths = [case[3] for case in chosen]
    fitted = [(t, r) for t, (r, _) in zip(truths, ours, strict=True) if r]
    hits = [hit for t, r in fitted for hit in covered(t, r.parameters)]
    rejected = [r.fit.p_value < 0.05 for _, r in fitted if r.fit.df]
    print(
        f"{len(chosen)} models, {sum(bool(r.withheld) for _, r in fitted)} with estimates withheld"
    )
    line(
        "ours", len(fitted), sum(bool(r.parameters) for _, r in fitted), hits, [s for _, s in ours]
    )
    print(f"our test rejects {np.mean(rejected):.1%} at 5%")
    theirs = lavaan_fits((text, t.data, o | {"group": t.group_column}) for text, o, _, t in chosen)
    if theirs:
        compare(truths, ours, theirs)


def compare(truths, ours, theirs):
    keys = "block", "lhs", "op", "rhs", "est", "se"
    tables = [
        covered(truth, ([row.get(key) for key in keys] for row in fit["rows"] if row["op"] != ":="))
        for truth, fit in zip(truths, theirs, strict=True)
        if "rows" in fit
    ]
    seconds = [fit["seconds"] for fit in theirs]
    line("lavaan", len(tables), sum(map(bool, tables)), [h for t in tables for h in t], seconds)
    ratios = [own / other for (_, own), other in zip(ours, seconds, strict=True)]
    print(f"time ratio: median {median(ratios):.2f}, slower on {sum(r > 1 for r in ratios)}")
    pairs = [(k, r, fit) for k, ((r, _), fit) in enumerate(zip(ours, theirs, strict=True))]
    gaps = {k: r.fit[0] - fit["tests"][0]["stat"] for k, r, fit in pairs if r and "rows" in fit}
    print("our chi-square is lower on", [k for k, gap in gaps.items() if gap < -SAME_CHI_SQUARE])
    print("our chi-square is higher on", [k for k, gap in gaps.items() if gap > SAME_CHI_SQUARE])
    print("only lavaan converges on", [k for k, r, fit in pairs if not r and "rows" in fit])


def line(who, converged, with_errors, hits, seconds):
    print(
        f"{who:7} converged {converged}, with errors {with_errors}, coverage {np.mean(hits):.1%} "
        f"of {len(hits)}, median {median(seconds):.3f} s, total {sum(seconds):.1f} s"
    )


if __name__ == "__main__":
    main()
