\name{lfhtc-package}
\alias{lfhtc-package}
\alias{lfhtc}
\alias{lfhtc.command}
\docType{package}
\title{Check Which Parameters of a lavaan Model Are Identifiable}
\description{
\code{\link{check}} says which parameters of a model can be recovered from the observed moments.
\code{\link{advise}} suggests repairs. \code{\link{diagnose}} says why a fit fails.
\code{\link{watch}} checks every later fit.

The package knows nothing about models. It hands lavaan's parameter table, with the options of the
fit, its estimates and its numbers of cases, to the command \command{lfhtc} on the same computer.
The data are not handed over.
}
\section{Finding the command}{
The command comes with the Python package lfhtc-solver, and is looked for on the \env{PATH}. If it
is elsewhere, as is common under RStudio, set the option \code{lfhtc.command} to its path:
\preformatted{options(lfhtc.command = "~/project/.venv/bin/lfhtc")
options(lfhtc.command = "C:/project/.venv/Scripts/lfhtc.exe")
options(lfhtc.command = c("python3", "-m", "lfhtc_solver"))}

The package and the command must have the same version. After an upgrade of the command, restart R
and install the package again:
\preformatted{install.packages(system2("lfhtc", "r-package", stdout = TRUE),
                 repos = NULL, type = "source")}
}
\section{Errors}{
Every error has the class \code{lfhtc_error}. If the command is missing, fails or has another
version, the error also has the class \code{lfhtc_command_error}. An interrupt stops the command,
prints what it had found, and then interrupts R.
}
\keyword{package}
