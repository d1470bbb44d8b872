# Every argument of every function and method changes the result, or the user is told why not.

visits <- ts(exp(apply(panel, 2, cumsum) / 100), start = c(2010, 1), frequency = 12)
totals <- cbind(GDP = rowSums(visits), debt = visits[, 3] + visits[, 9])
quarters <- aggregate(ts(totals, start = c(2010, 1), frequency = 12), 4)
groups <- rep(c("a", "b"), each = 6)

# What a call returns, prints and draws, and its warnings or error.
outcome <- function(f, arguments) {
  told <- character()
  grDevices::pdf(drawing <- tempfile(), compress = FALSE)
  printed <- utils::capture.output(value <- withCallingHandlers(
    tryCatch(do.call(f, arguments), error = function(e) told <<- c(told, conditionMessage(e), "refused")),
    warning = function(w) {
      told <<- c(told, conditionMessage(w))
      invokeRestart("muffleWarning")
    },
    message = function(m) invokeRestart("muffleMessage")
  ))
  grDevices::dev.off()
  if (inherits(value, "sfmr")) value <- list(coef(value), fitted(value), value$intervals, format(summary(value)))
  drawn <- grep("Date", readLines(drawing, warn = FALSE), value = TRUE, invert = TRUE, useBytes = TRUE)
  list(shown = list(value, printed, drawn), told = told)
}

tried <- character()

try_each <- function(name, usual, values, idle = character()) {
  f <- get(name, asNamespace("sfmr"))
  tried <<- c(tried, name)
  optional <- names(Filter(function(default) !identical(default, quote(expr = )), formals(f)))
  expect_setequal(union(names(values), idle), optional)
  before <- outcome(f, usual)
  expect_false("refused" %in% before$told, label = name)
  if ("..." %in% names(formals(f))) values$nonesuch <- 1
  for (option in names(values)) {
    after <- outcome(f, utils::modifyList(usual, values[option]))
    changed <- !"refused" %in% after$told && !identical(after$shown, before$shown)
    named <- any(grepl(option, setdiff(after$told, before$told), fixed = TRUE))
    expect_true(changed || named, label = paste0(name, "(", option, "): ", toString(after$told)))
  }
}

preparing <- list(
  transform = "diff", center = FALSE, standardize = TRUE, seasonal = 12, missing = "raise", lags = 2, seed = 1
)

test_that("no argument of a fit, a count or a comparison is ignored", {
  needs_engine()
  gappy <- visits
  gappy[5, 2] <- NA
  usual <- list(x = gappy, transform = "logdiff")
  try_each("sfmr_count", usual, preparing)
  try_each("sfmr_fit", c(usual, factors = 2, bootstrap = 2, threads = 1), c(preparing, list(
    factors = 3, auto = TRUE, method = "general", lam = 0.01, penalty = "lasso", convention = "printed",
    refine = TRUE, gamma = 9, rho = 3, tol = 0.1, max_iter = 1, bootstrap = 3, quarterly = quarters,
    stocks = "debt", groups = groups, group_lam = 0.1
  )), idle = c("threads", "python"))
  try_each("sfmr_compare", c(usual, list(factors = 2, last = 1, methods = c("eigen", "mean"))), c(preparing, list(
    factors = 3, methods = "mean", last = 2, n.ahead = 2, nowcast = TRUE, method = "general",
    quarterly = quarters, stocks = "debt", target = "debt", delays = 1, groups = groups
  )))
})

test_that("no argument of a method is ignored", {
  needs_engine()
  earlier <- window(visits, end = c(2019, 8))
  fit <- sfmr_fit(earlier, 2, transform = "logdiff", quarterly = window(quarters, end = c(2019, 2)))
  later <- list(newdata = visits, quarterly = window(quarters, end = c(2019, 3)))
  ahead <- predict(fit, n.ahead = 2)
  news <- sfmr_news(fit, visits)
  changed <- sfmr_breaks(fit)
  limits <- list(level = 0.5, bounds = c(0, 1))
  cases <- list(
    format.summary.sfmr = list(summary(fit), format = "latex"),
    coef.sfmr = list(fit, standardized = TRUE, standardised = TRUE),
    plot.sfmr = list(fit, which = "path", loadings = TRUE),
    screeplot.sfmr = list(fit, npcs = 3, type = "lines"),
    predict.sfmr = c(list(fit, newdata = visits, n.ahead = 2, order = 3, remainder = 3, model = "dynamic"), limits),
    sfmr_nowcast = c(list(sfmr_append(fit, replace(visits, 120, NA))), limits),
    plot.sfmr_forecast = list(ahead, series = 2),
    print.sfmr_forecast = list(ahead, digits = 2),
    summary.sfmr_news = list(news, by = "kind"),
    plot.sfmr_news = list(news, by = "kind"),
    tidy.sfmr = list(fit, conf.int = TRUE, conf.level = 0.5),
    augment.sfmr = list(fit, newdata = visits),
    sfmr_loading_path = list(fit), sfmr_reliability = list(fit), sfmr_cautions = list(fit),
    print.sfmr = list(fit), fitted.sfmr = list(fit), residuals.sfmr = list(fit), nobs.sfmr = list(fit),
    glance.sfmr = list(fit), tidy.sfmr_forecast = list(ahead), print.sfmr_news = list(news),
    print.summary.sfmr = list(summary(fit)), toLatex.summary.sfmr = list(summary(fit)),
    sfmr_factor_var = list(fit, order = 3), print.sfmr_breaks = list(changed), plot.sfmr_breaks = list(changed)
  )
  for (name in names(cases)) try_each(name, cases[[name]][1], cases[[name]][-1])
  # A fit this small has its reliability without being asked.
  try_each("summary.sfmr", list(fit), list(groups = groups), idle = "reliability")
  try_each("sfmr_append", list(fit, newdata = window(visits, end = c(2019, 9))), later)
  try_each("sfmr_news", list(fit, newdata = window(visits, end = c(2019, 9))), c(later, series = "debt", period = "2019Q4"))
  try_each("confint.sfmr", list(fit, draws = 3), list(level = 0.5, draws = 4, block = 3, seed = 1, standardized = TRUE))
  drawn <- list(nsim = 20, seed = 2, n.ahead = 4, model = "dynamic", bounds = c(0, 1))
  usual <- list(fit, seed = 1, nsim = 10, n.ahead = 3, model = "classic")
  try_each("simulate.sfmr", usual, drawn)
  try_each("sfmr_total", usual, c(drawn, list(groups = groups, by = "all", weights = 1:12, level = 0.5)))
  try_each("sfmr_breaks", list(fit, seed = 1), list(alpha = 0.999, draws = 30, seed = 2))
  try_each("update.sfmr", list(fit, factors = 1), list(evaluate = FALSE))
  # `optional` allows a method to leave names unchecked, and these have none to check.
  try_each("as.data.frame.sfmr", list(fit), list(row.names = paste0("r", 1:24)), idle = "optional")
  try_each("as.data.frame.sfmr_forecast", list(ahead), list(row.names = paste0("r", seq_len(nrow(as.data.frame(ahead))))), idle = "optional")

  methods <- getNamespaceInfo("sfmr", "S3methods")[, 3]
  of_the_engine <- c("sfmr_available", "sfmr_install", "sfmr_uninstall", "sfmr_stop", "sfmr_reference")
  with_no_options <- c("sfmr_describe", "sfmr_rename")
  expect_setequal(c(tried, of_the_engine, with_no_options), c(unlist(methods), getNamespaceExports("sfmr")))
})
