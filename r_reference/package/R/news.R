#' What moved a quarterly nowcast
#'
#' Splits the change in a quarterly series' estimate among the new and the revised figures of a
#' later download. The impacts add up to the change exactly. `summary()` sums them, and `plot()`
#' draws the estimate's path with bars for them.
#'
#' @param object A fit from [sfmr_fit()] that has quarterly series; for `summary()`, its news.
#' @param newdata,quarterly The later data, as for [sfmr_append()]. For the path over a quarter, give
#'   each as a list of vintages, oldest first, which may have names.
#' @param series A quarterly series. By default, the first.
#' @param period A quarter, such as `"2016Q4"`. By default, the first that is not yet published.
#' @param x News from `sfmr_news()`.
#' @param by `"series"`, `"kind"`, `"factor"`, or a named vector with each series' group.
#' @param ... Graphical arguments for `plot()`.
#' @return A list of class `"sfmr_news"`. `before` and `after` are the estimates: the change in the
#'   log, for a series in log changes. `path` has one for each vintage. `impacts` has each figure's
#'   `series`, `period` and `kind`, the `expected` and the `actual` value, its `weight` and its
#'   `impact`.
#' @examplesIf sfmr_available()
#' monthly <- Seatbelts[, c("drivers", "front", "rear", "kms", "VanKilled")]
#' killed <- aggregate(Seatbelts[, "DriversKilled", drop = FALSE], nfrequency = 4)
#' fit <- sfmr_fit(window(monthly, end = c(1984, 10)), auto = TRUE,
#'                 quarterly = window(killed, end = c(1984, 3)))
#' tail(sfmr_nowcast(fit)$quarterly, 2)
#' news <- sfmr_news(fit, monthly)
#' news
#' summary(news, by = "series")
#' plot(news)
#' sfmr_stop()
#' @export
sfmr_news <- function(object, newdata = NULL, series = NULL, period = NULL, quarterly = NULL) {
  vintages <- function(x) if (is.list(x) && !is.data.frame(x)) x else list(x)
  monthly <- vintages(newdata)
  quarterly <- if (is.null(quarterly)) vector("list", length(monthly)) else vintages(quarterly)
  if (is.null(newdata)) monthly <- stats::setNames(vector("list", length(quarterly)), names(quarterly))
  if (length(monthly) != length(quarterly) || !length(unlist(c(monthly, quarterly)))) {
    fail("Give `newdata`, `quarterly` or both, with the same number of vintages in each.")
  }
  labels <- if (is.null(names(monthly))) as.character(seq_along(monthly)) else make.unique(names(monthly))
  if (length(labels) == 1) labels <- "after"
  if (inherits(period, time_classes)) period <- plain_time(period, NULL)
  options <- checked_options(list(labels = labels, series = series, period = period))
  monthly <- lapply(unname(monthly), function(x) if (!is.null(x)) with_zone(checked_table(x, "newdata")))
  quarterly <- lapply(unname(quarterly), function(x) with_zone(quarterly_table(x)))
  found <- ask("news", monthly, options, fit = check_fit(object), quarterly = quarterly)
  path <- stats::setNames(as.numeric(found$path), c("before", labels))
  fields <- list(
    series = found$series, period = found$period, before = path[[1]], after = path[[length(path)]],
    path = path, impacts = as_records(found$impacts)
  )
  shown <- c(found[c("text", "times", "axis")], list(factors = as_matrix(found$factors)))
  structure(fields, shown = shown, class = "sfmr_news")
}

#' @rdname sfmr_news
#' @export
print.sfmr_news <- function(x, ...) {
  warn_unused(...)
  cat(attr(x, "shown")$text, "\n", sep = "")
  invisible(x)
}

#' @rdname sfmr_news
#' @export
summary.sfmr_news <- function(object, by = "series", ...) {
  warn_unused(..., known = "by")
  colSums(impacts_by(object, by))
}

