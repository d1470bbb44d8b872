rows <- function(x, from, to) window(x, start = time(x)[from], end = time(x)[to])

test_that("a stored fit names no program and no code to run", {
  needs_engine()
  skip_on_os("windows")
  marker <- tempfile()
  writeLines(c("#!/bin/sh", paste("touch", shQuote(marker))), program <- tempfile())
  Sys.chmod(program, "700")
  fit <- sfmr_fit(monthly, 2)
  fit$python <- program
  fit$call <- call("file.create", marker)
  expect_output(print(fit), "factors? in [0-9]+ series over [0-9]+ periods")
  expect_equal(ncol(coef(update(fit, factors = 1))), 1)
  fit$options$lags <- call("file.create", marker)
  expect_error(update(fit), "`lags`", class = "sfmr_error")
  expect_false(file.exists(marker))
})

test_that("a fit that version 0.2.0 saved opens whole", {
  needs_engine()
  fit <- readRDS(test_path("fit_0.2.0.rds"))
  now <- sfmr_fit(rows(monthly, 1, 60)[, 3:12], 2, transform = "diff")
  expect_output(print(fit), "standardised loadings")
  expect_equal(coef(fit, standardized = TRUE), coef(now, standardized = TRUE))
  expect_equal(predict(fit, n.ahead = 2)$mean, predict(now, n.ahead = 2)$mean)
  expect_equal(coef(update(fit, factors = 1)), coef(update(now, factors = 1)))
  expect_equal(nobs(sfmr_append(fit, monthly[, 3:12])), 119)
})

test_that("a ts of any frequency is appended and predicted at its own times", {
  needs_engine()
  for (x in list(ts(panel), ts(panel, start = c(2020, 3), frequency = 52), ts(panel, start = 2001.1, frequency = 365.25))) {
    fit <- sfmr_fit(rows(x, 1, 110), 2)
    for (from in c(1, 106, 114)) expect_equal(tsp(sfmr_append(fit, rows(x, from, 120))$factors), tsp(x))
    expect_equal(tsp(predict(fit, rows(x, 106, 118), n.ahead = 2)$mean), tsp(rows(x, 119, 120)))
    expect_equal(predict(fit, rows(x, 101, 110)), rows(fit$factors, 101, 110))
    expect_error(sfmr_append(fit, monthly), "frequency 12", class = "sfmr_error")
  }
  expect_equal(nobs(sfmr_append(sfmr_fit(panel[1:50, ], 2), panel[51:120, ])), 120)
  seasonal <- ts(panel + 9 * matrix(rnorm(60), 5)[rep(1:5, 24), ], frequency = 5)
  expect_match(summary(sfmr_fit(seasonal, auto = TRUE))$text, "Season +5,")
})

test_that("dates come back as they went in", {
  needs_engine()
  skip_if_not_installed("xts")
  zone <- Sys.getenv("TZ", NA)
  on.exit(if (is.na(zone)) Sys.unsetenv("TZ") else Sys.setenv(TZ = zone))
  Sys.setenv(TZ = "America/New_York")
  time <- as.POSIXct("2021-11-02 01:00") + 3600 * 0:123
  ahead <- predict(sfmr_fit(data.frame(time = time[1:120], panel), 2), n.ahead = 4)$mean
  expect_equal(as.numeric(ahead$time), as.numeric(time[121:124]))
  ends <- seq(as.Date("2001-02-01"), by = "month", length.out = 120) - 1
  expect_equal(format(zoo::index(fitted(sfmr_fit(xts::xts(panel, ends), 2, exclude = "s3")))), format(ends))
  for (start in list(zoo::as.yearmon("2012-03"), c(2012, 3), as.Date("2012-03-01"))) {
    expect_equal(start(sfmr_fit(monthly, 2, start = start)$factors), c(2012, 3))
  }
  expect_equal(rownames(coef(sfmr_fit(airquality, 1, standardize = TRUE) |> suppressWarnings())), names(airquality)[1:4])
})

test_that("options are checked, and seeds and update work as in R", {
  needs_engine()
  expect_error(sfmr_fit(panel, standardize = "no"), "TRUE or FALSE", class = "sfmr_error")
  expect_error(sfmr_fit(panel, lags = NA), "`lags`", class = "sfmr_error")
  fit <- sfmr_fit(rows(monthly, 1, 110), 2, transform = "diff")
  after <- function(state) {
    set.seed(state)
    confint(fit, draws = 5)
  }
  expect_identical(after(1), after(1))
  expect_false(identical(after(1), after(2)))
  again <- update(sfmr_append(fit, rows(monthly, 111, 120)), factors = 1)
  expect_equal(again$factors, sfmr_fit(monthly, 1, transform = "diff")$factors)
  expect_equal(again$call$factors, 1)
})

test_that("tables and plots are those that R users expect", {
  needs_engine()
  fit <- sfmr_fit(monthly, 2)
  ahead <- predict(fit, n.ahead = 3)
  expect_equal(as.data.frame(fit)$loading, c(coef(fit)))
  expect_equal(as.data.frame(ahead)[4, ], data.frame(
    period = 2020, series = "a b", mean = ahead$mean[[1, 2]], lower = ahead$lower[[1, 2]],
    upper = ahead$upper[[1, 2]], row.names = 4L
  ))
  pdf(NULL)
  on.exit(dev.off())
  for (which in c("loadings", "factors", "path")) expect_invisible(plot(fit, which, xlab = "a", ylab = "b", main = "c"))
  expect_invisible(screeplot(fit, col = "red"))
  plot(ahead, xlab = "year", ylim = c(-9, 9))
  expect_lt(par("usr")[1], 2018)
  skip_if_not_installed("generics")
  expect_equal(generics::tidy(fit), as.data.frame(fit))
  expect_equal(generics::augment(fit)$value, c(panel))
  expect_equal(generics::glance(fit)$firm, sum(sfmr_reliability(fit) >= 0.8))
})

test_that("an installation speaks, and only its own folder can be removed", {
  skip_on_os("windows")
  before <- options(sfmr.python = getOption("sfmr.python"))
  on.exit(options(before))
  script <- c("#!/bin/sh", 'if [ "$2" = venv ]; then mkdir -p "$3/bin"; cp "$0" "$3/bin/python"; fi')
  writeLines(script, python <- tempfile())
  Sys.chmod(python, "700")
  said <- capture_messages(sfmr_install(tempdir(), folder <- tempfile(), python))
  expect_match(said, "takes a few minutes", all = FALSE)
  expect_error(sfmr_uninstall(tempdir()), "left alone", class = "sfmr_error")
  expect_message(sfmr_uninstall(folder), "Removed")
  expect_false(dir.exists(folder))
})

test_that("a forecast keeps to its bounds, and says what it used", {
  needs_engine()
  fit <- sfmr_fit(Seatbelts[, 1:5], 1, auto = TRUE)
  found <- predict(fit, n.ahead = 6, bounds = list(rear = c(400, Inf)))
  expect_equal(min(found$lower[, "rear"]), 400)
  expect_output(print(found), "combined by their errors")
  expect_equal(max(predict(fit, bounds = c(0, 100))$upper), 100)
  expect_error(predict(fit, bounds = c(2, 1)), "bounds must be")
})
