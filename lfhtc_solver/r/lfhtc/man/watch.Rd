\name{watch}
\alias{watch}
\title{Check Every Later Fit}
\description{
Checks each model that lavaan fits from here on in this R process, however the model was built, and
gives a message when something is wrong.
}
\usage{
watch(on = TRUE, time_limit = 10)
}
\arguments{
  \item{on}{\code{FALSE} stops watching.}
  \item{time_limit}{The most seconds to spend on each model, or \code{Inf}.}
}
\details{
There is a message if a parameter is not identifiable or has several solutions, if the verdict comes
with a warning, or if the model could not be checked in time or at all. It also comes when lavaan
stops with an error after it has built the parameter table. Silence says that every parameter is at
least locally identified and that no second solution is known. \code{\link{check}} tells more.

Each distinct model is checked once, so a simulation pays only for its first fit. Its message is
given once for each command at the prompt, or each chunk of knitr. A loop is one command, and so is
\code{source()}. Calling \code{watch()} again forgets what was said.

The fits that lavaan makes for itself, such as the baseline model and bootstrap samples, are not
checked. Nor is a model that a package built on lavaan only sets up, with \code{do.fit = FALSE}.
The workers of a cluster are other processes, and need their own call.

Fits, warnings and random numbers stay as they are. If the command fails, the fit goes on, and one
message says so. All messages have the class \code{lfhtc_message}.

The function \code{lavaan::lavaan}, in which every fit ends, is watched by \code{\link{trace}}. That
replaces any other trace on it.
}
\value{
Invisibly, whether fits were watched before the call.
}
\seealso{\code{\link{check}}, \code{\link{advise}}, \code{\link{diagnose}}}
\examples{
if (nzchar(Sys.which("lfhtc"))) {
  watch()
  for (items in list(c("x1", "x2", "x3"), c("x4", "x5"))) {
    model <- paste("f =~", paste(items, collapse = " + "))
    fit <- lavaan::cfa(model, lavaan::HolzingerSwineford1939, se = "none")
  }
  watch(FALSE)
}
}
