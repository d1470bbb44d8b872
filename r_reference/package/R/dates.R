# Giving the engine's tables the class, dates and zone of the data that went in.

# What must be remembered of the data: no values, only how they tell the time.
shape_of <- function(x) {
  if (stats::is.ts(x)) return(list(kind = "ts", tsp = stats::tsp(x)))
  if (inherits(x, "zoo")) {
    kind <- if (inherits(x, "xts")) "xts" else "zoo"
    loadNamespace(kind)
    return(list(kind = kind, time = zoo::index(x)[1]))
  }
  if (!is.data.frame(x)) return(list(kind = "matrix", rows = rownames(x)))
  dated <- Filter(function(column) inherits(column, time_classes), as.list(x))
  list(
    kind = if (length(dated)) "frame" else "matrix", name = names(dated)[1],
    time = if (length(dated)) dated[[1]][1], classes = class(x),
    rows = if (.row_names_info(x) > 0) rownames(x)
  )
}

time_classes <- c("Date", "POSIXt", "yearmon", "yearqtr", "yearmonth", "yearquarter", "yearweek")

as_matrix <- function(table) {
  values <- replace(as.numeric(table$values), is.nan(table$values), NA)
  labels <- list(as.character(table$rows), as.character(table$columns))
  matrix(values, length(labels[[1]]), length(labels[[2]]), dimnames = labels)
}

# `ahead` rows follow the data; all others end with them.
as_series <- function(table, shape, ahead = FALSE, frames = TRUE) {
  values <- as_matrix(table)
  if (ncol(values) == 0) return(values)
  if (shape$kind == "ts") return(as_ts(values, table, shape$tsp, ahead))
  if (shape$kind == "matrix" || (shape$kind == "frame" && !frames)) {
    return(with_row_names(values, table, shape, ahead))
  }
  time <- as_time(table, shape$time)
  if (is.null(time)) return(values)
  rownames(values) <- NULL
  switch(shape$kind,
    xts = xts::xts(values, time),
    zoo = zoo::zoo(values, time),
    frame = as_frame(values, time, shape)
  )
}

as_ts <- function(values, table, tsp, ahead) {
  rownames(values) <- NULL
  if (!is.null(table$days)) {
    first <- as.POSIXlt(.Date(table$days[1]))
    months <- if (tsp[3] == 1) 0 else first$mon
    return(stats::ts(values, start = 1900 + first$year + months / 12, frequency = tsp[3]))
  }
  first <- if (is.null(table$numbers) || isTRUE(table$ahead)) NA else tsp[1] + table$numbers[1] / tsp[3]
  if (is.na(first)) first <- tsp[2] + (if (ahead) 1 else 1 - nrow(values)) / tsp[3]
  stats::ts(values, start = first, frequency = tsp[3])
}

# With no dates, the engine numbers the rows from 0.
with_row_names <- function(values, table, shape, ahead) {
  numbered <- !is.null(table$numbers) && table$numbers[1] <= 1 && !ahead
  if (numbered) rownames(values) <- shape$rows[table$numbers + 1]
  if (ahead && is.null(table$days)) rownames(values) <- NULL
  values
}

# The times of a table, in the class of `like`; NULL if the engine could only number the steps.
as_time <- function(table, like) {
  if (is.null(table$days)) return(if (!isTRUE(table$ahead)) table$numbers)
  days <- .Date(as.numeric(table$days))
  if (inherits(like, "POSIXt")) {
    zone <- c(attr(like, "tzone"), "")[1]
    if (table$zoned) return(.POSIXct(as.numeric(table$seconds), zone))
    return(as.POSIXct(format(.POSIXct(table$seconds, "UTC"), "%Y-%m-%d %H:%M:%OS6"), tz = zone))
  }
  if (inherits(like, "yearmon")) return(zoo::as.yearmon(days))
  if (inherits(like, "yearqtr")) return(zoo::as.yearqtr(days))
  if (!inherits(like, time_classes)) return(days)
  mostattributes(days) <- attributes(like) # tsibble's classes count days too
  days
}

as_frame <- function(values, time, shape) {
  columns <- c(list(time), lapply(seq_len(ncol(values)), function(j) values[, j]))
  classes <- intersect(shape$classes, c("tbl_df", "tbl", "data.frame"))
  frame <- structure(columns,
    names = c(shape$name, colnames(values)), row.names = seq_len(nrow(values)), class = classes
  )
  if ("tbl_ts" %in% shape$classes && isNamespaceLoaded("tsibble")) {
    frame <- do.call(getExportedValue("tsibble", "as_tsibble"), list(frame, index = as.name(shape$name)))
  }
  frame
}
