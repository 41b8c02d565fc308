\name{nfi_climate}
\alias{nfi_climate}
\title{The yearly series of a climate inventory}
\description{Each pool's change in carbon, net CO2 and the area, for each year and category of land. A gain is positive.}
\usage{
nfi_climate(inventory, ..., settings = NULL)
}
\arguments{
\item{inventory, settings}{As in \code{\link{nfi_estimate}}.}
\item{...}{\code{year}, \code{where}, \code{regions}, \code{factors}, \code{variance}, \code{uncertainty} and the other
  flags of \command{nfi climate}. An \code{output} that ends in \file{.xlsx} has a sheet for each year, in the layout of
  the convention's table 4.A.}
}
\value{A data frame with the columns \code{land} and \code{component}, or \code{output} invisibly.}
