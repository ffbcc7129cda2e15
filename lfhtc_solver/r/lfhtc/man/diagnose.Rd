\name{diagnose}
\alias{diagnose}
\title{Say Why a Fit Fails}
\description{
Prints the weak spots of a lavaan model, which are the zeros and equalities under which it loses
identification, each with a repair. For a fit, it also names the cause of the trouble, or says that
there is none.
}
\usage{
diagnose(x, ..., cmd = "sem", effort = 1, time_limit = 60, quiet = FALSE)
}
\arguments{
  \item{x, \dots, cmd}{The model, as for \code{\link{check}}. A fit need not have converged or have
    standard errors. Syntax is not fitted, so it has no estimates.}
  \item{effort}{How many times the usual work the search for weak spots may take.}
  \item{time_limit}{The most seconds to spend, or \code{Inf}.}
  \item{quiet}{Whether to print nothing.}
}
\value{
A data frame with a row for each parameter of each condition of each weak spot. It merges with
\code{parTable(fit)}, and is invisible unless \code{quiet} is true.
  \item{lhs, op, rhs, block, group, level}{The parameter, as in the table.}
  \item{weak_spot, condition}{The number of the weak spot, and of the condition within it.}
  \item{kind}{\code{"zero"}, \code{"equal_loadings"}, \code{"equal_groups"} or
    \code{"perfect_correlation"}.}
  \item{is_cause}{Whether this weak spot is the cause. That one comes first.}
  \item{statement, repair}{The condition in words, and a repair of the weak spot or \code{NA}.}

Its attributes are:
  \item{cause}{\code{"not_identifiable"}, \code{"never_together"}, \code{"weak_marker"},
    \code{"weak_spot"}, \code{"few_cases"}, \code{"units"} or \code{"none"}. It is \code{NA} if
    there is nothing to tell it from, as for an identified model that was not fitted.}
  \item{involves}{The parameters or variables behind the cause.}
  \item{complete}{Whether the list of weak spots is complete.}
  \item{loses}{A list with the names of what each weak spot loses.}
  \item{verdict, warnings, report}{As for \code{\link{check}}.}
}
\seealso{\code{\link{check}}, \code{\link{advise}}}
\examples{
if (nzchar(Sys.which("lfhtc"))) {
  diagnose("f =~ a + b; g =~ c + d")
}
}
