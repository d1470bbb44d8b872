engine <- function() sfmr:::state$engine

test_that("a saved fit forecasts in a new R process", {
  needs_engine()
  fit <- sfmr_fit(monthly, 2)
  path <- tempfile()
  saveRDS(fit, path)
  code <- "library(sfmr); path <- commandArgs(TRUE); saveRDS(predict(readRDS(path), n.ahead = 2), path)"
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, path)), env = "R_TESTS=")
  expect_equal(readRDS(path), predict(fit, n.ahead = 2))
})

test_that("one process serves all calls, and another takes over if it dies", {
  needs_engine()
  fit <- sfmr_fit(panel, 2)
  first <- engine()
  expected <- predict(fit)
  expect_identical(engine()$pid, first$pid)
  tools::pskill(first$pid, tools::SIGKILL)
  while (sfmr:::is_alive(first)) Sys.sleep(0.05)
  expect_equal(predict(fit), expected)
})

test_that("death or an interrupt in the middle of a fit leaves nothing running", {
  needs_engine()
  skip_on_os("windows")
  endless <- function() sfmr_fit(panel, 2, rho = 1e-3, tol = 1e-300, max_iter = 1e12)
  for (victim in c("python", "r")) {
    expect_true(sfmr_available())
    pid <- engine()$pid
    order <- if (victim == "r") paste("-INT", Sys.getpid()) else paste("-KILL", pid)
    system(paste("(sleep 1; kill", order, ")"), wait = FALSE)
    outcome <- tryCatch(endless(), sfmr_error = function(e) "python", interrupt = function(e) "r")
    expect_identical(outcome, victim)
    expect_false(tools::pskill(pid, 0))
  }
})

test_that("forked processes each have their own engine", {
  needs_engine()
  skip_on_os("windows")
  expected <- lapply(1:2, function(r) coef(sfmr_fit(panel, r)))
  expect_equal(parallel::mclapply(1:2, function(r) coef(sfmr_fit(panel, r)), mc.cores = 2), expected)
  expect_equal(coef(sfmr_fit(panel, 1)), expected[[1]])
})

test_that("a Python that is missing or too old gets a clear message", {
  skip_on_os("windows")
  expect_error(sfmr_fit(panel, python = "/no/such/python"), "sfmr_install", class = "sfmr_error")
  old <- tempfile()
  writeLines(c("#!/bin/sh", "echo \"No such command 'r-worker'.\"; exit 2"), old)
  Sys.chmod(old, "755")
  expect_error(sfmr_fit(panel, python = old), "too old")
})
