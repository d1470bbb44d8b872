#' Plot a fit or a forecast
#'
#' @param x A fit from [sfmr_fit()], or a forecast from [predict.sfmr()].
#' @param which The standardised `"loadings"` as a heatmap, with zeros blank and factors that are not firm
#'   set apart; the `"factors"` over time; or BIC along the `"path"` of lambdas.
#' @param loadings With `"path"`, draw each series' loadings in place of BIC. For a grouped fit, the
#'   path is that of the groups' lambda.
#' @param series The series to draw, by name or number.
#' @param ... Graphical arguments such as `main`, `xlab` or `col`, which replace the defaults.
#' @param npcs How many eigenvalues `screeplot()` shows. They are those of M or, for the general
#'   estimator, of the correlations.
#' @param type Whether `screeplot()` draws bars or lines.
#' @return `x`, invisibly.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(Seatbelts[, 1:6], 2, auto = TRUE)
#' plot(fit)
#' plot(fit, "factors")
#' screeplot(fit)
#' plot(predict(fit, n.ahead = 12), "drivers")
#' sfmr_stop()
#' @export
plot.sfmr <- function(x, which = c("loadings", "factors", "path"), ..., loadings = FALSE) {
  if (ncol(x$loadings) == 0) fail("This fit has no factors, so there is nothing to draw.")
  which <- match.arg(which)
  if (which != "path" && !missing(loadings)) caution('`loadings` had no effect, since it belongs to which = "path".')
  switch(which,
    loadings = plot_loadings(shown_of(x), ...),
    factors = plot_factors(x$factors, ...),
    path = if (check_flag(loadings, "loadings")) plot_loading_path(x, ...) else plot_path(x, ...)
  )
  invisible(x)
}

# The user's arguments replace the defaults of the same name.
draw <- function(how, data, defaults, ...) do.call(how, c(data, utils::modifyList(defaults, list(...))))

plot_loadings <- function(shown, ...) {
  q <- shown$loadings
  firm <- if (length(shown$words)) shown$words == "firm" else rep(TRUE, ncol(q))
  labels <- colnames(q)
  if (length(shown$words)) labels <- sprintf("%s\n%s (%.2f)", labels, shown$words, shown$reliability)
  upwards <- rev(order(!firm))
  strongest <- max.col(abs(q), "first")
  size <- q[cbind(seq_len(nrow(q)), strongest)]
  q <- q[order(size == 0, strongest, -size), upwards, drop = FALSE]
  shades <- function(...) grDevices::colorRampPalette(c(...))(32)
  before <- graphics::par(mar = c(7, 2 + 0.4 * max(nchar(unlist(strsplit(labels, "\n")))), 3, 1))
  on.exit(graphics::par(before))
  draw(graphics::image, list(0:nrow(q) + 0.5, 0:ncol(q) + 0.5, replace(q, q == 0, NA)), list(
    zlim = c(-1, 1) * max(abs(q)), col = c(shades("#8c0d25", "#f9c6b0"), shades("#b9d8ea", "#0b4585")),
    axes = FALSE, xlab = "", ylab = "", cex.main = 1,
    main = paste0(shown$scale, ": blue is positive, red negative, blank zero")
  ), ...)
  named <- unique(round(seq(1, nrow(q), length.out = min(nrow(q), 60))))
  graphics::axis(1, named, rownames(q)[named], las = 2, cex.axis = 0.7, gap.axis = 0)
  graphics::mtext(labels[upwards], 2, 0.5, at = seq_len(ncol(q)), las = 1, cex = 0.8,
                  col = ifelse(firm[upwards], "black", "#b2182b"))
  if (any(firm) && !all(firm)) graphics::abline(h = sum(!firm) + 0.5, lwd = 3)
  graphics::abline(h = seq_len(ncol(q)) + 0.5, col = "grey60")
  graphics::box(col = "grey60")
}

plot_factors <- function(factors, ...) {
  time <- if (inherits(factors, "zoo")) zoo::index(factors) else times_of(factors)
  before <- graphics::par(mfrow = grDevices::n2mfrow(ncol(factors)), mar = margins(...))
  on.exit(graphics::par(before))
  for (name in colnames(factors)) {
    defaults <- list(type = "l", col = "#2166ac", xlab = "", ylab = name)
    draw(graphics::plot, list(time, as.numeric(factors[, name])), defaults, ...)
  }
}

# Several panels share the page, so they leave room for labels only if there are some.
margins <- function(...) c(if ("xlab" %in% ...names()) 4.1 else 2.5, 4, if ("main" %in% ...names()) 3 else 1, 1)

times_of <- function(values) {
  if (stats::is.ts(values)) return(as.numeric(stats::time(values)))
  days <- as.Date(sub("^(\\d{4}-\\d\\d)$", "\\1-01", rownames(values)), format = "%Y-%m-%d")
  if (length(days) && !anyNA(days) && !anyDuplicated(days)) days else seq_len(nrow(values))
}

