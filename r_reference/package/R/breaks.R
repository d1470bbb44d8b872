#' Did the loadings change?
#'
#' Tests that the loadings stayed the same, dates any breaks, and names the series that changed. A
#' change in volatility or in a mean is no break, and nor is a short crisis.
#'
#' @param object A fit from [sfmr_fit()].
#' @param alpha The test's level, and the share of false discoveries among the series named.
#' @param draws How many bootstrap samples the p-value rests on.
#' @param seed A whole number. By default, the draws follow [set.seed()].
#' @param x What `sfmr_breaks()` returned.
#' @param ... For `plot()`, graphical arguments such as `main`.
#' @return A list that prints its verdict. It has the `p_value`; the `dates` of the breaks, with the
#'   earliest and latest that fit nearly as well; the `similarity` of each factor's loadings before
#'   and after; the standardised loadings' `changes`; whether a slow change fits better (`drifts`);
#'   and the `evidence` for one break at each date.
#' @examplesIf sfmr_available()
#' found <- sfmr_breaks(sfmr_fit(Seatbelts[, 1:6], 2, auto = TRUE))
#' found
#' plot(found)
#' sfmr_stop()
#' @export
sfmr_breaks <- function(object, alpha = 0.05, draws = 199, seed = NULL) {
  options <- checked_options(list(alpha = alpha, draws = draws, seed = if (is.null(seed)) drawn_seed() else seed))
  found <- ask("breaks", options = options, fit = check_fit(object))
  fields <- list(
    p_value = found$p_value, dates = as_records(found$dates), similarity = as_matrix(found$similarity),
    changes = as_records(found$changes), drifts = found$drifts, evidence = as_matrix(found$evidence)
  )
  structure(fields, text = found$text, class = "sfmr_breaks")
}

#' @rdname sfmr_breaks
#' @export
print.sfmr_breaks <- function(x, ...) {
  warn_unused(...)
  cat(attr(x, "text"), "\n", sep = "")
  invisible(x)
}

#' @rdname sfmr_breaks
#' @export
plot.sfmr_breaks <- function(x, ...) {
  times <- times_of(x$evidence)
  labels <- list(type = "l", col = "#2166ac", xlab = "", ylab = "Evidence for one break here")
  draw(graphics::plot, list(times, x$evidence[, 1]), labels, ...)
  graphics::abline(v = times[match(x$dates$date, rownames(x$evidence))], col = "#b2182b")
  invisible(x)
}