#' @rdname sfmr_news
#' @export
plot.sfmr_news <- function(x, by = "series", ...) {
  shown <- attr(x, "shown")
  sums <- shown$times * impacts_by(x, by)
  if (ncol(sums) > 8) sums <- cbind(sums[, 1:7, drop = FALSE], others = rowSums(sums[, -(1:7), drop = FALSE]))
  before <- graphics::par(mfrow = c(2, 1), mar = c(2.5, 4.5, 2, 8))
  on.exit(graphics::par(before))
  places <- seq_along(x$path) - 0.5
  limits <- c(0, length(places))
  draw(graphics::plot, list(places, shown$times * x$path), list(
    type = "o", pch = 19, xlim = limits, xaxt = "n", xlab = "", ylab = sub(" on ", "\non ", shown$axis),
    main = paste("What moved", x$series, "in", x$period)
  ), ...)
  graphics::axis(1, places, names(x$path))
  if (ncol(sums) == 0) return(invisible(x))
  colours <- grDevices::palette.colors(max(ncol(sums), 2), "Tableau 10")[seq_len(ncol(sums))]
  up <- t(rbind(0, pmax(sums, 0)))
  down <- t(rbind(0, pmin(sums, 0)))
  bars <- function(heights, ...) {
    graphics::barplot(heights, 0.6, c(1, rep(2, nrow(sums))) / 3, names.arg = names(x$path), col = colours, border = NA, xaxs = "r", ...)
  }
  bars(up, xlim = limits, ylim = range(colSums(up), colSums(down)), ylab = "Impact")
  bars(down, add = TRUE, axes = FALSE, axisnames = FALSE)
  graphics::abline(h = 0)
  graphics::legend("topleft", legend = colnames(sums), fill = colours, inset = c(1, 0), xpd = NA, bty = "n", cex = 0.8)
  invisible(x)
}

# A row for each vintage, and a column for each group, the largest first.
impacts_by <- function(news, by) {
  impacts <- news$impacts
  if (identical(by, "factor")) {
    sums <- attr(news, "shown")$factors
  } else {
    if (is.data.frame(by)) by <- partitions(by)[[1]]
    if (is.null(names(by)) && !identical(by, "series") && !identical(by, "kind")) {
      fail('`by` must be "series", "kind", "factor" or a named vector of groups.')
    }
    groups <- if (is.null(names(by))) impacts[[by]] else as.character(by[impacts$series])
    vintages <- names(news$path)[-1]
    when <- factor(if (is.null(impacts$vintage)) rep(vintages, nrow(impacts)) else impacts$vintage, vintages)
    sums <- tapply(impacts$impact, list(when, replace(groups, is.na(groups), "(no group)")), sum, default = 0)
  }
  sums[, order(-colSums(abs(sums))), drop = FALSE]
}

# One series may come with no dimensions, and so with no name.
with_a_column <- function(x, name) {
  if (is.null(dim(x)) && (stats::is.ts(x) || inherits(x, "zoo"))) {
    dim(x) <- c(length(x), 1)
    colnames(x) <- name
  }
  x
}

quarterly_table <- function(x) {
  if (!is.null(x)) checked_table(with_a_column(x, "quarterly"), "quarterly")
}

quarterly_of <- function(fit) {
  found <- ask("quarterly", fit = fit)
  if (!is.null(found)) as_ts(as_matrix(found), found, c(NA, NA, 4), ahead = FALSE)
}

as_records <- function(columns) {
  as.data.frame(lapply(columns, function(x) if (is.numeric(x)) replace(x, is.nan(x), NA) else as.character(x)))
}

# Each series' last published quarter, and those after it.
is_latest <- function(quarters) {
  later <- stats::ave(quarters$kind == "published", quarters$series, FUN = function(seen) rev(cumsum(rev(seen))))
  later == 0 | (later == 1 & quarters$kind == "published")
}
