\name{check}
\alias{check}
\title{Say Which Parameters Are Identifiable}
\description{
Prints a report on which parameters of a lavaan model can be recovered from the observed moments,
and why the others cannot. The verdicts are about the model, and do not depend on the data. So a fit
that did not converge, or one with \code{do.fit = FALSE}, serves as well as any.
}
\usage{
check(x, ..., cmd = "sem", quantity = NULL, all = FALSE, formulas = FALSE,
      expand = FALSE, witness = FALSE, steps = FALSE, method = "auto",
      seed = 0, time_limit = 60, quiet = FALSE)
}
\arguments{
  \item{x}{A fit of lavaan or a \code{lavaanList}, a parameter table, or model syntax.}
  \item{\dots}{For syntax, the further arguments of lavaan's call, such as \code{data},
    \code{group} or \code{std.lv}. lavaan then builds the table, and fits nothing. For a table,
    only \code{parameterization}, which a table need not show.}
  \item{cmd}{For syntax, the function whose defaults apply: \code{"sem"}, \code{"cfa"},
    \code{"growth"} or \code{"lavaan"}.}
  \item{quantity}{Total effects to ask about, such as \code{"x -> y"}, or names that \code{:=}
    defines. The report then leads with these.}
  \item{all}{Whether the report lists every parameter.}
  \item{formulas}{Whether it shows how to compute what is identified from the moments.}
  \item{expand}{Whether it writes these formulas in the moments alone.}
  \item{witness}{Whether it shows, for what is not identifiable, two sets of values that imply the
    same moments.}
  \item{steps}{Whether it shows each step of a graphical proof.}
  \item{method}{\code{"auto"} suits nearly every model. \code{"algebraic"} adds Groebner bases,
    which are slow but can settle what stays undecided.}
  \item{seed}{The seed of the command's random draws. R's own random numbers are left alone.}
  \item{time_limit}{The most seconds to spend, or \code{Inf}.}
  \item{quiet}{Whether to print nothing.}
}
\details{
Syntax needs \code{data} only where they shape the model. Without them, give the groups as in
\code{sample.nobs = c(100, 100)}, and state the thresholds of ordered variables as in
\code{u | t1 + t2}.
}
\value{
A data frame, which is invisible unless \code{quiet} is true. It has a row for each free row of the
table, each moment of a covariate, each definition, and each total effect that was asked about.
\code{merge(parTable(fit), check(fit))} puts the verdicts beside the estimates.
  \item{lhs, op, rhs, block, group, level}{As in the table, where it has them. A total effect has
    the operator \code{->}.}
  \item{status}{\code{"identified"}, \code{"not_identifiable"} (infinitely many values fit),
    \code{"finite_to_one"} (several do) or \code{"undecided"}, which is not a no.}
  \item{reason}{How that is known.}
  \item{problem}{A number shared by the parameters that can change together, or \code{NA}.}
  \item{locally_identifiable, solutions}{Whether finitely many values fit, and how many, if known.}
  \item{up_to_sign, up_to_rotation}{The factors on whose signs or rotation the value depends.}
  \item{error_bound}{A bound on the chance that the verdict is wrong.}

Its attributes are the \code{verdict} on the whole model, the number of \code{free_parameters}, the
\code{degrees_of_freedom}, the \code{warnings}, and the \code{report} as a string.
}
\seealso{\code{\link{advise}}, \code{\link{diagnose}}, \code{\link{watch}}, and \link{lfhtc-package} for the command.}
\examples{
if (nzchar(Sys.which("lfhtc"))) {
  model <- "visual  =~ x1 + x2 + x3
            textual =~ x4 + x5
            x4 ~~ x5"
  fit <- lavaan::cfa(model, lavaan::HolzingerSwineford1939, do.fit = FALSE)
  verdicts <- check(fit)
  subset(merge(lavaan::parTable(fit), verdicts), status != "identified",
         c(lhs, op, rhs, free, status))
}
}
