# Data frames and settings as files, which is how the command takes them.

# In the C locale, R does not know that what it read from a file is UTF-8, and would spell out its bytes.
as_utf8 <- function(texts) {
  is_unmarked <- Encoding(texts) == "unknown" & validUTF8(texts)
  if (any(is_unmarked)) Encoding(texts[is_unmarked]) <- "UTF-8"
  enc2utf8(texts)
}

# The shortest text that reads back as the same number.
as_text <- function(values) {
  if (inherits(values, "POSIXt")) return(format(values, "%Y-%m-%d %H:%M:%S"))
  if (inherits(values, c("Date", "integer64")) || !is.double(values)) return(as_utf8(as.character(values)))
  values <- as.vector(unclass(values))
  texts <- sprintf("%.15g", values)
  # R's own reader of decimals can be off by a bit, and JSON's is not.
  finite <- which(is.finite(values))
  read_back <- jsonlite::parse_json(paste0("[", paste(texts[finite], collapse = ","), "]"), simplifyVector = TRUE)
  long <- finite[unlist(read_back) != values[finite] | abs(values[finite]) >= 1e15]
  texts[long] <- sprintf("%.17g", values[long])
  texts[is.na(values)] <- NA
  texts
}

write_csv <- function(table, file) {
  quoted <- function(texts) paste0("\"", gsub("\"", "\"\"", texts, fixed = TRUE), "\"", recycle0 = TRUE)
  cells <- function(column) {
    texts <- as_text(column)
    ifelse(is.na(texts), "", if (is.numeric(column)) texts else quoted(texts))
  }
  # Lists, such as shapes, have no cell to go in.
  table <- Filter(function(column) is.atomic(column) && is.null(dim(column)), as.list(table))
  header <- paste0("\ufeff", paste(quoted(as_utf8(names(table))), collapse = ","))
  writeLines(c(header, do.call(paste, c(unname(lapply(table, cells)), sep = ","))), file, useBytes = TRUE)
}

toml_pairs <- function(settings) {
  settings <- Filter(Negate(is.null), settings)
  one <- function(name, value) paste(toml_value(name), "=", toml_value(value, name))
  unlist(Map(one, names(settings), settings))
}

toml_value <- function(value, name = "") {
  if (is.data.frame(value)) value <- lapply(seq_len(nrow(value)), function(row) as.list(value[row, , drop = FALSE]))
  if (!is.null(names(value))) return(paste("{", paste(toml_pairs(as.list(value)), collapse = ", "), "}"))
  if (is.list(value) || length(value) != 1 || name %in% c("strata", "regions", "blanks")) {
    items <- vapply(value, toml_value, "", name = intersect(name, "factors")[1])
    return(paste0("[", paste(items, collapse = ", "), "]"))
  }
  toml_scalar(value, name)
}

toml_scalar <- function(value, name) {
  if (is.numeric(value) || is.logical(value)) return(tolower(as_text(value)))
  value <- as.character(value)
  # The settings will lie in another folder than the one that paths were meant from.
  if (name %in% "path" || (name %in% "factors" && file.exists(value) && !dir.exists(value))) {
    value <- file.path(normalizePath(dirname(value), "/", mustWork = FALSE), basename(value))
  }
  as.character(jsonlite::toJSON(as_utf8(value), auto_unbox = TRUE))
}

stage_paths <- function(paths) {
  if (!is.character(paths) || anyNA(paths)) fail("give a path", "nfi_usage_error")
  list(subjects = path.expand(paths))
}

# By this ending the command knows to speak of the data frame and its rows, and not of the file.
frame_file <- function(name) paste0(name, ".frame.csv")

stage_frames <- function(frames) {
  folder <- tempfile("nfi")
  dir.create(folder)
  folder <- normalizePath(folder, "/")
  Map(write_csv, frames, file.path(folder, frame_file(names(frames))))
  list(subjects = folder, folder = folder)
}

stage_table <- function(table) {
  if (!is.data.frame(table)) return(stage_paths(table))
  staged <- stage_frames(list(table = table))
  staged$subjects <- file.path(staged$folder, frame_file("table"))
  staged
}

stage_inventory <- function(inventory, settings) {
  if (is.character(inventory)) {
    if (!is.null(settings)) fail("a folder has its settings in inventory.toml", "nfi_usage_error")
    return(stage_paths(inventory))
  }
  inventory <- Filter(Negate(is.null), as.list(inventory))
  settings <- utils::modifyList(as.list(inventory[["settings"]]), as.list(settings))
  inventory[["settings"]] <- NULL
  known <- c("plots", "trees", "deadwood", "areas", "strata", "conditions", "fates", "overlaps", "auxiliary")
  if (is.null(names(inventory)) || !all(names(inventory) %in% known, vapply(inventory, is.data.frame, logical(1)))) {
    fail(paste("give a folder, or a list of data frames named among", toString(known)), "nfi_usage_error")
  }
  staged <- stage_frames(inventory)
  form <- function(name) list(path = file.path(staged$folder, frame_file(name)), delimiter = ",", decimal = ".")
  form <- sapply(names(inventory), form, simplify = FALSE)
  settings <- utils::modifyList(list(name = "Inventory", tables = form), settings)
  writeLines(toml_pairs(settings), file.path(staged$folder, "inventory.toml"), useBytes = TRUE)
  staged
}

# The folder that was written for a call is gone by the time that its messages are read.
unstage_file <- function(file, staged) {
  if (is.null(staged$folder) || is.null(file)) return(file)
  file[file %in% staged$folder] <- "the inventory"
  file[file %in% file.path(staged$folder, "inventory.toml")] <- "settings"
  file
}
