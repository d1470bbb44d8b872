#' A fit or a forecast as a data frame
#'
#' `as.data.frame()` and `tidy()` list a fit's loadings, with a row for each series and factor, or
#' a forecast, with a row for each series and period. `glance()` gives one row about the fit.
#' `augment()` lists the transformed data, with their fitted values and residuals. The last three
#' are the generics of broom, and need the package generics.
#'
#' @param x,object A fit from [sfmr_fit()], or a forecast from [predict.sfmr()].
#' @param conf.int,conf.level Add intervals of the loadings, by [confint.sfmr()]. A fit that was
#'   made with `bootstrap` has its 95% intervals already.
#' @param newdata Other periods of the same series, to list in place of the fit's own.
#' @param row.names Names for the rows.
#' @param optional Not used, since the columns' names are always valid.
#' @param ... For `tidy()` with `conf.int`, arguments of [confint.sfmr()]. Any other gets a warning.
#' @return A data frame. `nobs()` gives the number of periods that the factors have.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(Seatbelts[, 1:5], 1, auto = TRUE)
#' as.data.frame(fit)
#' head(as.data.frame(predict(fit, n.ahead = 2)))
#' nobs(fit)
#' sfmr_stop()
#' @export
as.data.frame.sfmr <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_unused_by_frames(...)
  q <- x$loadings
  table <- data.frame(
    series = rownames(q)[row(q)], factor = as.character(colnames(q)[col(q)]), loading = c(q),
    standardized = c(coef.sfmr(x, standardized = TRUE)), row.names = row.names
  )
  if (!is.null(x$intervals)) table[c("conf.low", "conf.high")] <- unname(x$intervals[, 1:2])
  table
}

#' @rdname as.data.frame.sfmr
#' @export
as.data.frame.sfmr_forecast <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_unused_by_frames(...)
  table <- by_period_and_series(x$mean, attr(x, "plain")[c("mean", "lower", "upper")])
  if (is.null(row.names)) table else `rownames<-`(table, row.names)
}

# data.frame() passes these two to every method.
warn_unused_by_frames <- function(..., stringsAsFactors, check.names) warn_unused(...)

#' @rdname as.data.frame.sfmr
#' @importFrom stats nobs
#' @export
nobs.sfmr <- function(object, ...) {
  warn_unused(...)
  nrow(object$factors)
}

#' @rdname as.data.frame.sfmr
#' @exportS3Method generics::tidy
tidy.sfmr <- function(x, conf.int = !is.null(x$intervals), conf.level = 0.95, ...) {
  if (!check_flag(conf.int, "conf.int")) {
    if (!missing(conf.level)) caution("`conf.level` had no effect, since `conf.int` is FALSE.")
    warn_unused(...)
    x$intervals <- NULL
  } else if (is.null(x$intervals) || conf.level != 0.95 || ...length()) {
    x$intervals <- confint.sfmr(x, level = conf.level, ...)
  }
  as.data.frame.sfmr(x)
}

#' @rdname as.data.frame.sfmr
#' @exportS3Method generics::tidy
tidy.sfmr_forecast <- function(x, ...) as.data.frame.sfmr_forecast(x, ...)

#' @rdname as.data.frame.sfmr
#' @exportS3Method generics::glance
glance.sfmr <- function(x, ...) {
  warn_unused(...)
  words <- ask("verdicts", fit = x)$words
  data.frame(
    method = x$method, nobs = nobs.sfmr(x), series = nrow(x$loadings), factors = ncol(x$loadings),
    firm = if (is.null(words)) NA_integer_ else sum(words == "firm"), zeros = sum(x$loadings == 0),
    variance_explained = sum(summary.sfmr(x)$variance_explained), lambda = x$lambda,
    converged = x$converged
  )
}

#' @rdname as.data.frame.sfmr
#' @exportS3Method generics::augment
augment.sfmr <- function(x, ..., newdata = NULL) {
  warn_unused(..., known = "newdata")
  if (!is.null(newdata)) newdata <- numbered_like(checked_table(newdata, "newdata"), x$shape)
  found <- ask("augmented", newdata, fit = x)
  fitted <- found$fitted
  parts <- list(.fitted = as_matrix(fitted), .resid = as_matrix(found$residuals))
  by_period_and_series(as_series(fitted, if (is.null(newdata)) x$shape else shape_of(newdata)), c(list(value = parts$.fitted + parts$.resid), parts))
}

by_period_and_series <- function(series, matrices) {
  first <- matrices[[1]]
  table <- data.frame(period = rep(seq_len(nrow(first)), ncol(first)), series = colnames(first)[col(first)])
  table$period <- periods_of(series)[table$period]
  cbind(table, lapply(matrices, c))
}

periods_of <- function(series) {
  if (stats::is.ts(series)) return(as.numeric(stats::time(series)))
  if (inherits(series, "zoo")) return(zoo::index(series))
  if (is.data.frame(series)) return(series[[1]])
  if (is.null(rownames(series))) seq_len(nrow(series)) else rownames(series)
}
