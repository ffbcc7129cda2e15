# What is sent of a model: lavaan's `table`, and the `facts` of the fit that it leaves open.

described <- function(x, arguments, cmd) {
  if (is.character(x)) {
    return(of_fit(unfitted(x, arguments, cmd)))
  }
  if (inherits(x, c("lavaan", "lavaanList"))) {
    refuse_arguments(arguments, "a fit has its own options")
    return(of_fit(x))
  }
  if (inherits(x, "efaList")) {
    fail("efa() made one fit for each number of factors: pass one, such as x$", names(x)[1])
  }
  if (is.list(x) && all(c("lhs", "op", "rhs") %in% names(x))) {
    return(of_table(x, arguments))
  }
  fail("x must be a fit of lavaan, a parameter table or model syntax, not of class ", class(x)[1])
}

refuse_arguments <- function(arguments, why) {
  if (length(arguments) == 0) return()
  name <- c(names(arguments), "")[1]
  fail(if (nzchar(name)) paste("the argument", name) else "an argument without a name",
       " has no use here: ", why)
}

of_table <- function(table, arguments) {
  facts <- list(version = lavaan_version(), parameterization = arguments[["parameterization"]])
  arguments[["parameterization"]] <- NULL
  refuse_arguments(arguments, "a table leaves only its parameterization open")
  list(table = as.list(table), facts = facts)
}

of_fit <- function(fit) {
  model <- of_parts(fit@ParTable, fit@Options, fit@Data)
  if (methods::.hasSlot(fit, "version")) model$facts$version <- fit@version[1]
  if (methods::.hasSlot(fit, "internal")) model$facts$sam.method <- fit@internal$sam.method
  model
}

# These parts exist before the fit does, so they serve where lavaan stops with an error.
of_parts <- function(table, options, data) {
  table <- as.list(table)
  # Without a fit, these columns hold starting values.
  if (!isTRUE(options$do.fit)) table <- table[!is_estimate(names(table))]
  group <- group_of_rows(table)
  facts <- list(
    version = lavaan_version(),
    parameterization = options$parameterization,
    conditional.on = words(if (isTRUE(options$conditional.x)) unlist(data@ov.names.x)),
    ordered = words(if (isTRUE(options$.categorical)) ordered_in(data)),
    uncovered = if (length(data@Mp) > 0) never_together(data)[group],
    group.equal = words(options$group.equal),
    group.label = data@group.label[group],
    nobs = if (data@data.type != "none") round(unlist(data@nobs))[group],
    nclusters = clusters_in(data),
    estimator = options$estimator,
    missing = options$missing,
    rotation = if (any(nzchar(table[["efa"]]))) options$rotation
  )
  list(table = table, facts = facts)
}

is_estimate <- function(columns) grepl("^(est|se)($|[.])", columns)

lavaan_version <- function() utils::packageDescription("lavaan", fields = "Version")

words <- function(names) paste(unique(names), collapse = " ")

# The number of each row's group. Constraints and definitions have none.
group_of_rows <- function(table) {
  groups <- table[["group"]]
  if (is.null(groups)) return(rep(1L, length(table$lhs)))
  match(groups, unique(groups[table$block > 0]))
}

ordered_in <- function(data) {
  setdiff(data@ov$name[data@ov$type == "ordered"], unlist(data@ov.names.x))
}

clusters_in <- function(data) {
  counts <- unlist(lapply(data@Lp, function(levels) levels$nclusters[-1]))
  if (length(counts) > 0) sum(counts)
}

# For each group, the pairs of variables that none of its cases has observed together.
never_together <- function(data) {
  vapply(seq_along(data@Mp), function(group) {
    coverage <- data@Mp[[group]]$coverage
    if (is.null(coverage)) return("")
    pairs <- which(coverage == 0 & upper.tri(coverage), arr.ind = TRUE)
    names <- data@ov.names[[group]]
    words(sprintf("%s~~%s", names[pairs[, 1]], names[pairs[, 2]]))
  }, "")
}

# Has lavaan set up the model of some syntax, as it would for a fit.
unfitted <- function(syntax, arguments, cmd) {
  if (!isTRUE(cmd %in% c("sem", "cfa", "growth", "lavaan"))) {
    fail('cmd must be "sem", "cfa", "growth" or "lavaan"')
  }
  arguments <- c(list(model = paste(syntax, collapse = "\n")), arguments)
  arguments[["do.fit"]] <- FALSE
  fit <- tryCatch(
    unwatched(keeping_seed(do.call(cmd, arguments, envir = asNamespace("lavaan")))),
    error = function(error) fail(conditionMessage(error))
  )
  if (fit@Data@data.type == "none") require_data_for(arguments, fit)
  fit
}

# Without data, lavaan passes over these arguments in silence, and builds another model.
require_data_for <- function(arguments, fit) {
  ordered <- arguments[["ordered"]]
  if (isTRUE(ordered)) ordered <- lavaan::lavNames(fit, "ov.nox")
  modelled <- c(lavaan::lavNames(fit, "ov.ord"), lavaan::lavNames(fit, "ov.x"))
  if (length(setdiff(intersect(ordered, lavaan::lavNames(fit)), modelled)) > 0) {
    fail("lavaan counts the categories of ordered variables in the data: pass data, or state ",
         "the thresholds of each, as in u | t1 + t2")
  }
  if (any(grepl("^group($|[._](equal|partial|label))", names(Filter(length, arguments)))) &&
        fit@Data@ngroups == 1) {
    fail("lavaan counts the groups in the data: pass data, or a size for each group, as in ",
         "sample.nobs = c(100, 100)")
  }
}

# lavaan draws random numbers to rotate factors, even where it fits nothing.
keeping_seed <- function(code) {
  session <- globalenv()
  seed <- session[[".Random.seed"]]
  on.exit(if (is.null(seed)) {
    rm(list = intersect(".Random.seed", names(session)), envir = session)
  } else {
    session[[".Random.seed"]] <- seed
  })
  code
}
