"""How often the planted cause is named, and how often one is invented.

    python -m tests.benchmarks.causes [--by WAY] [--seeds 1000 1040]
    python -m tests.benchmarks.causes --mplus FOLDER

`data` diagnoses the data, and `incomplete` does so with 15% of the values missing. `estimate` takes
the cause from `estimate`. `lavaan` diagnoses the table of lavaan's fit, without the data, and
`ordinal` does so for data in four categories.
"""

import argparse
import json
import re
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import median

import numpy as np

import lfhtc_solver as lf
from lfhtc_solver.api.causes import cause_of, for_data
from lfhtc_solver.api.data_source import DataSource
from lfhtc_solver.diagnosis.causes.refits import Refits
from lfhtc_solver.diagnosis.results import verdict_of
from lfhtc_solver.diagnosis.search import Search
from lfhtc_solver.io.data import DataOptions
from lfhtc_solver.support.clock import Clock

from ..troubled_models import KINDS

SAVE_TABLES = r"""
suppressMessages(library(lavaan))
for (job in jsonlite::fromJSON(commandArgs(TRUE)[1], simplifyDataFrame = FALSE)) {
  arguments <- c(list(model = job$text, data = read.csv(job$data), baseline = FALSE), job$arguments)
  # A fit that runs away takes many seconds for its usual 10,000 steps.
  arguments$control <- list(iter.max = 300)
  # Since 0.7, lavaan would replace the planted marker.
  if ("bad.marker.crit" %in% names(lavOptions())) arguments$bad.marker.crit <- 0
  if (!is.null(arguments$ordered)) arguments[c("ordered", "test")] <- list(
    unlist(arguments$ordered), "none")
  capture.output(fit <- try(suppressWarnings(do.call("sem", arguments)), silent = TRUE))
  if (inherits(fit, "try-error")) next
  table <- parTable(fit)
  table$fit.version <- format(packageVersion("lavaan"))
  table$fit.nobs <- job$n
  table$fit.parameterization <- "delta"
  write.csv(table, job$table, row.names = FALSE)
}
"""
# What Mplus prints about a fit in trouble, in the order in which an output is filed under them.
COMPLAINTS = {
    "No convergence": r"NO CONVERGENCE|DID NOT TERMINATE NORMALLY",
    "No standard errors": r"STANDARD ERRORS OF THE MODEL PARAMETER ESTIMATES COULD NOT BE",
    "Errors not trustworthy": r"MAY NOT BE TRUSTWORTHY",
    "Not positive definite": r"IS NOT POSITIVE DEFINITE",
}
WAYS = "data", "incomplete", "estimate", "lavaan", "ordinal"
NORMAL = "Ended normally"
IN_WORDS = {"a weak marker": "weak_marker", "a weak spot": "weak_spot", "too few": "few_cases"}


def diagnosed(model, data=None):
    """The cause and what it involves, without the search for all weak spots and their repairs."""
    source, clock = None, Clock(60)
    if data is not None:
        group = "group" if model.groups > 1 else None
        model, source = for_data(model, DataSource(data, None, None, None, group, DataOptions()))
    verdicts = lf.identify(model, time_limit=1, draws=0)
    if verdict_of(verdicts) == "not_identifiable":
        return "not_identifiable", ()
    return cause_of(verdicts, source, Search(model, clock), clock)[:2]


def estimated(kind, data):
    """An error gives the cause in words only, so what it involves is that of `diagnose`."""
    model = kind.model()
    try:
        result = lf.estimate(model, data, group="group" if model.groups > 1 else None)
    except lf.EstimationError as error:
        causes = (cause for words, cause in IN_WORDS.items() if f"cause is {words}" in str(error))
        return next(causes, "none"), diagnosed(model, data)[1]
    return result.cause or "none", result.involves


def with_gaps(model, data):
    """The model as a call that keeps incomplete rows would fit it, and such rows."""
    reading = model.reading._replace(arguments=(("missing", "fiml"),))
    gaps = np.random.default_rng(0).random(data.shape) < 0.15
    return model.with_rows(model.rows, reading=reading), data.mask(gaps).assign(group=data.group)


def lavaan_tables(kind, samples, ordinal=False):
    """The model of each saved table, or None where lavaan stopped with an error."""
    model = kind.model()
    arguments = {name.replace("_", "."): value for name, value in kind.options.items()}
    if arguments.pop("groups", 1) > 1:
        arguments["group"] = "group"
    ordered = [row.rhs for row in model.rows if row.op == "=~" and row.rhs in model.observed]
    if ordinal:
        arguments["ordered"] = ordered = list(dict.fromkeys(ordered))
    with tempfile.TemporaryDirectory() as folder:
        jobs = []
        for k, data in enumerate(samples):
            if ordinal:
                cuts = {name: sum(data[name] > cut for cut in (-0.9, 0, 0.7)) for name in ordered}
                data = data.assign(**cuts)
            data.to_csv(f"{folder}/{k}.data", index=False)
            paths = {"data": f"{folder}/{k}.data", "table": f"{folder}/{k}.csv"}
            n = len(data) // model.groups
            jobs.append({"text": kind.text, "arguments": arguments, "n": n, **paths})
        Path(folder, "jobs.json").write_text(json.dumps(jobs))
        Path(folder, "fit.R").write_text(SAVE_TABLES)
        subprocess.run(["Rscript", f"{folder}/fit.R", f"{folder}/jobs.json"], check=True)
        tables = [Path(job["table"]) for job in jobs]
        return [lf.read_model(table) if table.exists() else None for table in tables]


