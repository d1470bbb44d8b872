# Use sfmr from R. This file needs base R only, and a Python in which sfmr is installed.
#
#   source("sfmr.R")
#   fit <- sfmr_fit(x, factors = 2, transform = "logdiff", standardize = TRUE)
#   fit$loadings
#
# The data go to the `sfmr fit` command as an .rds file and come back as one, so neither
# reticulate nor any version of numpy matters.

#' Fit a sparse factor model
#'
#' @param x A matrix, data.frame or ts, with a row for each period. A data.frame may have a
#'   column of dates.
#' @param factors The number of factors, "ratio" or "trapani".
#' @param ... Options of `sfmr fit`, with _ for -: lags, transform, center, standardize, seasonal,
#'   missing, lam, penalty, convention, refine, gamma, rho, tol, max_iter.
#' @param python The Python that has sfmr. By default: the option `sfmr.python`, the environment
#'   variable SFMR_PYTHON, or else the `sfmr` command or Python on the PATH.
#' @return A list: the matrices `loadings` and `factors` (a ts if x is one), `lambda`,
#'   `converged`, and the data.frame `path`.
sfmr_fit <- function(x, factors = "ratio", ...,
                     python = getOption("sfmr.python", Sys.getenv("SFMR_PYTHON"))) {
  if (length(dim(x)) != 2) stop("x must be a matrix, data.frame or ts with several series.")
  folder <- tempfile("sfmr")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  input <- file.path(folder, "x.rds")
  saveRDS(if (is.data.frame(x)) as.data.frame(x) else x, input, compress = FALSE)

  # R puts the system's libraries first, which can give Python another version's libpython.
  libraries <- Sys.getenv("LD_LIBRARY_PATH")
  on.exit(Sys.setenv(LD_LIBRARY_PATH = libraries), add = TRUE)
  others <- grep("^/usr/lib", strsplit(libraries, ":")[[1]], value = TRUE, invert = TRUE)
  Sys.setenv(LD_LIBRARY_PATH = paste(others, collapse = ":"))

  command <- .sfmr_command(python)
  arguments <- c(
    command[-1], "fit", input, "--out", folder, "--rds", "--no-figures", "--layout", "columns",
    .sfmr_flags(list(factors = factors, ...))
  )
  log <- file.path(folder, "log.txt")
  status <- suppressWarnings(system2(command[1], shQuote(arguments), stdout = FALSE, stderr = log))
  said <- readLines(log, warn = FALSE)
  if (status != 0) {
    hint <- if (status == 127 || any(grepl("No module named", said))) .sfmr_not_found
    stop(paste(c(sub("^Error: ", "", said), hint), collapse = "\n"), call. = FALSE)
  }
  for (line in grep("^Warning: |^Read .*; ", said, value = TRUE)) {
    warning(sub("^Warning: ", "", line), call. = FALSE)
  }

  fit <- readRDS(file.path(folder, "fit.rds"))
  fit$loadings <- as.matrix(fit$loadings)
  fit$factors <- as.matrix(fit$factors)
  kept <- nrow(fit$factors)
  if (is.ts(x) && kept >= nrow(x) - 1) {
    fit$factors <- ts(fit$factors, end = end(x), frequency = frequency(x))
  } else if (identical(rownames(fit$factors)[kept], as.character(nrow(x) - 1))) {
    # With no dates, sfmr numbers the rows from 0.
    rows <- as.integer(rownames(fit$factors)) + 1
    rownames(fit$factors) <- rownames(x)[rows]
  }
  fit
}

.sfmr_not_found <- paste(
  "sfmr was not found. Install it with pip, and name that Python, as in",
  "options(sfmr.python = \"/path/to/.venv/bin/python\")."
)

.sfmr_command <- function(python) {
  if (nzchar(python)) return(c(python, "-m", "sfmr"))
  found <- Filter(nzchar, Sys.which(c("sfmr", "python3", "python")))
  if (length(found) == 0) stop(.sfmr_not_found, call. = FALSE)
  unname(if (names(found)[1] == "sfmr") found[1] else c(found[1], "-m", "sfmr"))
}

.sfmr_flags <- function(options) {
  if (!all(nzchar(names(options)))) stop("Name every option, as in lags = 2.", call. = FALSE)
  flag <- function(name, value) {
    name <- gsub("_", "-", name)
    if (isTRUE(value)) return(paste0("--", name))
    if (isFALSE(value)) return(if (name == "center") "--no-center")
    if (is.numeric(value)) value <- sprintf("%.17g", value)
    if (length(value)) paste0("--", name, "=", value)
  }
  unlist(Map(flag, names(options), options), use.names = FALSE)
}
