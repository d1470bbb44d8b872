#' Forecast, or find the factors of new data
#'
#' `predict()` forecasts every series in its own units. `sfmr_nowcast()` estimates every gap in the
#' data. `sfmr_append()` takes in later rows, or late figures, and estimates nothing anew.
#'
#' @param object A fit from [sfmr_fit()].
#' @param newdata The same series in their own units. Given alone, `predict()` returns their
#'   factors. With `n.ahead`, they are appended and the forecast starts from them.
#' @param n.ahead How many periods ahead.
#' @param level The share that each interval covers.
#' @param order,remainder The orders of the factors' VAR and of the autoregression of what they
#'   leave. `order = 1, remainder = 0` is the paper's forecast.
#' @param model `"dynamic"` or `"classic"`. By default it depends on the fit and its gaps.
#' @param ... Not used.
#' @return A list of class `"sfmr_forecast"`, with `mean`, `lower` and `upper` (and for a forecast,
#'   `factors`) in the class of the data. `sfmr_append()` returns a new fit.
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
                         remainder = "bic", model = NULL) {
  refuse_unknown(list(...), names(formals(predict.sfmr)))
  if (!is.null(newdata) && missing(n.ahead)) {
    scores <- ask("scores", checked_table(newdata, "newdata"), fit = object)
    return(as_series(scores, shape_of(newdata)))
  }
  if (!is.null(newdata)) object <- sfmr_append(object, newdata)
  options <- list(
    steps = check_whole(n.ahead, "n.ahead"), alpha = alpha_of(level), order = order,
    remainder = remainder, model = model
  )
  new_forecast(ask("forecast", options = options, fit = object), object$shape, level, ahead = TRUE)
}

#' @rdname predict.sfmr
#' @export
sfmr_nowcast <- function(object, level = 0.95) {
  found <- ask("nowcast", options = list(alpha = alpha_of(level)), fit = object)
  new_forecast(found, object$shape, level, ahead = FALSE)
}

#' @rdname predict.sfmr
#' @export
sfmr_append <- function(object, newdata) {
  newdata <- numbered_like(checked_table(newdata, "newdata"), object$shape)
  new_fit(ask("append", newdata, fit = object), object$shape, object$python, object$call)
}

# The engine numbers the rows of a ts that has no calendar, so new rows need their numbers.
numbered_like <- function(x, shape) {
  calendar <- function(tsp) tsp[1] >= 1500 && tsp[3] %in% c(1, 2, 3, 4, 6, 12)
  if (shape$kind != "ts" || !stats::is.ts(x) || calendar(shape$tsp)) return(x)
  rows <- round((as.numeric(stats::time(x)) - shape$tsp[1]) * shape$tsp[3])
  structure(matrix(x, nrow(x), dimnames = dimnames(x)), index = rows, class = "zoo")
}

new_forecast <- function(tables, shape, level, ahead) {
  series <- lapply(tables, as_series, shape, ahead)
  structure(c(series, level = level), plain = lapply(tables, as_matrix), class = "sfmr_forecast")
}

#' @export
print.sfmr_forecast <- function(x, ...) {
  means <- attr(x, "plain")$mean
  forecast <- !is.null(x$factors)
  rows <- if (forecast) utils::head(seq_len(nrow(means)), 12) else utils::tail(seq_len(nrow(means)), 3)
  cat(sprintf(
    "%s: %d periods, %d series. $lower and $upper hold %g%% intervals.\n",
    if (forecast) "Forecast" else "Nowcast", nrow(means), ncol(means), 100 * x$level
  ))
  print(means[rows, utils::head(seq_len(ncol(means)), 6), drop = FALSE], digits = 5)
  invisible(x)
}
