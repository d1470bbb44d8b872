#' Forecast, or find the factors of new data
#'
#' `predict()` forecasts every series in its own units. `sfmr_nowcast()` estimates every gap in the
#' data. `sfmr_append()` takes in later rows, late figures or the whole next download, and
#' estimates nothing anew. A row goes to its date or time, and rows with none follow the last.
#'
#' @param object A fit from [sfmr_fit()].
#' @param newdata The same series in their own units. Given alone, `predict()` returns their
#'   factors. With `n.ahead`, they are appended and the forecast starts from them.
#' @param quarterly New figures of the quarterly series, unless `newdata` holds them.
#' @param n.ahead How many periods ahead.
#' @param level The share that each interval covers.
#' @param order,remainder The orders of the factors' VAR and of the autoregression of what they
#'   leave. `order = 1, remainder = 0` is the paper's forecast.
#' @param model `"combined"`, `"dynamic"` or `"classic"`. By default it depends on the fit and its gaps.
#' @param bounds The range of the estimates: `"auto"`, `"none"`, a pair such as `c(0, Inf)`, or a list of
#'   pairs named by series. `"auto"` keeps an automatic fit in the range that the data suggest.
#' @param ... Not used.
#' @return A list of class `"sfmr_forecast"`, with `mean`, `lower` and `upper` (and for a forecast,
#'   `factors`) in the class of the data, and `notes` on how they were made. For a fit with quarterly
#'   series, `quarterly` is a data frame with the level, growth and intervals of each in each
#'   quarter. A nowcast then also has `headline`, with the estimate of each one's next quarter, and
#'   `drivers`, with what each series adds to it. `sfmr_append()` returns a new fit.
#' @examplesIf sfmr_available()
#' early <- window(Seatbelts[, 1:5], end = c(1983, 12))
#' fit <- sfmr_fit(early, auto = TRUE)
#' predict(fit, n.ahead = 3)
#'
#' late <- window(Seatbelts[, 1:5], start = 1984)
#' late[12, "rear"] <- NA
#' sfmr_nowcast(sfmr_append(fit, late))
#' sfmr_stop()
#' @export
predict.sfmr <- function(object, newdata = NULL, n.ahead = 1, level = 0.95, ..., order = "bic",
                         remainder = "bic", model = NULL, bounds = "auto") {
  refuse_unknown(list(...), names(formals(predict.sfmr)))
  if (!is.null(newdata) && missing(n.ahead)) {
    for (name in intersect(names(match.call()), c("level", "order", "remainder", "model", "bounds"))) {
      caution(paste0("`", name, "` had no effect, since these are the factors of `newdata`. To forecast, give `n.ahead`."))
    }
    numbered <- numbered_like(checked_table(newdata, "newdata"), object$shape)
    shape <- if (stats::is.ts(newdata) && !stats::is.ts(numbered)) object$shape else shape_of(newdata)
    return(as_series(ask("scores", numbered, fit = object), shape))
  }
  if (!is.null(newdata)) object <- sfmr_append(object, newdata)
  options <- list(
    steps = check_whole(n.ahead, "n.ahead"), alpha = alpha_of(level), order = order,
    remainder = remainder, model = model, bounds = bounds_as_text(bounds)
  )
  found <- ask("forecast", options = checked_options(options), fit = object)
  past <- ask("observed", options = list(last = max(36, 3 * n.ahead)), fit = object)
  history <- list(values = as_matrix(past), periods = periods_of(as_series(past, object$shape)))
  structure(new_forecast(found, object$shape, level, ahead = TRUE), history = history)
}

#' @rdname predict.sfmr
#' @export
sfmr_nowcast <- function(object, level = 0.95, bounds = "auto") {
  found <- ask("nowcast", options = list(alpha = alpha_of(level), bounds = bounds_as_text(bounds)), fit = object)
  new_forecast(found, object$shape, level, ahead = FALSE)
}

#' @rdname predict.sfmr
#' @export
sfmr_append <- function(object, newdata = NULL, quarterly = NULL) {
  if (is.null(quarterly) || !is.null(newdata)) newdata <- numbered_like(checked_tables(newdata, "newdata"), object$shape)
  changed_fit(object, "append", data = newdata, quarterly = quarterly_table(quarterly))
}

# The engine numbers the rows of a ts that has no calendar, so new rows need their numbers.
numbered_like <- function(x, shape) {
  if (shape$kind != "ts" || !stats::is.ts(x)) return(x)
  if (abs(stats::frequency(x) - shape$tsp[3]) > getOption("ts.eps")) {
    fail(sprintf("`newdata` has frequency %g, but the fit has %g. Give rows of that frequency.", stats::frequency(x), shape$tsp[3]))
  }
  if (has_calendar(shape$tsp) && has_calendar(stats::tsp(x))) return(x)
  steps <- (as.numeric(stats::time(x)) - shape$tsp[1]) * shape$tsp[3]
  rows <- round(steps)
  if (has_calendar(shape$tsp) || max(abs(steps - rows)) > 0.01) {
    fail("The times of `newdata` are not those of the fit's ts. Correct its start, or give a plain matrix, which follows the last period.")
  }
  structure(matrix(x, nrow(x), dimnames = dimnames(x)), index = rows, class = "zoo")
}

# As "low,high", since the engine's messages have no infinity.
bounds_as_text <- function(bounds) {
  if (is.null(bounds)) "none" else if (is.list(bounds)) lapply(bounds, bounds_as_text) else paste(bounds, collapse = ",")
}

new_forecast <- function(found, shape, level, ahead) {
  tables <- found[!names(found) %in% c("notes", "quarterly", "answer")]
  series <- lapply(tables, as_series, shape, ahead)
  if (!is.null(found$quarterly)) series$quarterly <- as_records(found$quarterly)
  if (!is.null(found$answer)) {
    series$headline <- as_records(found$answer$headline)
    series$drivers <- as_matrix(found$answer$drivers)
  }
  fields <- c(series, list(level = level, notes = as.character(unlist(found$notes))))
  structure(fields, plain = lapply(tables, as_matrix), text = found$answer$text, class = "sfmr_forecast")
}

#' @export
print.sfmr_forecast <- function(x, digits = 5, ...) {
  warn_unused(..., known = "digits")
  if (!is.null(attr(x, "text"))) cat(attr(x, "text"), "\n\n", sep = "")
  means <- attr(x, "plain")$mean
  forecast <- !is.null(x$factors)
  rows <- if (forecast) utils::head(seq_len(nrow(means)), 12) else utils::tail(seq_len(nrow(means)), 3)
  cat(sprintf(
    "%s: %d periods, %d series. $lower and $upper hold %g%% intervals.\n",
    if (forecast) "Forecast" else "Nowcast", nrow(means), ncol(means), 100 * x$level
  ))
  print(means[rows, utils::head(seq_len(ncol(means)), 6), drop = FALSE], digits = digits)
  if (!is.null(x$quarterly)) print(x$quarterly[is_latest(x$quarterly), ], digits = digits, row.names = FALSE)
  if (length(x$notes) && is.null(attr(x, "text"))) writeLines(strwrap(paste(x$notes, collapse = " ")))
  invisible(x)
}
