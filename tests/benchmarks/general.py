"""Identification of general models: python -m tests.benchmarks.general [--models FILE] [--seeds N]

FILE has one JSON object a line, with a lavaan model as `text` and the `options` of `parse_model`.
Without it, the models come from `random_sem`. lavaan and OpenMx are measured if Rscript loads them.
All times are CPU seconds, and ours include reading the text and checking the certificates.
"""

import argparse
import json
import shutil
import subprocess
from collections import Counter
from statistics import median
from time import process_time

import lfhtc_solver as lf

from ..sem_families import factor_chain, factor_model, random_sem

CAP = 30
LAVAAN = """
suppressMessages(library(lavaan))
for (case in jsonlite::fromJSON(file("stdin"), simplifyVector = FALSE)) {
  set.seed(1)
  o <- case$options
  groups <- if (is.null(o$groups)) 1 else o$groups
  n <- 200 * groups
  data <- as.data.frame(matrix(rnorm(n * length(case$observed)), n))
  names(data) <- unlist(case$observed)
  data$.group <- rep(seq_len(groups), each = 200)
  data$.cluster <- rep(seq_len(n / 10), each = 10)
  for (name in case$between) data[[name]] <- ave(data[[name]], data$.cluster)
  set_up <- function() suppressWarnings(do.call(o$defaults, list(
    model = case$text, data = data, std.lv = isTRUE(o$std_lv), orthogonal = isTRUE(o$orthogonal),
    group = if (groups > 1) ".group", cluster = if (case$levels > 1) ".cluster", do.fit = FALSE)))
  seconds <- tryCatch(
    min(replicate(2, sum(system.time(set_up(), gcFirst = FALSE)[1:2]))), error = function(e) NaN)
  cat("seconds", seconds, "\\n")
}
"""
OPENMX = """
suppressMessages(library(OpenMx))
case <- jsonlite::fromJSON(file("stdin"))
rows <- case$rows
paths <- lapply(seq_len(nrow(rows)), function(i) with(rows[i, ], mxPath(
  from = lhs, to = rhs, arrows = if (op == "~~") 2 else 1, free = is.na(value),
  values = if (!is.na(value) || lhs == rhs) 1 else if (op == "~~") 0.1 else 0.8)))
model <- mxModel(type = "RAM", manifestVars = case$observed, latentVars = case$latent, paths)
time <- system.time(answer <- suppressMessages(mxCheckIdentification(model, details = FALSE)))
stopifnot(answer$status)
cat("seconds", sum(time[1:2]), "\\n")
"""


def in_r(script, question, cap=None):
    """The times that the script prints, or None where R or its packages are missing."""
    if not shutil.which("Rscript"):
        return None
    done = subprocess.run(
        ["Rscript", "-e", script],
        input=json.dumps(question),
        capture_output=True,
        text=True,
        timeout=cap,
    )
    lines = [line.split() for line in done.stdout.splitlines() if line.startswith("seconds")]
    return None if done.returncode else [float(line[1]) for line in lines]


def timed(text, options=None, repeats=2):
    times = []
    for _ in range(repeats):
        start = process_time()
        result = lf.identify(lf.parse_model(text, **options or {}))
        times.append(process_time() - start)
    return min(times), result


def is_complete(result):
    return all(p.status != "undecided" for p in result.parameters)


def beside_lavaan(cases):
    ours, questions, complete = [], [], 0
    for case in cases:
        try:
            seconds, result = timed(case["text"], case["options"])
        except lf.LfhtcError:
            continue
        model = result.model
        within = {name for row in model.rows if row.block == 1 for name in (row.lhs, row.rhs)}
        between = [name for name in model.observed if name not in within and model.levels > 1]
        questions.append(
            case | {"observed": model.observed, "levels": model.levels, "between": between}
        )
        ours.append(seconds)
        complete += is_complete(result)
    print(f"{len(ours)} of {len(cases)} models read, {complete} with no parameter undecided")
    print(f"identify: median {median(ours) * 1000:.1f} ms, slowest {max(ours):.2g} s")
    if theirs := in_r(LAVAAN, questions):
        pairs = [(a, b) for a, b in zip(ours, theirs, strict=True) if b > 0]
        ratios = sorted(a / b for a, b in pairs)
        print(
            f"lavaan sets up {len(pairs)} in a median {median(b for _, b in pairs) * 1000:.0f} ms."
            f" Our time over that: median {median(ratios):.2f}, at most {ratios[-1]:.0f}."
            f" We are slower on {sum(ratio > 1 for ratio in ratios)}."
        )


def beside_openmx():
    seconds, result = timed(factor_model(10), repeats=5)
    print(f"factor_model(10), {len(result.parameters)} parameters: {seconds * 1000:.0f} ms")
    try:
        theirs, more = in_r(OPENMX, result.model.to_dict(), CAP), ""
    except subprocess.TimeoutExpired:
        theirs, more = [CAP], "over "
    if theirs:
        ratio = f"{more}{theirs[0] / seconds:.0f} times as long"
        print(f"mxCheckIdentification: {more}{theirs[0]:.1f} s, {ratio}")


def scaling():
    (short, _), (long, result) = timed(factor_chain(40)), timed(factor_chain(400), repeats=1)
    print(
        f"factor_chain(400), {len(result.parameters):,} parameters, {result.verdict}:"
        f" {long:.1f} s, {long / short:.0f} times as long as factor_chain(40)"
    )


def random_models(seeds):
    """A model counts as its worst verdict on a parameter that is locally identifiable."""
    counts = Counter()
    for seed in range(seeds):
        _, result = timed(random_sem(seed, unit_variance=seed % 2), repeats=1)
        statuses = {p.status for p in result.parameters}
        counts[
            next((s for s in ("undecided", "finite_to_one") if s in statuses), "identified")
        ] += 1
    print(f"{seeds} random models, by their locally identifiable parameters: {dict(counts)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", metavar="FILE")
    parser.add_argument("--seeds", type=int, default=1000)
    arguments = parser.parse_args()
    if arguments.models:
        with open(arguments.models, encoding="utf-8") as lines:
            cases = list(map(json.loads, lines))
    else:
        cases = [{"text": random_sem(seed), "options": {"defaults": "sem"}} for seed in range(100)]
    beside_lavaan(cases)
    beside_openmx()
    scaling()
    random_models(arguments.seeds)


if __name__ == "__main__":
    main()
