test_that("fits, forecasts and intervals are Python's", {
  needs_engine()
  fit <- sfmr_fit(panel, 2, penalty = "scad", standardize = TRUE)
  general <- sfmr_fit(panel, auto = TRUE)
  theirs <- by_python(paste(
    "numpy.hstack([(f := M(x, 2, standardize=True).fit(penalty='scad')).loadings,",
    "f.forecast(2, 0.2).upper.T, (g := sfmr.auto(x, quiet=True)).loadings,",
    "g.bootstrap(5, workers=1).lower, g.residuals[:1].T])"
  ))
  ours <- cbind(
    coef(fit), t(predict(fit, n.ahead = 2, level = 0.8)$upper), loadings(general),
    matrix(confint(general, draws = 5, seed = 0)[, 1], 12), residuals(general)[1, ]
  )
  expect_equal(unname(ours), theirs, tolerance = 1e-10)
  expect_identical(rownames(coef(fit)), colnames(panel))
})

test_that("the paper's loading space is that of plain R", {
  needs_engine()
  expect_equal(
    tcrossprod(unname(coef(sfmr_fit(panel, 1, lam = 0)))),
    tcrossprod(sfmr_reference()$loading_space(panel, 1)), tolerance = 1e-5
  )
})

test_that("the other tools are within reach", {
  needs_engine()
  expect_equal(sfmr_count(panel)$auto, 2)
  table <- sfmr_compare(monthly, 2, last = 6, methods = c("general", "mean"), nowcast = TRUE)
  expect_lt(table["general", "ratio"], 1)
  expect_match(sfmr_cautions(sfmr_fit(apply(panel, 2, cumsum), 1)), 'transform = "auto"', all = FALSE)
  expect_equal(dim(sfmr_fit(panel, 2, bootstrap = 3)$intervals), c(24, 2))
  expect_equal(ncol(coef(sfmr_fit(matrix(rnorm(2000), 100), auto = TRUE))), 0)

  fit <- sfmr_fit(monthly, 2, transform = c(s3 = "diff", s4 = "none"))
  expect_equal(plain(fitted(fit) + residuals(fit))[, 3:4], unname(cbind(diff(panel[, 3]), panel[-1, 4])))
  expect_lt(length(capture.output(print(fit))), 15)
  expect_output(print(summary(fit, groups = rep(c("left", "right"), each = 6))), "right: ")
  pdf(NULL)
  on.exit(dev.off())
  for (which in c("loadings", "factors", "path")) expect_invisible(plot(fit, which))
  expect_invisible(plot(predict(fit, n.ahead = 3), 1:2))
})

test_that("mistakes are R conditions in R's words", {
  needs_engine()
  expect_error(sfmr_fit(panel, lambda = 0.1), "Did you mean `lam`", class = "sfmr_error")
  expect_error(sfmr_fit(panel, r = 2), "`factors`")
  expect_error(sfmr_fit(panel, centre = FALSE), "`center`")
  expect_error(sfmr_fit(panel, standardze = FALSE), "`standardize`")
  expect_error(sfmr_fit(panel, 50), 'choose with factors = "ratio"[.]$')
  expect_error(predict(sfmr_fit(panel, 2), h = 3), "`n.ahead`")
  expect_warning(sfmr_fit(replace(panel, 5, NA), 2), "Filled 1", class = "sfmr_warning")
})

test_that("reliability and standardised loadings are Python's, and are what is printed", {
  needs_engine()
  fit <- sfmr_fit(panel, 2)
  theirs <- by_python("numpy.vstack([(f := M(x, 2).fit()).standardized_loadings, f.reliability])")
  expect_equal(unname(rbind(coef(fit, standardized = TRUE), sfmr_reliability(fit))), theirs)
  expect_equal(summary(fit)$reliability, sfmr_reliability(fit))
  expect_output(print(fit), sprintf("F1 \\(firm, %.2f\\): .* \\(%.2f\\)", theirs[13, 1], max(theirs[1:12, 1])))
  bounds <- confint(fit, draws = 20, standardized = TRUE)
  expect_true(all(abs(rowMeans(bounds) - c(theirs[1:12, ])) < 0.2))
  expect_gt(max(bounds), max(confint(fit, draws = 20)))
  expect_false(grepl("bootstrap", summary(fit)$text))
})

test_that("names and descriptions last, and stay text", {
  needs_engine()
  fit <- sfmr_rename(sfmr_fit(monthly, 2, bootstrap = 3), F2 = "pay & rent")
  fit <- sfmr_describe(fit, c(s3 = "Third", s9 = "Ninth"))
  expect_equal(colnames(predict(fit)$factors), c("F1", "pay & rent"))
  expect_equal(rownames(fit$intervals)[15], "pay & rent:s3")
  expect_match(toLatex(summary(fit)), "pay \\& rent", fixed = TRUE, all = FALSE)
  expect_match(format(summary(fit), "html"), "Third")
  expect_equal(colnames(coef(sfmr_rename(fit, c("a", "b")))), c("a", "b"))
  expect_error(sfmr_rename(fit, F2 = "x"), "no factor 'F2'", class = "sfmr_error")
})

test_that("a total is the sum of the simulated paths", {
  needs_engine()
  fit <- sfmr_fit(Seatbelts[, c("drivers", "front", "rear")], auto = TRUE)
  set.seed(1)
  paths <- simulate(fit, 200, n.ahead = 12)
  set.seed(1)
  total <- sfmr_total(fit, 12, by = "year", weights = c(rear = 2, front = 1, drivers = 0), nsim = 200)
  expect_equal(dim(paths), c(12, 3, 200))
  expect_equal(total$period, "1985")
  expect_equal(total$mean, mean(colSums(paths[, "front", ] + 2 * paths[, "rear", ])))
})

test_that("a series that changes its factor is dated and named", {
  needs_engine()
  set.seed(1)
  factors <- apply(matrix(stats::rnorm(320), 160), 2, stats::filter, 0.6, "recursive")
  x <- factors[, rep(1:2, 10)] + stats::rnorm(3200, 0, 0.5)
  x[81:160, 1] <- x[81:160, 1] + factors[81:160, 2] - factors[81:160, 1]
  colnames(x) <- paste0("s", 1:20)
  found <- sfmr_breaks(sfmr_fit(ts(x, start = 2000, frequency = 12), 2))
  expect_true(found$dates$earliest <= "2006-09" && "2006-09" <= found$dates$latest)
  expect_equal(found$changes$series[1], "s1")
  expect_output(print(found), 'start = "2006')
})