plot_path <- function(fit, ...) {
  stage <- last_stage(fit)
  draw(graphics::plot, list(stage$along, fit$path$bic[stage$rows]), list(
    type = "b", pch = 20, log = stage$log, xlab = stage$name, ylab = "BIC"
  ), ...)
  graphics::abline(v = stage$chosen, lty = 3, col = "#b2182b")
}

#' @rdname plot.sfmr
#' @export
plot.sfmr_forecast <- function(x, series = 1, ...) {
  plain <- attr(x, "plain")
  history <- attr(x, "history")
  if (missing(series) && !is.null(x$headline)) series <- x$headline$series[1]
  if (!all(series %in% c(colnames(plain$mean), seq_len(ncol(plain$mean))))) {
    fail(paste0("`series` must name or number some of: ", toString(colnames(plain$mean), width = 200), "."))
  }
  time <- plottable(periods_of(x$mean))
  past <- if (!is.null(history)) plottable(history$periods)
  if (length(past) && (is.object(past) != is.object(time) || max(past) >= min(time))) { # steps, not dates
    time <- seq_along(time)
    past <- seq_along(past) - length(past)
  }
  before <- graphics::par(c("mfrow", "mar"))
  graphics::par(mar = margins(...))
  if (length(series) > 1) graphics::par(mfrow = grDevices::n2mfrow(length(series)))
  on.exit(graphics::par(if (length(series) > 1) before else before["mar"]))
  colour <- c(list(...)$col, "#2166ac")[1]
  for (j in series) {
    name <- colnames(plain$mean[, j, drop = FALSE])
    if (isTRUE(name %in% x$quarterly$series)) {
      plot_quarters(x$quarterly[x$quarterly$series == name, ], colour, ...)
      next
    }
    bounds <- c(plain$lower[, j], rev(plain$upper[, j]))
    seen <- if (length(past)) history$values[, j]
    defaults <- list(
      type = "n", ylim = range(bounds, seen, na.rm = TRUE), xlab = "",
      ylab = name
    )
    times <- if (length(past)) c(past, time) else time
    draw(graphics::plot, list(times, c(seen, plain$mean[, j])), defaults, ...)
    graphics::polygon(c(time, rev(time)), bounds, col = "#d6e6f5", border = "#d6e6f5")
    if (length(past)) graphics::lines(past, seen, col = "grey40")
    graphics::lines(time, plain$mean[, j], type = "o", pch = 20, col = colour)
  }
  invisible(x)
}

# The last published quarters of one series, and then its estimates with their intervals.
plot_quarters <- function(quarters, colour, ...) {
  quarters <- utils::tail(quarters, 12 + sum(is_latest(quarters)))
  changes <- !all(is.na(quarters$growth))
  values <- quarters[if (changes) c("growth", "growth_lower", "growth_upper") else c("mean", "lower", "upper")]
  time <- as.numeric(substr(quarters$quarter, 1, 4)) + (as.numeric(substring(quarters$quarter, 6)) - 1) / 4
  estimated <- quarters$kind != "published"
  draw(graphics::plot, list(time, replace(values[[1]], estimated, NA)), list(
    type = "o", pch = 20, col = "grey40", ylim = range(values, na.rm = TRUE), xlab = "", xaxt = "n",
    ylab = paste0(quarters$series[1], if (changes) ", growth")
  ), ...)
  graphics::axis(1, time, quarters$quarter)
  if (changes) graphics::abline(h = 0, col = "grey80")
  graphics::segments(time[estimated], values[estimated, 2], y1 = values[estimated, 3], col = colour)
  graphics::points(time[estimated], values[estimated, 1], pch = 19, col = colour)
}

plottable <- function(periods) {
  if (is.character(periods)) return(times_of(matrix(0, length(periods), dimnames = list(periods))))
  if (inherits(periods, "vctrs_vctr")) .Date(as.numeric(unclass(periods))) else periods
}

#' @rdname plot.sfmr
#' @importFrom stats screeplot
#' @export
screeplot.sfmr <- function(x, npcs = max(10, 2 * ncol(x$loadings)), type = c("barplot", "lines"), ...) {
  found <- ask("scree", fit = x)
  values <- utils::head(found$values, check_whole(npcs, "npcs"))
  k <- seq_along(values)
  kept <- k <= ncol(x$loadings)
  labels <- list(xlab = "k", ylab = paste("Eigenvalue k of", found$matrix), main = "Scree: the filled ones were kept")
  if (match.arg(type) == "barplot") {
    draw(graphics::barplot, list(values), c(labels, list(names.arg = k, col = ifelse(kept, "grey30", "white"))), ...)
  } else {
    draw(graphics::plot, list(k, values), c(labels, list(type = "b", pch = ifelse(kept, 19, 1), xaxt = "n")), ...)
    graphics::axis(1, k)
  }
  invisible(x)
}
