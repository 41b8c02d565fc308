\name{nfi_yearbook}
\alias{nfi_yearbook}
\alias{nfi_compare}
\title{The year's tables, and their revisions}
\description{Make many tables from one reading of the records, and compare them with last year's.}
\usage{
nfi_yearbook(inventory, output = NULL, ..., settings = NULL)
nfi_compare(old, new, ...)
}
\arguments{
\item{inventory, settings}{As in \code{\link{nfi_estimate}}.}
\item{output}{A folder, or an \file{.xlsx} workbook for people. Without it, the plan is returned and no table is made.}
\item{old, new}{Each a stored result, or a yearbook's folder.}
\item{...}{For a yearbook: \code{plan}, a TOML file; \code{format}, \code{"parquet"} or \code{"csv"}; \code{lang},
  \code{"en"} or \code{"ko"}; and \code{force}. For a comparison: \code{fail_over}, the percent by which a row may move
  before that is an error of class \code{nfi_data_error}.}
}
\value{
\code{nfi_yearbook} gives \code{output} invisibly, or the lines of the plan. \code{nfi_compare} gives a data frame with
each row's \code{status} and \code{difference}; its notes say which inputs, settings and factors differ.
}
