# Record the R results that the tests and reports store, so that they also run where R is absent.
# It needs ncvreg and jsonlite. From the top of the repository:
#
#   Rscript r_reference/record.R

source("r_reference/reference.R")

cases <- list(
  list(panel = "hawaii_r2", r = 2, lags = 1, penalty = "mcp", rho = 1),
  list(panel = "small_r3", r = 3, lags = 2, penalty = "scad", rho = 1),
  list(panel = "wide_r2", r = 2, lags = 3, penalty = "lasso", rho = 1),
  list(panel = "medium_r3", r = 3, lags = 1, penalty = "mcp", rho = 2)
)
lambdas <- 10^seq(-2, -1, length.out = 12)

record <- function(case) {
  x <- as.matrix(read.csv(file.path("tests/data/reference", paste0(case$panel, ".csv"))))
  S <- loading_space(x, case$r, case$lags)
  fit <- sparse_factors(x, case$r, lambdas, case$lags, penalty = case$penalty, rho = case$rho)
  c(case, list(
    space = S, starts = varimax_starts(S), lambdas = lambdas, bic = fit$path$bic,
    nonzero = fit$path$nonzero, selected_lambda = fit$lambda, loadings = unname(fit$loadings)
  ))
}

versions <- list(R = as.character(getRversion()), ncvreg = as.character(packageVersion("ncvreg")))
jsonlite::write_json(
  list(versions = versions, cases = lapply(cases, record)),
  "tests/data/recorded_r.json", auto_unbox = TRUE, digits = NA
)

# What reports/r.qmd shows where R or ncvreg is absent.
visitors <- read.csv("sfmr/datasets/hawaii_island_2015_2019.csv", row.names = 1)
fit <- sparse_factors(scale(diff(log(as.matrix(visitors)))), r = 2)
jsonlite::write_json(
  list(versions = versions, lam = fit$lambda, loadings = unname(fit$loadings), path = fit$path),
  "reports/results/r_hawaii.json", auto_unbox = TRUE, digits = NA
)
