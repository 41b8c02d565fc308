\name{nfi_simulate}
\alias{nfi_simulate}
\alias{nfi_import_korea}
\alias{nfi_import_fia}
\title{Make an inventory folder}
\description{From a simulation with a known truth, from Korea's workbooks, or from the United States' tables.}
\usage{
nfi_simulate(folder, ...)
nfi_import_korea(workbooks, output, ...)
nfi_import_fia(sources, output, ...)
}
\arguments{
\item{folder, output}{The folder to write.}
\item{workbooks, sources}{Files, or folders of them.}
\item{...}{The command's flags, as in \code{\link{nfi_estimate}}. \code{--for} is \code{for_}.}
}
\value{The folder, invisibly.}
