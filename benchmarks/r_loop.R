# What a call from R adds to the fit itself. Run: Rscript benchmarks/r_loop.R, with SFMR_PYTHON set.

source("r_reference/sfmr.R")
source("r_reference/reference.R")

draw <- function(n, p) {
  factors <- apply(matrix(rnorm(3 * n), n), 2, stats::filter, 0.9, "recursive")
  loadings <- outer(seq_len(p) / p, c(0, 0.3, 0.6), function(j, from) j > from & j <= from + 0.4)
  factors %*% t(loadings * rnorm(3 * p)) + matrix(rnorm(n * p), n)
}
each <- function(panels, work) system.time(for (x in panels) work(x))[["elapsed"]] / length(panels)

# The same fits, timed inside Python.
in_python <- function(panels) {
  path <- tempfile()
  writeBin(unlist(lapply(panels, t)), path)
  code <- sprintf(paste(
    "import time, numpy, sfmr; xs = numpy.fromfile('%s').reshape(-1, %d, %d)",
    "fit = lambda x: sfmr.SparseFactorModel(x, 3).fit(numpy.logspace(-3, -1, 100))",
    "fit(xs[0]); start = time.perf_counter(); list(map(fit, xs))",
    "print((time.perf_counter() - start) / len(xs))", sep = "\n"
  ), path, nrow(panels[[1]]), ncol(panels[[1]]))
  words <- shQuote(c("-W", "ignore", "-c", code))
  as.numeric(system2(Sys.getenv("SFMR_PYTHON"), words, stdout = TRUE, env = "LD_LIBRARY_PATH="))
}

set.seed(0)
grid <- 10^seq(-3, -1, length.out = 100)
cat(sprintf("the first call: %.2f s\n", each(list(draw(50, 10)), function(x) sfmr_fit(x, 3))))
worst <- 0
for (size in list(c(200, 50), c(500, 500))) {
  panels <- replicate(100, draw(size[1], size[2]), simplify = FALSE)
  ours <- each(panels, function(x) suppressWarnings(sfmr_fit(x, 3, lam = grid)))
  added <- ours - in_python(panels)
  worst <- max(worst, added)
  cat(sprintf("100 fits of %d x %d: %.3f s each, of which the call adds %.3f s\n", size[1], size[2], ours, added))
  if (size[2] <= 50 && requireNamespace("ncvreg", quietly = TRUE)) {
    cat(sprintf("  reference.R, on the first five: %.3f s each\n", each(panels[1:5], function(x) sparse_factors(x, 3, grid))))
  }
}
if (worst > 0.1) stop("Missed: a call adds more than 0.1 s.")
