# A program written against release 4020f38, with every function and argument. Never edit it to make it pass.

test_that("every released function keeps its arguments", {
  asking <- c("inventory", "...", "settings")
  released <- list(
    nfi_estimate = asking, nfi_change = asking, nfi_plots = asking, nfi_check = asking,
    nfi_report = c("inventory", "output", "...", "settings"), nfi_simulate = c("folder", "..."),
    nfi_import_korea = c("workbooks", "output", "..."), nfi_import_fia = c("sources", "output", "..."),
    nfi_factors_show = c("sets", "...", "settings"), nfi_factors_derive = c("table", "..."),
    nfi_factors_fit = c("table", "..."), nfi_carbon = c("table", "...")
  )
  for (name in names(released)) {
    arguments <- names(formals(getExportedValue("nfi", name)))
    expect_equal(arguments[seq_along(released[[name]])], released[[name]], label = name)
  }
})

test_that("a released program gives the stored results", {
  skip_if_not(nzchar(Sys.getenv("NFI_PROJECT")), "needs the project's fixtures")
  stored <- function(name) file.path(Sys.getenv("NFI_PROJECT"), "fixtures/releases/4020f38", name)
  quietly <- function(code) suppressWarnings(suppressMessages(code))
  pools <- quietly(nfi_estimate(stored("stands"), pool = c("live", "soil", "all"), variable = "carbon"))
  expect_equal(pools$total, utils::read.csv(stored("results/pools.csv"))$total)
  expect_type(attr(pools, "findings"), "list")
  parts <- quietly(nfi_change(stored("stands"), from = 1, to = 2, components = TRUE, variable = "area"))
  expect_equal(nrow(parts), 9)
  districts <- quietly(nfi_estimate(stored("mapped"), assist = "height", district = "district", model = "regression"))
  expect_equal(districts$mean, utils::read.csv(stored("results/regression.csv"))$mean)
  expect_error(nfi_estimate(stored("nowhere")), class = "nfi_data_error")
  expect_error(nfi_estimate(stored("stands"), variance = "none"), class = "nfi_usage_error")
})
