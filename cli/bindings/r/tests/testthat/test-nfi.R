# Made-up plots of 10, 20 and 60 m3/ha: a mean of 30, with a variance of 700 / 3.
made_up <- function() {
  ids <- c("007", "7", "9007199254740993")
  list(
    plots = data.frame(plot_id = ids, year = 2020, region = "\uac15\uc6d0", area_ha = 0.1),
    trees = data.frame(plot_id = ids, dbh_cm = 60, volume_m3 = c(1, 2, 6), remark = "a \"b\", c"),
    areas = data.frame(region = "\uac15\uc6d0", area_ha = 100000)
  )
}

needs_command <- function() {
  testthat::skip_if_not(nzchar(Sys.which(getOption("nfi.command", "nfi"))) || nzchar(Sys.getenv("CI")), "no nfi")
}

quietly <- function(code) suppressWarnings(suppressMessages(code))

test_that("data frames give the worked result", {
  needs_command()
  result <- quietly(nfi_estimate(made_up(), period = "cycle", variable = "volume"))
  expect_equal(result$region[1], "\uac15\uc6d0")
  expect_equal(c(result$mean[1], result$mean_se[1], result$total[1]), c(30, sqrt(700 / 3), 3e6))
})

test_that("ids stay text, and numbers keep every bit", {
  needs_command()
  forest <- made_up()
  set.seed(1)
  forest$plots$stock <- runif(3) * 100 + 1 / 3
  result <- quietly(nfi_plots(forest, settings = list(pools = list(live = list(volume = "plots.stock")))))
  expect_setequal(result$plot_id, forest$plots$plot_id)
  expect_identical(result$value[match(forest$plots$plot_id, result$plot_id)], forest$plots$stock)
})

test_that("findings are warnings, and faults are errors that name the data frame's row", {
  needs_command()
  forest <- made_up()
  forest$trees$volume_m3[2] <- NA
  expect_warning(suppressMessages(nfi_plots(forest)), "trees, row 2", class = "nfi_warning")
  forest$trees$volume_m3[2] <- -1
  fault <- expect_error(nfi_estimate(forest), "^trees, row 2", class = "nfi_data_error")
  expect_equal(fault[c("file", "row", "column")], list(file = "trees", row = 2, column = "volume_m3"))
  expect_equal(subset(nfi_check(forest), severity == "error")$row, 2)
  expect_error(nfi_estimate(made_up(), period = "decade"), "decade", class = "nfi_usage_error")
  expect_error(nfi_estimate(made_up(), pool = "nothing"), "nothing", class = "nfi_usage_error")
})

test_that("no argument meets a shell", {
  needs_command()
  folder <- file.path(tempdir(), "a b; $(exit 1) 'c'")
  nfi_simulate(folder, plots = 200, regions = 1, components = TRUE)
  result <- quietly(nfi_change(folder, components = TRUE, where = "species <> '$HOME'", variable = "volume"))
  expect_true("mortality" %in% result$component)
  expect_true(file.exists(quietly(nfi_report(folder, file.path(folder, "r.html")))))
  expect_gt(nrow(nfi_factors_show("korea")), 20)
})

test_that("a missing command says how to get it", {
  before <- options(nfi.command = "no-such-nfi")
  on.exit(options(before))
  expect_error(nfi_factors_show(), "cargo install", class = "nfi_missing_command")
})

test_that("the manual's examples run", {
  project <- Sys.getenv("NFI_PROJECT")
  skip_if_not(nzchar(project), "not in a checkout")
  before <- setwd(project)
  on.exit(setwd(before))
  page <- paste(readLines("docs/r.md", encoding = "UTF-8"), collapse = "\n")
  blocks <- sub("```.*", "", strsplit(page, "```r\n", fixed = TRUE)[[1]][-1])
  expect_equal(quietly(eval(parse(text = blocks), new.env())), 20)
})

test_that("a named list gives classes, and ratios have their arguments", {
  forest <- nfi_simulate(tempfile(), plots = 200, regions = 2)
  shares <- suppressMessages(nfi_estimate(
    forest, year = 2020, pool = "live", variable = "volume", by = list(dbh_cm = c(10, 20)),
    share = TRUE, margins = TRUE, regions = "origin", panel_weights = c(-1, 0, 1, 2, 3)
  ))
  whole <- shares[shares$region == "ALL", ]
  expect_equal(whole$dbh_cm, c("<10", "[10,20)", ">=20", "ALL"))
  expect_equal(sum(whole$mean), 2)
})

test_that("a yearbook is written, and compared", {
  forest <- nfi_simulate(tempfile(), plots = 200, regions = 2)
  expect_true("name = \"stock\"" %in% nfi_yearbook(forest))
  quietly <- function(work) suppressWarnings(suppressMessages(work))
  old <- quietly(nfi_yearbook(forest, tempfile(), format = "csv"))
  expect_equal(unique(quietly(nfi_compare(old, old))$status), "same")
  other <- quietly(nfi_yearbook(nfi_simulate(tempfile(), plots = 200, regions = 2, seed = 2), tempfile()))
  expect_error(quietly(nfi_compare(old, other, fail_over = 1)), class = "nfi_data_error")
})

test_that("net CO2 is 44/12 of the carbon of all pools", {
  folder <- nfi_simulate(tempfile(), plots = 200, regions = 1)
  all <- subset(suppressMessages(suppressWarnings(nfi_climate(folder, year = 2015))), pool == "all")
  expect_equal(all$total[all$variable == "co2"], all$total[all$variable == "carbon"] * 44 / 12)
})