def suits(kind, by):
    """A diagram has no call of lavaan. Categories suit only indicators with untied variances."""
    model = kind.model()
    if by in ("data", "estimate"):
        return True
    if by in ("incomplete", "lavaan"):
        return model.diagram is None
    is_tied = kind.as_fixed or any(row.is_variance and row.label for row in model.rows)
    has_items = any(row.op == "=~" for row in model.rows)
    return model.diagram is None and has_items and not is_tied


def answers(kind, seeds, planted, by, n, seconds):
    samples = [kind.data(seed, planted, n) for seed in seeds]
    if by == "data":
        calls = [(diagnosed, kind.model(), data) for data in samples]
    elif by == "incomplete":
        calls = [(diagnosed, *with_gaps(kind.model(), data)) for data in samples]
    elif by == "estimate":
        calls = [(estimated, kind, data) for data in samples]
    else:
        calls = [(diagnosed, m) for m in lavaan_tables(kind, samples, by == "ordinal") if m]
    found = []
    for function, *arguments in calls:
        began = time.process_time()
        found.append(function(*arguments))
        seconds.append(time.process_time() - began)
    return found


def share(count, total):
    return f"{count} of {total}" if total else ""


def simulate(arguments):
    seeds, totals, seconds = range(*arguments.seeds), Counter(), []
    print("| Model | Planted cause named | Cause invented | Said instead |")
    print("| --- | --- | --- | --- |")
    for kind in KINDS:
        if not re.search(arguments.only, kind.name) or not suits(kind, arguments.by):
            continue
        how = arguments.by, arguments.n, seconds
        planted = answers(kind, seeds, True, *how) if kind.planted else []
        sound = answers(kind, seeds, False, *how)
        missed = [answer for answer in planted if not kind.is_named(*answer)]
        invented = [answer for answer in sound if answer[0] not in ("none", None)]
        totals.update(planted=len(planted), missed=len(missed))
        totals.update(sound=len(sound), invented=len(invented))
        said = Counter(cause for cause, _ in missed)
        instead = ", ".join(f"{cause} {count}" for cause, count in said.items())
        named = share(len(planted) - len(missed), len(planted))
        print(
            f"| {kind.name} | {named} | {share(len(invented), len(sound))} | {instead} |",
            flush=True,
        )
        if arguments.show:
            print("missed:", missed, "\ninvented:", invented, flush=True)
    named = 1 - totals["missed"] / max(totals["planted"], 1)
    print(
        f"\nNamed in {named:.1%} of {totals['planted']:,} fits, and invented in "
        f"{totals['invented'] / totals['sound']:.1%} of {totals['sound']:,}. "
        f"Median {median(seconds):.2f} s, at most {max(seconds):.1f} s."
    )


def count_outputs(arguments):
    """Count the causes for the outputs of Mplus in a folder, by what Mplus said of each."""
    counts, seen = {name: Counter() for name in (NORMAL, *COMPLAINTS)}, set()
    for path in sorted(Path(arguments.mplus).rglob("*.out")):
        try:
            model = lf.read_model(path)
        except lf.LfhtcError:
            continue
        if not model.reading.estimates or model.reading.estimates in seen:
            continue
        seen.add(model.reading.estimates)
        text = " ".join(path.read_text("latin-1").split())
        said = next((name for name, words in COMPLAINTS.items() if re.search(words, text)), NORMAL)
        began = time.process_time()
        cause, involves = diagnosed(model)
        counts[said][cause] += 1
        if arguments.show:
            seconds = f"{time.process_time() - began:.1f}"
            print(said, cause, involves[:4], seconds, path, sep=" | ", flush=True)
    for said, causes in counts.items():
        listed = ", ".join(f"{cause} {count}" for cause, count in causes.most_common())
        print(f"| {said} | {causes.total()} | {listed} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--by", choices=WAYS, default="data")
    parser.add_argument("--seeds", type=int, nargs=2, default=[1000, 1040])
    parser.add_argument("-n", type=int, default=400, help="the cases of each group")
    parser.add_argument("--only", default="", help="a pattern for the names of the models")
    parser.add_argument("--mplus", metavar="FOLDER")
    parser.add_argument("--show", action="store_true", help="print each wrong answer")
    parser.add_argument("--wald", action="store_true", help="judge by errors and sizes alone")
    arguments = parser.parse_args()
    if arguments.wald:
        Refits.ratio = lambda *_: None
    if arguments.mplus:
        count_outputs(arguments)
    else:
        simulate(arguments)


if __name__ == "__main__":
    main()
