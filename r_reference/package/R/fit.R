#' Fit a sparse factor model
#'
#' Finds a few factors that each drive only some of the series. By default it is the estimator of
#' Liu and Wang. For real panels, start with `auto = TRUE`.
#'
#' @param x A matrix, data frame, tibble, `ts`, `xts`, `zoo` or tsibble, with a row for each period.
#'   A data frame may have a column of dates, and may be long. `NA` marks a gap. Daily, weekly,
#'   monthly and quarterly series may be mixed, in one dated table or in a list of them.
#' @param factors The number of factors, or the rule that finds it: `"ratio"`, `"auto"` or
#'   `"trapani"`.
#' @param ... Options for reading an awkward table: `series`, `exclude`, `where`, `start`, `end`,
#'   `layout`, `values`, `time`, `names`, `decimal`, `dayfirst`, `date_format`, `missing_values`
#'   and `apply_codes`. Any other name is an error.
#' @param auto Let the data choose `factors`, `transform`, `seasonal`, `standardize` and `method`,
#'   except those that you give. [summary()] shows each choice with its reason.
#' @param method `"paper"`, `"refined"`, `"general"` (which allows autocorrelated noise, white
#'   factors and wild cells), `"auto"`, or `"grouped"` (which drops whole `groups` from a factor).
#' @param groups For `"grouped"`: a vector with each series' group, named or in their order. A list
#'   of these, or a matrix or data frame, gives each factor its own.
#' @param group_lam One or more values of the groups' lambda, or `"same"` to share `lam`. By default,
#'   a grid is made for the data.
#' @param transform `"none"`, `"log"`, `"diff"`, `"logdiff"` or `"auto"`; or a named vector for
#'   some series, which leaves the others to the data.
#' @param center,standardize Remove each series' mean; give each variance 1.
#' @param seasonal A period such as 12, whose means are removed; `"auto"`; or `"none"`.
#' @param missing `"fill"` gaps, `"drop"` the series that have any, or `"raise"` an error.
#' @param lags The number of autocovariances that the paper's estimator uses.
#' @param lam One or more values of lambda. By default, a grid is made for the data.
#' @param penalty `"mcp"`, `"scad"` or `"lasso"`.
#' @param convention Follow the `"authors"`' code, or the paper's `"printed"` equations.
#' @param refine The same as `method = "refined"`.
#' @param gamma,rho,tol,max_iter The penalty's concavity, and the solver's step size, tolerance
#'   and limit on rounds.
#' @param bootstrap A number of draws. The loadings' 95% intervals are then kept as `intervals`.
#' @param seed For the reliability, Trapani's test and the bootstrap. If it is not given, the last
#'   two follow [set.seed()].
#' @param threads By default, every core.
#' @param quarterly Quarterly series to nowcast from the monthly `x`: see [sfmr_news()]. They may
#'   also stand in `x` itself, with values in each quarter's last month.
#' @param stocks The quarterly, weekly or daily series that are measured at a period's end.
#'   The others are flows.
#' @param python A Python that has sfmr. See [sfmr_install()]. The fit uses it for the rest of the
#'   session; one read from a file uses your own settings.
#' @return An object of class `"sfmr"`: a list with the `loadings` (with exact zeros), the
#'   `standardized_loadings` that printing and plots show, the `factors`,
#'   `lambda`, `converged`, the `path` of lambdas tried and the `method` that ran. It
#'   holds the data, and survives [saveRDS()].
#' @references Liu, X. and Wang, X. (2025). Regularized estimation of loading matrix in factor
#'   models for high-dimensional time series. arXiv:2506.11232.
#' @seealso [predict.sfmr()], [summary.sfmr()], [sfmr_reliability()],
#'   [confint.sfmr()], [sfmr_count()]
#' @examplesIf sfmr_available()
#' casualties <- Seatbelts[, c("DriversKilled", "drivers", "front", "rear", "kms", "VanKilled")]
#' fit <- sfmr_fit(casualties, auto = TRUE)
#' fit
#' coef(fit)
#' sfmr_stop()
#' @export
sfmr_fit <- function(x, factors = "ratio", ..., auto = FALSE, method = "paper", transform = "none",
                     center = TRUE, standardize = FALSE, seasonal = "none", missing = "fill",
                     lags = 1, lam = NULL, penalty = "mcp", convention = "authors", refine = FALSE,
                     gamma = NULL, rho = 1, tol = NULL, max_iter = 1000, bootstrap = NULL,
                     seed = 0, threads = NULL, quarterly = NULL, stocks = NULL,
                     groups = NULL, group_lam = NULL,
                     python = getOption("sfmr.python", Sys.getenv("SFMR_PYTHON"))) {
  known <- names(formals(sfmr_fit))
  refuse_unknown(list(...), known, reading_options)
  options <- given_in(environment(), setdiff(known, c("x", "...", "auto", "bootstrap", "python", "quarterly")))
  options$auto <- check_flag(auto, "auto")
  if (!is.null(bootstrap)) check_whole(bootstrap, "bootstrap")
  if (!is.character(python) || length(python) != 1) fail("`python` must be the path of a program.")
  state$named <- union(state$named, python[nzchar(python)])
  if (!is.null(quarterly)) x <- with_a_column(x, "monthly")
  sent <- with_frequency(options, x)
  if (identical(factors, "trapani") && missing(seed)) sent$seed <- drawn_seed()
  reading <- checked_options(with_plain_span(list(...), x))
  answer <- ask("fit", checked_tables(x), sent, reading, python = python, quarterly = quarterly_table(quarterly))
  fit <- new_fit(answer, shape_of(x), if (python == default_python()) "" else python, match.call())
  fit$options <- c(options, bootstrap = bootstrap)
  if (!is.null(bootstrap)) {
    found <- bootstrapped(fit, 0.95, bootstrap, NULL, options$seed, standardized = FALSE)
    fit$intervals <- found$intervals
    fit$saved <- found$saved # so that the summary shows them
  }
  fit
}

