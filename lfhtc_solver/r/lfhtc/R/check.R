# The functions that print a report and return it as a data frame.

check <- function(x, ..., cmd = "sem", quantity = NULL, all = FALSE, formulas = FALSE,
                  expand = FALSE, witness = FALSE, steps = FALSE, method = "auto", seed = 0,
                  time_limit = 60, quiet = FALSE) {
  model <- described(x, list(...), cmd)
  answer <- ask("check", model, list(
    subject = subject_of(substitute(x), substitute(list(...)), cmd),
    quantity = as.list(quantity), all = all, formulas = formulas, expand = expand,
    witness = witness, steps = steps, method = method, seed = seed, time_limit = time_limit
  ))
  shown(answer, model$table, quiet)
}

advise <- function(x, ..., cmd = "sem", target = NULL, allow = NULL, keep = NULL, most = 5,
                   apply = NULL, time_limit = 60, quiet = FALSE) {
  model <- described(x, list(...), cmd)
  answer <- ask("advise", model, list(
    target = target, allow = as.list(allow), keep = as.list(keep), most = most, apply = apply,
    time_limit = time_limit
  ))
  if (is.null(apply)) shown(answer, model$table, quiet) else answer$syntax
}

diagnose <- function(x, ..., cmd = "sem", effort = 1, time_limit = 60, quiet = FALSE) {
  model <- described(x, list(...), cmd)
  answer <- ask("diagnose", model, list(effort = effort, time_limit = time_limit))
  shown(answer, model$table, quiet)
}

# The arguments that named the model, as code for the report to repeat. Long code is cut short.
subject_of <- function(x, dots, cmd) {
  arguments <- as.call(c(quote(f), list(x), as.list(dots)[-1], if (cmd != "sem") list(cmd = cmd)))
  code <- deparse(arguments, width.cutoff = 500, nlines = 2)
  if (length(code) > 1 || nchar(code, "bytes") > 200) "..." else sub("^f\\((.*)\\)$", "\\1", code)
}

# Prints the report of an answer, and returns its data frame.
shown <- function(answer, table, quiet) {
  if (!quiet) writeLines(answer$report)
  frames <- lapply(answer$frames, beside, table)
  result <- beside(answer$frame, table)
  attributes(result) <- c(attributes(result), answer$attributes, frames, report = answer$report)
  if (quiet) result else invisible(result)
}

# A data frame whose names, blocks, groups and levels are the table's own, so that the two merge.
beside <- function(columns, table) {
  in_table <- !is.na(columns$row)
  names <- columns[c("lhs", "op", "rhs")]
  for (name in names(names)) {
    names[[name]][in_table] <- as.character(table[[name]][columns$row[in_table]])
  }
  places <- lapply(table[intersect(c("block", "group", "level"), names(table))], `[`,
                   columns$block_row)
  others <- columns[setdiff(names(columns), c(names(names), "row", "block_row"))]
  data.frame(c(names, places, others), stringsAsFactors = FALSE)
}
