needs_engine <- function() {
  if (!nzchar(Sys.getenv("SFMR_REQUIRE_R"))) skip_if_not(sfmr_available(), "no Python has sfmr")
}

set.seed(1)
common <- apply(matrix(rnorm(240), 120), 2, stats::filter, 0.8, "recursive")
pattern <- cbind(rep(1:0, each = 6), rep(0:1, each = 6))
panel <- round(common %*% t(pattern) + matrix(rnorm(1440), 120), 6)
colnames(panel) <- c("Z\u00fcrich", "a b", paste0("s", 3:12))
monthly <- ts(panel, start = c(2010, 1), frequency = 12)

# Run Python on the same numbers, apart from the package, and read the table that it prints.
by_python <- function(expression) {
  path <- tempfile(fileext = ".csv")
  write.table(panel, path, sep = ",", row.names = FALSE, col.names = FALSE)
  code <- paste0(
    "import sys, numpy, sfmr; x = numpy.loadtxt(sys.argv[1], delimiter=','); ",
    "M = sfmr.SparseFactorModel; numpy.savetxt(sys.stdout, ", expression, ")"
  )
  python <- sfmr:::default_python()
  skip_if_not(nzchar(python), "SFMR_PYTHON names no Python to compare with")
  said <- sfmr:::with_own_libraries(system2(python, shQuote(c("-P", "-c", code, path)), stdout = TRUE))
  unname(as.matrix(read.table(text = said)))
}

plain <- function(x) matrix(as.numeric(x), nrow(x))
