#' Describe a fit
#'
#' `print()` is brief. `summary()` gives the choices made, the cautions, the factors, and each
#' series' share explained. `sfmr_cautions()` gives the reasons why the fit may mislead.
#'
#' @param x,object A fit from [sfmr_fit()].
#' @param groups A vector with each series' group, such as its sector: named, or in their order.
#' @param ... Not used.
#' @return `summary()` returns a list with the `text`, `variance_explained` and `share_explained`.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(EuStockMarkets, 1)
#' sfmr_cautions(fit)
#' summary(fit, groups = c(DAX = "euro", SMI = "other", CAC = "euro", FTSE = "other"))
#' sfmr_stop()
#' @export
summary.sfmr <- function(object, groups = NULL, ...) {
  refuse_unknown(list(...), "groups")
  if (is.factor(groups)) groups <- stats::setNames(as.character(groups), names(groups))
  found <- ask("summary", options = list(groups = groups), fit = object)
  structure(class = "summary.sfmr", list(
    text = found$prose,
    variance_explained = stats::setNames(as.numeric(found$variance_explained), colnames(object$loadings)),
    share_explained = stats::setNames(found$share_explained, rownames(object$loadings))
  ))
}

#' @export
print.summary.sfmr <- function(x, ...) {
  cat(x$text, "\n", sep = "")
  invisible(x)
}

#' @rdname summary.sfmr
#' @export
sfmr_cautions <- function(object) as.character(unlist(ask("cautions", fit = object)$prose))

#' @rdname summary.sfmr
#' @export
print.sfmr <- function(x, ...) {
  q <- x$loadings
  cat(sprintf(
    "Sparse factor model (method \"%s\"): %d periods, %d series, %d factor%s\n",
    x$method, nrow(x$factors), nrow(q), ncol(q), if (ncol(q) == 1) "" else "s"
  ))
  cat(sprintf(
    "%d of %d loadings are zero; lambda = %.3g%s\n", sum(q == 0), length(q), x$lambda,
    if (x$converged) "" else ", NOT converged"
  ))
  for (name in colnames(q)) {
    driven <- sum(q[, name] != 0)
    top <- order(-abs(q[, name]))[seq_len(min(driven, 4))]
    named <- paste0(encodeString(rownames(q)[top]), " (", signif(q[top, name], 2), ")", collapse = ", ")
    cat(name, ": ", named, if (driven > 4) paste(" and", driven - 4, "more"), "\n", sep = "")
  }
  # A saved fit should print even where there is no Python.
  unchecked <- function(e) "The checks need Python, which was not found."
  for (caution in tryCatch(sfmr_cautions(x), sfmr_error = unchecked)) {
    writeLines(strwrap(paste("Caution:", caution), exdent = 2))
  }
  invisible(x)
}

#' Loadings, fitted values and residuals
#'
#' `coef()` and [loadings()] give the loadings. Fitted values and residuals add up to the
#' transformed data, and have the class and dates of the data.
#'
#' @param object A fit from [sfmr_fit()].
#' @param ... Not used.
#' @return A matrix, data frame or time series.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(Seatbelts[, 1:5], 1, transform = "logdiff", seasonal = 12)
#' loadings(fit)
#' window(residuals(fit), start = 1984)
#' sfmr_stop()
#' @importFrom stats coef confint fitted predict residuals
#' @export
coef.sfmr <- function(object, ...) object$loadings

#' @rdname coef.sfmr
#' @export
fitted.sfmr <- function(object, ...) as_series(ask("fitted", fit = object), object$shape)

#' @rdname coef.sfmr
#' @export
residuals.sfmr <- function(object, ...) as_series(ask("residuals", fit = object), object$shape)

#' Intervals for the loadings
#'
#' By a block bootstrap. They fall short for the paper's estimator where it is biased, as it is
#' with few series.
#'
#' @param object A fit from [sfmr_fit()].
#' @param ... Not used.
#' @param parm Rows of the result, by name (`"F1:series"`) or by number.
#' @param level The share that each interval covers.
#' @param draws How many times to refit.
#' @param block How many consecutive periods are drawn together.
#' @param seed For the draws.
#' @return A matrix with a row for each loading and a column for each bound. Its attribute
#'   `frequency` is the share of draws in which each loading is nonzero.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(EuStockMarkets, 1, transform = "logdiff", method = "general")
#' confint(fit, draws = 20)
#' sfmr_stop()
#' @export
confint.sfmr <- function(object, parm, level = 0.95, ..., draws = 200, block = NULL, seed = 0) {
  refuse_unknown(list(...), names(formals(confint.sfmr)))
  alpha <- alpha_of(level)
  options <- list(draws = draws, alpha = alpha, block = block, seed = seed)
  found <- ask("intervals", options = options, fit = object)
  q <- object$loadings
  rows <- paste0(colnames(q)[col(q)], ":", rownames(q)[row(q)])
  bounds <- cbind(found$lower$values, found$upper$values)
  dimnames(bounds) <- list(rows, paste(signif(100 * c(alpha / 2, 1 - alpha / 2), 3), "%"))
  frequency <- stats::setNames(found$frequency$values, rows)
  if (missing(parm)) parm <- seq_along(rows)
  structure(bounds[parm, , drop = FALSE], frequency = frequency[parm])
}
