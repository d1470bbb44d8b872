#' Joint paths, and forecasts of sums
#'
#' `simulate()` draws all series and steps together. Each cell's draws agree with the intervals of
#' [predict.sfmr()]. `sfmr_total()` forecasts sums from such draws.
#'
#' @inheritParams predict.sfmr
#' @param nsim How many paths to draw.
#' @param seed A whole number. By default, the draws follow [set.seed()].
#' @param groups Each series' group, as for [sfmr_fit()], for a sum of each. `"series"` keeps each
#'   series apart.
#' @param by `"month"`, `"quarter"` or `"year"` sums over those too, and `"all"` over all steps. A
#'   year that has begun includes its data.
#' @param weights What to multiply each series by, in their order or by name.
#' @return `simulate()` gives an array of steps by series by paths. `sfmr_total()` gives a data frame
#'   with the `mean`, `median`, `lower` and `upper` of each `group` and `period`, and an attribute
#'   `notes`.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(Seatbelts[, c("drivers", "front", "rear")], auto = TRUE)
#' sfmr_total(fit, 12, by = "year")
#' paths <- simulate(fit, 1000, n.ahead = 12)
#' mean(apply(paths, 3, sum) > 30000)
#' sfmr_stop()
#' @importFrom stats simulate
#' @export
simulate.sfmr <- function(object, nsim = 1, seed = NULL, n.ahead = 1, ..., model = NULL, bounds = "auto") {
  refuse_unknown(list(...), names(formals(simulate.sfmr)))
  found <- ask("paths", options = drawing(nsim, seed, n.ahead, model, bounds), fit = object)
  means <- as_matrix(found$mean)
  array(found$values, c(dim(means), nsim), c(dimnames(means), list(paste0("sim_", seq_len(nsim)))))
}

#' @rdname simulate.sfmr
#' @export
sfmr_total <- function(object, n.ahead = 1, groups = NULL, by = NULL, weights = NULL, level = 0.95,
                       nsim = 1000, seed = NULL, model = NULL, bounds = "auto") {
  options <- c(drawing(nsim, seed, n.ahead, model, bounds), checked_options(list(by = by, weights = weights)))
  options$alpha <- alpha_of(level)
  if (!is.null(groups)) options$groups <- partitions(groups)
  found <- ask("total", options = options, fit = check_fit(object))
  structure(as_records(found$table), notes = as.character(unlist(found$notes)))
}

drawing <- function(nsim, seed, n.ahead, model, bounds) {
  checked_options(list(
    draws = check_whole(nsim, "nsim"), seed = if (is.null(seed)) drawn_seed() else seed,
    steps = check_whole(n.ahead, "n.ahead"), model = model, bounds = bounds_as_text(bounds)
  ))
}
