\name{nfi_estimate}
\alias{nfi}
\alias{nfi-package}
\alias{nfi_estimate}
\alias{nfi_change}
\alias{nfi_plots}
\alias{nfi_check}
\alias{nfi_report}
\title{Ask a forest inventory}
\description{
Means and totals with their bounds, their change per year, the values of single plots, the faults of
the data, and the yearly report. Each runs the command \command{nfi}, which is found on the path or by
\code{options(nfi.command = "/path/to/nfi")}.
}
\usage{
nfi_estimate(inventory, ..., settings = NULL)
nfi_change(inventory, ..., settings = NULL)
nfi_plots(inventory, ..., settings = NULL)
nfi_check(inventory, ..., settings = NULL)
nfi_report(inventory, output, ..., settings = NULL)
}
\arguments{
\item{inventory}{A folder, or a named list of data frames such as \code{plots}, \code{trees} and \code{areas}.}
\item{...}{The command's flags, with \code{_} for \code{-}: \code{pool}, \code{variable}, \code{period},
  \code{year}, \code{by}, \code{where}, \code{variance}, \code{from}, \code{to}, \code{components} and the
  others of \command{nfi estimate --help}. A vector gives several values, and \code{TRUE} sets a switch.
  \code{by = list(dbh_cm = c(10, 20))} makes classes, and \code{margins = TRUE} adds the sums over the groups' columns.
  \code{per}, a variable's name, gives means per that variable, and \code{share = TRUE} as shares of all groups.
  \code{regions} names a plot column whose values replace the estimation units. \code{panel_weights} is a numeric
  vector that weighs the years of the moving average, oldest first.}
\item{settings}{With data frames, a list shaped like \file{inventory.toml}.}
\item{output}{The report's file, \file{.html} or \file{.xlsx}.}
}
\value{
A data frame at full precision, with identifiers as text and the attribute \code{findings}. Where
\code{output} is given, that path, invisibly.
}
\section{Conditions}{
Bad data is an error of class \code{nfi_data_error}, and bad usage one of \code{nfi_usage_error}.
Warnings are of class \code{nfi_warning}, and notes are messages of class \code{nfi_note}. Those that
have a place carry \code{code}, \code{file}, \code{row} and \code{column}. \code{nfi_check} signals no
finding, and returns them all.
}
\examples{
if (nzchar(Sys.which(getOption("nfi.command", "nfi")))) {
  forest <- nfi_simulate(tempfile(), plots = 200, regions = 1)
  nfi_estimate(forest, period = "cycle", variable = c("volume", "carbon"))
}
}
