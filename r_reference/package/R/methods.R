#' Describe a fit
#'
#' `print()` is brief. `summary()` says which factors to believe, and gives the cautions, the choices
#' made and each series' share explained. `sfmr_cautions()` gives the reasons why the fit may
#' mislead. `format()` and [toLatex()] write a summary's tables for a paper.
#'
#' @param x,object A fit from [sfmr_fit()]; for `format()` and `toLatex()`, its summary.
#' @param groups A vector with each series' group, such as its sector: named, or in their order.
#' @param reliability Compute it even for a very large panel.
#' @param format `"text"`, `"latex"`, `"markdown"` or `"html"`.
#' @param ... Not used.
#' @return `summary()` returns a list with the `text`, `variance_explained`, `share_explained`,
#'   `reliability`, each factor's `verdicts`, and the `preparation`, which is a data frame of each
#'   series' transform, who chose it and why.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(EuStockMarkets, 1)
#' sfmr_cautions(fit)
#' summary(fit, groups = c(DAX = "euro", SMI = "other", CAC = "euro", FTSE = "other"))
#' sfmr_stop()
#' @export
summary.sfmr <- function(object, groups = NULL, ..., reliability = FALSE) {
  refuse_unknown(list(...), c("groups", "reliability"))
  if (is.data.frame(groups)) groups <- partitions(groups)[[1]]
  if (is.factor(groups)) groups <- stats::setNames(as.character(groups), names(groups))
  options <- list(groups = groups, reliability = check_flag(reliability, "reliability"))
  found <- ask("summary", options = options, fit = object)
  by_factor <- function(x) if (!is.null(x)) stats::setNames(as.numeric(x), colnames(object$loadings))
  structure(class = "summary.sfmr", list(
    text = found$text,
    variance_explained = by_factor(found$variance_explained),
    share_explained = stats::setNames(found$share_explained, rownames(object$loadings)),
    reliability = by_factor(found$reliability),
    verdicts = stats::setNames(as.character(found$verdicts), colnames(object$loadings)),
    preparation = as.data.frame(found$preparation),
    tables = found[c("latex", "markdown", "html")]
  ))
}

#' @rdname summary.sfmr
#' @export
format.summary.sfmr <- function(x, format = c("text", "latex", "markdown", "html"), ...) {
  warn_unused(...)
  c(list(text = x$text), x$tables)[[match.arg(format)]]
}

#' @rdname summary.sfmr
#' @importFrom utils toLatex
#' @export
toLatex.summary.sfmr <- function(object, ...) {
  warn_unused(...)
  structure(strsplit(object$tables$latex, "\n", fixed = TRUE)[[1]], class = "Latex")
}

#' @export
print.summary.sfmr <- function(x, ...) {
  warn_unused(...)
  cat(x$text, "\n", sep = "")
  invisible(x)
}

#' @rdname summary.sfmr
#' @export
sfmr_cautions <- function(object) as.character(unlist(ask("verdicts", fit = check_fit(object))$cautions))

#' @rdname summary.sfmr
#' @export
print.sfmr <- function(x, ...) {
  warn_unused(...)
  shown <- shown_of(x)
  q <- shown$loadings
  firm <- shown$words == "firm"
  cat(sprintf(
    "%d factor%s in %d series over %d periods%s\n", ncol(q), if (ncol(q) == 1) "" else "s", nrow(q), nrow(x$factors),
    if (length(firm)) sprintf("; %d %s firm", sum(firm), if (sum(firm) == 1) "is" else "are") else ""
  ))
  if (ncol(q)) cat("The largest ", tolower(shown$scale), if (length(shown$words)) ", by factor (reliability)", ":\n", sep = "")
  for (name in colnames(q)[if (length(firm)) order(!firm) else seq_len(ncol(q))]) {
    driven <- sum(q[, name] != 0)
    top <- order(-abs(q[, name]))[seq_len(min(driven, 3))]
    named <- paste0(encodeString(rownames(q)[top]), " (", sprintf("%.2f", q[top, name]), ")", collapse = ", ")
    k <- match(name, colnames(q))
    verdict <- if (length(shown$words)) sprintf(" (%s, %.2f)", shown$words[k], shown$reliability[k])
    cat(encodeString(name), verdict, ": ", named, if (driven > 3) paste(" and", driven - 3, "more"), "\n", sep = "")
  }
  for (caution in shown$cautions) {
    writeLines(strwrap(paste("Caution:", caution), exdent = 2))
  }
  cat(sprintf(
    "Method \"%s\", lambda = %.3g%s; %d of %d loadings are zero. summary() has the rest.\n",
    x$method, x$lambda, if (x$converged) "" else ", NOT converged", sum(q == 0), length(q)
  ))
  invisible(x)
}