new_fit <- function(answer, shape, python, call) {
  path <- as.data.frame(answer$path)
  path$nonzero <- as.integer(path$nonzero)
  call$x <- if (is.language(call$x)) call$x else as.name("x") # lapply and do.call pass the values
  if (is.function(call[[1]])) call[[1]] <- as.name("sfmr_fit")
  fields <- list(
    loadings = as_matrix(answer$loadings), factors = as_series(answer$factors, shape, frames = FALSE),
    lambda = answer$lambda, converged = answer$converged, path = path, method = answer$method,
    standardized_loadings = as_matrix(answer$standardized_loadings), group_lambda = answer$group_lambda,
    call = call, shape = shape, python = python, saved = answer$saved
  )
  structure(fields, class = "sfmr")
}

#' Count the factors
#'
#' Applies each rule for the number of factors.
#'
#' @inheritParams sfmr_fit
#' @param ... Not used.
#' @return A list: the counts `auto`, `ratio` (Lam and Yao), `trapani`, `onatski` and `bai_ng`, and
#'   a `table` of their statistics.
#' @examplesIf sfmr_available()
#' sfmr_count(EuStockMarkets, transform = "logdiff")$auto
#' sfmr_stop()
#' @export
sfmr_count <- function(x, ..., transform = "none", center = TRUE, standardize = FALSE,
                       seasonal = "none", missing = "fill", lags = 1, seed = 0) {
  known <- setdiff(names(formals(sfmr_count)), c("x", "..."))
  refuse_unknown(list(...), known)
  options <- with_frequency(given_in(environment(), known), x)
  if (missing(seed)) options$seed <- drawn_seed()
  count <- ask("count", checked_table(x), options)
  count$table <- as.data.frame(count$table)
  count
}

#' Compare forecasting methods
#'
#' Forecasts each of the last periods from the data before it, with and without factors.
#'
#' @inheritParams sfmr_count
#' @inheritParams sfmr_fit
#' @param methods Of `"sparse"` (the paper's), `"refined"`, `"general"`, `"auto"`, `"grouped"`, `"eigen"`,
#'   `"orthogonal_l1_bic"` and `"orthogonal_l1_cv"`; and, with no factors, `"own_ar"`,
#'   `"pooled_ar"`, `"mean"`, `"seasonal_means"` and `"seasonal_naive"`.
#' @param last How many periods to forecast.
#' @param n.ahead How far ahead.
#' @param nowcast Score nowcasts instead, with every second series hidden. If there are quarterly
#'   series, one of them is nowcast by `method` at the end of each month of its `last` quarters.
#' @param target That quarterly series. By default, the first.
#' @param delays The months until each series' figures come out: one number, or a named vector. By
#'   default, the empty months at the end of the data show them.
#' @return A data frame: each method's `mse`, its `zeros`, the `ratio` of its MSE to that of the
#'   best method without factors, and the `p_value` of Diebold and Mariano's test against that one.
#' @examplesIf sfmr_available()
#' sfmr_compare(Seatbelts[, 1:5], 1, transform = "logdiff", seasonal = 12, last = 6,
#'              methods = c("general", "pooled_ar"))
#' sfmr_stop()
#' @export
sfmr_compare <- function(x, factors = "ratio", ..., methods = NULL, last = 30, n.ahead = 1,
                         nowcast = FALSE, transform = "none", center = TRUE, standardize = FALSE,
                         seasonal = "none", missing = "fill", lags = 1, seed = 0, method = "paper",
                         quarterly = NULL, stocks = NULL, target = NULL, delays = NULL, groups = NULL) {
  known <- setdiff(names(formals(sfmr_compare)), c("x", "..."))
  refuse_unknown(list(...), known)
  options <- with_frequency(given_in(environment(), setdiff(known, c("n.ahead", "quarterly"))), x)
  options$steps <- check_whole(n.ahead, "n.ahead")
  table <- ask("compare", checked_tables(x), options, quarterly = quarterly_table(quarterly))
  scores <- lapply(table[-1], function(column) replace(column, is.nan(column), NA))
  data.frame(scores, row.names = table$method)
}

#' The paper's estimator in plain R
#'
#' Loads `reference.R`, a short, dense version to read and to compare with. Its `sparse_factors()`
#' needs the package ncvreg.
#'
#' @return An environment with its functions.
#' @examplesIf sfmr_available()
#' sfmr_reference()$loading_space(diff(log(EuStockMarkets)), r = 1)
#' sfmr_stop()
#' @export
sfmr_reference <- function() {
  functions <- new.env(parent = globalenv())
  sys.source(ask("reference"), functions)
  functions
}
