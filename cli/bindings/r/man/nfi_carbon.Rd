\name{nfi_carbon}
\alias{nfi_carbon}
\alias{nfi_factors_show}
\alias{nfi_factors_derive}
\alias{nfi_factors_fit}
\title{Factors that turn volume into carbon}
\description{Apply them to published growing stock, list them, or make your own from felled trees.}
\usage{
nfi_carbon(table, ...)
nfi_factors_show(sets = character(), ..., settings = NULL)
nfi_factors_derive(table, ...)
nfi_factors_fit(table, ...)
}
\arguments{
\item{table}{A file or a data frame.}
\item{sets}{Built-in sets and factor files, or an inventory.}
\item{..., settings}{As in \code{\link{nfi_estimate}}.}
}
\value{A data frame. Where \code{output} is given, that path, invisibly.}