# What printing and plots show. A saved fit has them even where there is no Python.
shown_of <- function(fit) {
  unchecked <- function(e) list(cautions = "The checks need Python, which was not found.")
  shown <- tryCatch(ask("verdicts", fit = fit), sfmr_error = unchecked)
  q <- if (is.null(shown$standardized_loadings)) fit$standardized_loadings else as_matrix(shown$standardized_loadings)
  if (is.null(q)) { # a fit of version 0.2.0
    return(c(shown, list(loadings = fit$loadings, scale = "Raw loadings")))
  }
  c(shown, list(loadings = q, scale = "Standardised loadings"))
}

#' Loadings, fitted values and residuals
#'
#' `coef()` and [loadings()] give the loadings. Fitted values and residuals add up to the
#' transformed data, and have the class and dates of the data.
#'
#' @param object A fit from [sfmr_fit()].
#' @param ... Not used.
#' @param standardized,standardised Give the loadings in standard deviations of each series and factor, as
#'   printing and plots do.
#' @return A matrix, data frame or time series.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(Seatbelts[, 1:5], 1, transform = "logdiff", seasonal = 12)
#' loadings(fit)
#' window(residuals(fit), start = 1984)
#' sfmr_stop()
#' @importFrom stats coef confint fitted predict residuals
#' @export
coef.sfmr <- function(object, ..., standardized = standardised, standardised = FALSE) {
  warn_unused(..., known = "standardized")
  if (!check_flag(standardized, "standardized")) return(object$loadings)
  if (!is.null(object$standardized_loadings)) return(object$standardized_loadings)
  as_matrix(ask("verdicts", fit = object)$standardized_loadings) # a fit of version 0.2.0
}

#' @rdname coef.sfmr
#' @export
fitted.sfmr <- function(object, ...) {
  warn_unused(...)
  as_series(ask("fitted", fit = object), object$shape)
}

#' @rdname coef.sfmr
#' @export
residuals.sfmr <- function(object, ...) {
  warn_unused(...)
  as_series(ask("residuals", fit = object), object$shape)
}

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
#' @param seed For the draws. By default they follow [set.seed()].
#' @param standardized Give the intervals of the standardised loadings, which printing and plots
#'   show, and not those of `coef(object)`.
#' @return A matrix with a row for each loading and a column for each bound. Its attribute
#'   `frequency` is the share of draws in which each loading is nonzero.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(EuStockMarkets, 1, transform = "logdiff", method = "general")
#' confint(fit, draws = 20)
#' sfmr_stop()
#' @export
confint.sfmr <- function(object, parm, level = 0.95, ..., draws = 200, block = NULL, seed = NULL,
                         standardized = FALSE) {
  refuse_unknown(list(...), names(formals(confint.sfmr)))
  found <- bootstrapped(object, level, draws, block, seed, standardized)$intervals
  if (missing(parm)) return(found)
  structure(found[parm, , drop = FALSE], frequency = attr(found, "frequency")[parm])
}

# The intervals, and a saved fit that holds them.
bootstrapped <- function(object, level, draws, block, seed, standardized) {
  alpha <- alpha_of(level)
  if (is.null(seed)) seed <- drawn_seed()
  options <- list(draws = draws, alpha = alpha, block = block, seed = seed)
  options$standardized <- check_flag(standardized, "standardized")
  found <- ask("intervals", options = options, fit = object)
  rows <- loading_names(object$loadings)
  bounds <- cbind(found$lower$values, found$upper$values)
  dimnames(bounds) <- list(rows, paste(signif(100 * c(alpha / 2, 1 - alpha / 2), 3), "%"))
  frequency <- stats::setNames(found$frequency$values, rows)
  list(intervals = structure(bounds, frequency = frequency), saved = found$saved)
}
