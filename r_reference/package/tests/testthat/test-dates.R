test_that("a ts keeps its times, with or without a calendar", {
  needs_engine()
  for (x in list(monthly, ts(panel, start = c(1990, 2), frequency = 4), ts(panel, start = 3, frequency = 7))) {
    early <- window(x, end = time(x)[110])
    late <- window(x, start = time(x)[111])
    fit <- sfmr_fit(early, 2, transform = "diff")
    expect_equal(tsp(fit$factors), tsp(diff(early)))
    expect_equal(tsp(predict(fit, n.ahead = 10)$mean), tsp(late))
    expect_equal(tsp(predict(fit, late)), tsp(diff(late)))
    expect_equal(sfmr_nowcast(sfmr_append(fit, late))$mean, window(x, start = time(x)[2]))
  }
})

test_that("xts and zoo keep their index and zone", {
  needs_engine()
  skip_if_not_installed("xts")
  times <- list(
    seq(as.POSIXct("2021-10-26 05:00", tz = "Europe/Berlin"), by = "hour", length.out = 124),
    seq(as.POSIXct("2001-01-01", tz = "Asia/Tokyo"), by = "month", length.out = 124),
    seq(as.Date("2001-02-01"), by = "month", length.out = 124) - 1,
    zoo::as.yearqtr(1990 + 0:123 / 4)
  )
  for (time in times) {
    for (make in list(xts::xts, zoo::zoo)) {
      x <- make(panel, time[1:120])
      fit <- sfmr_fit(x, 2)
      expect_identical(class(residuals(fit)), class(x))
      expect_equal(zoo::index(fit$factors), zoo::index(x))
      expect_identical(format(zoo::index(predict(fit, n.ahead = 4)$mean)), format(time)[121:124])
    }
  }
})

test_that("data frames come back as data frames, wide or long", {
  needs_engine()
  skip_if_not_installed("tibble")
  days <- seq(as.Date("2020-01-06"), by = "week", length.out = 122)
  wide <- tibble::tibble(week = days[1:120], tibble::as_tibble(panel))
  long <- data.frame(week = days[1:120], id = rep(colnames(panel), each = 120), y = c(panel))
  ahead <- predict(sfmr_fit(wide, 2), n.ahead = 2)$mean
  expect_s3_class(ahead, "tbl_df")
  expect_identical(ahead$week, days[121:122])
  expect_equal(predict(sfmr_fit(long, 2), n.ahead = 2)$mean, as.data.frame(ahead))
})

test_that("tsibble's months, which count days, stay months", {
  needs_engine()
  days <- as.numeric(seq(as.Date("2010-01-01"), by = "month", length.out = 121))
  x <- data.frame(panel)
  x$month <- structure(days[1:120], class = c("yearmonth", "vctrs_vctr"))
  loadNamespace("tibble") # for the methods of vctrs
  ahead <- predict(sfmr_fit(x, 2))$mean$month
  expect_s3_class(ahead, "yearmonth")
  expect_equal(as.numeric(unclass(ahead)), days[121])
})
