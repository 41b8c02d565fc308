# Runs the command, and turns what it says into conditions.

fail <- function(message, class, details = list()) {
  stop(structure(c(list(message = message, call = NULL), details), class = c(class, "nfi_error", "error", "condition")))
}

find_command <- function() {
  named <- path.expand(getOption("nfi.command", "nfi"))
  found <- unname(Sys.which(named))
  if (!nzchar(found)) {
    fail(paste0(
      "cannot find the command ", named, "\n",
      "  help: in a checkout of nfi, run `cargo install --locked --path cli`, or install its Python wheel;\n",
      "  then put it on the PATH, or set options(nfi.command = \"/path/to/nfi\")"
    ), "nfi_missing_command")
  }
  found
}

# A named element is a column with the limits of its classes, as in list("owner", dbh_cm = c(10, 20)).
as_groups <- function(by) {
  one <- function(column, limits) {
    limits <- paste(as_text(unlist(limits)), collapse = ",")
    paste(c(column[nzchar(column)], limits[nzchar(limits)]), collapse = ":")
  }
  unlist(Map(one, names(by), by), use.names = FALSE)
}

as_flags <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("every option needs its name, as in variable = \"carbon\"", "nfi_usage_error")
  }
  one <- function(name, value) {
    flag <- paste0("--", gsub("[_.]", "-", sub("_$", "", name)))
    if (anyNA(value)) fail(paste(name, "is NA"), "nfi_usage_error")
    if (is.logical(value)) return(flag[isTRUE(value)])
    has_classes <- name == "by" && is.list(value) && !is.null(names(value))
    texts <- if (has_classes) as_groups(value) else as_text(unlist(value))
    if (name %in% c("output", "manifest", "budget", "factors", "areas", "plan")) texts <- path.expand(texts)
    sprintf("%s=%s", flag, texts)
  }
  as.character(unlist(Map(one, names(options), options)))
}

signal <- function(said) {
  details <- said[c("code", "file", "row", "column")]
  place <- paste(c(said$file, sprintf("row %.0f", said$row), sprintf("column %s", said$column)), collapse = ", ")
  if (said$severity == "error" && !is.null(said$is_usage)) {
    parts <- said$parts
    first <- paste(c(place[nzchar(place)], parts$statement), collapse = ": ")
    text <- paste(c(first, unlist(parts$details), sprintf("help: %s", parts$help)), collapse = "\n  ")
    class <- if (said$is_usage) "nfi_usage_error" else "nfi_data_error"
    fail(if (is.null(parts)) said$message else text, class, details)
  }
  text <- paste(c(said$message, place[nzchar(place)], sprintf("help: %s", said$help)), collapse = "\n  ")
  if (said$severity == "note") {
    note <- c(list(message = paste0("note: ", said$message, "\n"), call = NULL), details)
    message(structure(note, class = c("nfi_note", "message", "condition")))
  } else {
    warning(structure(c(list(message = text, call = NULL), details), class = c("nfi_warning", "warning", "condition")))
  }
}

read_text <- function(file) {
  readLines(file, encoding = "UTF-8", warn = FALSE)
}

# Gives the lines of standard output, and the findings.
ask <- function(command, staged, options) {
  force(staged)
  streams <- tempfile(c("out", "err"))
  on.exit(unlink(c(streams, staged$folder), recursive = TRUE))
  arguments <- as_utf8(c(command, "--messages=json", as_flags(options), "--", staged$subjects))
  # Unmarked, they pass as they are, whatever the locale.
  if (.Platform$OS.type == "unix") Encoding(arguments) <- "unknown"
  ran <- processx::run(find_command(), arguments, error_on_status = FALSE, stdout = streams[1], stderr = streams[2])
  printed <- read_text(streams[1])
  lines <- read_text(streams[2])
  is_json <- startsWith(lines, "{")
  said <- lapply(lines[is_json], function(line) {
    fields <- jsonlite::parse_json(line)
    fields["file"] <- list(unstage_file(fields$file, staged))
    fields
  })
  # A check's findings are its table, and errors among them do not stop it.
  is_checkup <- identical(command, "check") && length(printed) > 0
  if (!is_checkup) lapply(said, signal)
  if (ran$status != 0 && !is_checkup) {
    text <- sub("^error: ", "", strsplit(paste(c(lines, " "), collapse = "\n"), "\n\n")[[1]][1])
    fail(paste("nfi stopped:", text), if (ran$status == 2) "nfi_usage_error" else "nfi_data_error")
  }
  list(printed = printed, findings = said)
}

ask_table <- function(command, staged, options) {
  force(staged)
  if (!is.null(options[["output"]])) {
    ask(command, staged, options)
    return(invisible(options[["output"]]))
  }
  answer <- ask(command, staged, c(options, format = "json"))
  table <- jsonlite::parse_json(paste(answer$printed, collapse = ""), simplifyVector = TRUE, bigint_as_char = TRUE)
  table <- if (is.data.frame(table)) table else data.frame()
  # JSON does not say what kind a wholly blank column is.
  for (name in names(table)[vapply(table, function(column) all(is.na(column)), logical(1))]) {
    is_number <- grepl("^(area|mean|total|rse|factor|combined|direct|difference|r|n)(_|$)", name) ||
      name %in% c("value", "row", "per_total", "previous", "latest")
    table[[name]] <- if (is_number) NA_real_ else if (name == "significant") NA else NA_character_
  }
  table[["file"]] <- unstage_file(table[["file"]], staged)
  structure(table, findings = answer$findings)
}
