# Giving the engine's tables the class, dates and zone of the data that went in.

# What must be remembered of the data: no values, only how they tell the time.
shape_of <- function(x) {
  if (is_table_list(x)) return(shape_of(data.frame(date = Sys.Date())))
  if (stats::is.ts(x)) return(list(kind = "ts", tsp = stats::tsp(x)))
  if (inherits(x, "zoo")) {
    kind <- if (inherits(x, "xts")) "xts" else "zoo"
    loadNamespace(kind)
    return(list(kind = kind, time = zoo::index(x)[1]))
  }
  if (!is.data.frame(x)) return(list(kind = "matrix", rows = rownames(x)))
  dated <- Filter(function(column) inherits(column, time_classes), as.list(x))
  if (inherits(x, "tbl_ts") && !length(dated)) dated <- as.list(x)[c(attr(x, "index"))] # years, say
  list(
    kind = if (length(dated)) "frame" else "matrix", name = names(dated)[1],
    time = if (length(dated)) dated[[1]][1], classes = class(x),
    rows = if (.row_names_info(x) > 0) rownames(x)
  )
}

has_calendar <- function(tsp) tsp[1] >= 1500 && tsp[1] <= 2200 && tsp[3] %in% c(1, 2, 3, 4, 6, 12)

# Times with no zone are on this session's clock, which the engine does not know.
with_zone <- function(x) {
  zoned <- function(time) {
    if (!inherits(time, "POSIXt") || nzchar(c(attr(time, "tzone"), "")[1])) return(time)
    .POSIXct(as.numeric(as.POSIXct(time)), session_zone())
  }
  if (inherits(x, "xts")) {
    local <- "POSIXct" %in% xts::tclass(x) && !nzchar(c(attr(attr(x, "index"), "tzone"), "")[1])
    if (local) attr(attr(x, "index"), "tzone") <- session_zone()
  } else if (inherits(x, "zoo")) {
    attr(x, "index") <- zoned(attr(x, "index"))
  } else if (is.data.frame(x)) {
    x <- `attributes<-`(lapply(unclass(x), zoned), attributes(x))
  }
  x
}

session_zone <- function() {
  zone <- Sys.getenv("TZ")
  if (!nzchar(zone)) zone <- suppressWarnings(Sys.timezone())
  if (zone %in% OlsonNames()) zone else ""
}

# `start` and `end` as text, from any of R's ways to write a time.
with_plain_span <- function(reading, x) {
  for (name in intersect(c("start", "end"), names(reading))) reading[[name]] <- plain_time(reading[[name]], x)
  reading
}

plain_time <- function(time, x) {
  if (inherits(time, c("yearmonth", "yearquarter", "yearweek"))) {
    day <- .Date(as.numeric(unclass(time)))
    return(format(day, if (inherits(time, "yearweek")) "%Y-%m-%d" else "%Y-%m"))
  }
  if (inherits(time, "Date")) return(format(time))
  if (inherits(time, "POSIXt")) return(format(time, "%Y-%m-%d %H:%M:%S"))
  if (!is.numeric(unclass(time))) return(time)
  frequency <- if (inherits(time, "yearqtr")) 4 else if (inherits(time, "yearmon") || !stats::is.ts(x)) 12 else stats::frequency(x)
  whole_year <- !is.object(time) && length(time) == 1 && time %% 1 == 0
  year <- if (length(time) == 2) time[1] + (time[2] - 1) / frequency else as.numeric(unclass(time))
  if (stats::is.ts(x) && !has_calendar(stats::tsp(x))) return(round((year - stats::tsp(x)[1]) * frequency))
  if (whole_year) return(time)
  month <- round(12 * year)
  if (frequency == 4) sprintf("%dQ%d", month %/% 12, month %% 12 %/% 3 + 1) else sprintf("%d-%02d", month %/% 12, month %% 12 + 1)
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
  if (is.numeric(like) && !is.object(like) && like < 2200) return(1900L + as.POSIXlt(days)$year)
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
