# One function for each command.

nfi_estimate <- function(inventory, ..., settings = NULL) {
  ask_table("estimate", stage_inventory(inventory, settings), list(...))
}

nfi_change <- function(inventory, ..., settings = NULL) {
  ask_table("change", stage_inventory(inventory, settings), list(...))
}

nfi_climate <- function(inventory, ..., settings = NULL) {
  ask_table("climate", stage_inventory(inventory, settings), list(...))
}

nfi_plots <- function(inventory, ..., settings = NULL) {
  ask_table("plots", stage_inventory(inventory, settings), list(...))
}

nfi_check <- function(inventory, ..., settings = NULL) {
  found <- ask_table("check", stage_inventory(inventory, settings), list(...))
  if (nrow(found) > 0) found else data.frame(severity = character(), code = character(), summary = character())
}

nfi_report <- function(inventory, output, ..., settings = NULL) {
  ask("report", stage_inventory(inventory, settings), list(output = output, ...))
  invisible(output)
}

nfi_yearbook <- function(inventory, output = NULL, ..., settings = NULL) {
  if (!is.null(output)) {
    ask("yearbook", stage_inventory(inventory, settings), list(output = output, ...))
    return(invisible(output))
  }
  ask("yearbook", stage_inventory(inventory, settings), list(print_plan = TRUE, ...))$printed
}

nfi_compare <- function(old, new, ...) {
  ask_table("compare", stage_paths(c(old, new)), list(...))
}

nfi_simulate <- function(folder, ...) {
  ask("simulate", stage_paths(folder), list(...))
  invisible(folder)
}

nfi_import_korea <- function(workbooks, output, ...) {
  ask(c("import", "korea"), stage_paths(workbooks), list(output = output, ...))
  invisible(output)
}

nfi_import_fia <- function(sources, output, ...) {
  ask(c("import", "fia"), stage_paths(sources), list(output = output, ...))
  invisible(output)
}

nfi_factors_show <- function(sets = character(), ..., settings = NULL) {
  staged <- if (is.list(sets)) stage_inventory(sets, settings) else stage_paths(sets)
  ask_table(c("factors", "show"), staged, list(...))
}

nfi_factors_derive <- function(table, ...) {
  ask_table(c("factors", "derive"), stage_table(table), list(...))
}

nfi_factors_fit <- function(table, ...) {
  ask_table(c("factors", "fit"), stage_table(table), list(...))
}

nfi_carbon <- function(table, ...) {
  ask_table("carbon", stage_table(table), list(...))
}
