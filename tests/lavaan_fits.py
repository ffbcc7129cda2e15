"""Real lavaan's fits of many models, from one R process."""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

SCRIPT = r"""
if (!suppressMessages(require(lavaan) && require(jsonlite))) quit(status = 3)
fit_one <- function(job) {
  arguments <- c(list(model = job$text, data = read.csv(job$data, check.names = FALSE),
                      baseline = job$report), job$arguments)
  if (isTRUE(arguments$matrix)) {
    moments <- list(sample.cov = cov(arguments$data), sample.nobs = nrow(arguments$data))
    arguments <- c(arguments[!names(arguments) %in% c("data", "matrix")], moments)
  }
  began <- proc.time()
  fit <- try(suppressWarnings(do.call(job$f, arguments)), silent = TRUE)
  seconds <- sum((proc.time() - began)[1:2])
  if (inherits(fit, "try-error") || !lavInspect(fit, "converged")) return(list(seconds = seconds))
  if (job$report) return(suppressWarnings(list(
    rows = as.data.frame(parameterEstimates(fit, standardized = TRUE)),
    measures = as.list(unclass(fitMeasures(fit))))))
  table <- parTable(fit)
  table <- table[table$free > 0 | table$op == ":=", c("block", "lhs", "op", "rhs", "est", "se")]
  tests <- unname(lapply(lavInspect(fit, "test"), `[`, c("stat", "df")))
  list(seconds = seconds, tests = tests, rows = table)
}
jobs <- fromJSON(commandArgs(TRUE)[1], simplifyDataFrame = FALSE)
cat("\n", toJSON(lapply(jobs, fit_one), auto_unbox = TRUE, digits = NA, na = "null"))
"""


def lavaan_version():
    """The version of the installed lavaan, or None if `lavaan_fits` cannot run."""
    if not shutil.which("Rscript"):
        return None
    code = 'stopifnot(requireNamespace("jsonlite")); cat(format(packageVersion("lavaan")))'
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True)
    return done.stdout if done.returncode == 0 else None


def lavaan_fits(jobs, report=False):
    """A job is a text, a DataFrame and the options of `parse_model` or of lavaan.

    Each fit has its `seconds`, and `tests` and `rows` if it converged. None without lavaan.
    A `report` has the standardized `rows` and the fit `measures` instead. With the option `matrix`,
    lavaan is given the covariances of the data.
    """
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        calls = []
        for k, (text, data, options) in enumerate(jobs):
            data.to_csv(path := f"{folder}/{k}.csv", index=False)
            arguments = {n.replace("_", "."): v for n, v in options.items() if v and n != "groups"}
            if options.get("fixed_x") is False:
                arguments["fixed.x"] = False
            function = arguments.pop("defaults", "sem")
            call = {"f": function, "text": text, "data": path, "arguments": arguments}
            calls.append(call | {"report": report})
        Path(folder, "jobs.json").write_text(json.dumps(calls))
        Path(folder, "fit.R").write_text(SCRIPT)
        command = ["Rscript", f"{folder}/fit.R", f"{folder}/jobs.json"]
        done = subprocess.run(command, capture_output=True, env={**os.environ, "LC_ALL": "C.UTF-8"})
    if done.returncode == 3:
        return None
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
