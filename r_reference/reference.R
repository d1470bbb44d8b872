# Liu and Wang's estimator in plain R, with dense p x p matrices, for reading beside the paper and
# beside sfmr/estimation/. It follows the "authors" convention of docs/method.md.
#
#   source("r_reference/reference.R")
#   fit <- sparse_factors(x, r = 2)    # x has a row for each period

# The leading eigenvectors of M = sum over h of C(h) C(h)'.            (space.py)
loading_space <- function(x, r, lags = 1) {
  n <- nrow(x)
  x <- scale(x, scale = FALSE)
  M <- 0
  for (h in seq_len(lags)) {
    C <- crossprod(x[(h + 1):n, , drop = FALSE], x[1:(n - h), , drop = FALSE]) / (n - h)
    M <- M + tcrossprod(C)
  }
  eigen(M, symmetric = TRUE)$vectors[, seq_len(r), drop = FALSE]
}

# The varimax rotation of S, with the smallest L1 norm first.          (starts.py)
varimax_starts <- function(S) {
  if (ncol(S) == 1) return(S)
  U <- unclass(stats::varimax(S)$loadings)
  U[, order(colSums(abs(U)))]
}

# Minimise (kappa / 2) q'Bq - target'Bq + penalty(q), from `init`.     (descent.py)
# ncvfit minimises RSS / (2 * rows) + penalty, and B is idempotent, hence the scaling.
# `found` is T, the directions found so far, with B = I - T T'.
ncvreg_step <- function(found, B, target, init, kappa, lambda, penalty, gamma, eps = 1e-5) {
  p <- length(target)
  fit <- ncvreg::ncvfit(
    X = sqrt(p * kappa) * B, y = sqrt(p / kappa) * target, init = init,
    penalty = c(mcp = "MCP", scad = "SCAD", lasso = "lasso")[[penalty]],
    gamma = gamma, lambda = lambda, eps = eps, warn = FALSE
  )
  unname(fit$beta)
}

# Algorithm 1: the columns of Q, one after another.                    (admm.py)
sparse_loadings <- function(S, lambda, penalty = "mcp", gamma = if (penalty == "scad") 3.7 else 3,
                            rho = 1, tol = 1e-6, max_iter = 1000, q_step = ncvreg_step) {
  p <- nrow(S)
  G <- tcrossprod(S)
  starts <- varimax_starts(S)
  Q <- found <- matrix(0, p, 0)
  converged <- TRUE
  for (i in seq_len(ncol(S))) {
    B <- diag(p) - tcrossprod(found)
    q <- drop(B %*% starts[, i])
    Bq <- drop(B %*% q)
    v <- numeric(p)
    for (round in seq_len(max_iter)) {
      s <- drop(G %*% Bq) + rho * Bq - v
      if (all(s == 0)) break  # a lambda so large that q stays empty
      s <- s / sqrt(sum(s^2))
      q <- q_step(found, B, v + rho * s + drop(G %*% s), q, rho + 1, lambda, penalty, gamma)
      Bq <- drop(B %*% q)
      v <- v + rho * (s - Bq)
      gap <- sqrt(sum((s - Bq)^2))
      if (gap <= tol) break
    }
    converged <- converged && gap <= tol
    Q <- cbind(Q, q, deparse.level = 0)
    if (any(Bq != 0)) found <- cbind(found, Bq / sqrt(sum(Bq^2)))
  }
  list(loadings = round(Q, 5), converged = converged)
}

# BIC, from what the projection on Q leaves.                           (path.py)
bic <- function(x, Q) {
  decomposition <- qr(Q)
  if (decomposition$rank < ncol(Q)) return(Inf)
  rss <- sum(qr.resid(decomposition, t(x))^2)
  log(rss / length(x)) + log(length(x)) / length(x) * sum(Q != 0)
}

# The whole estimator. Further arguments go to sparse_loadings().      (estimator.py)
sparse_factors <- function(x, r, lambdas = 10^seq(-3, -1, length.out = 100), lags = 1, ...) {
  x <- as.matrix(x)
  S <- loading_space(x, r, lags)
  fits <- lapply(lambdas, function(lambda) sparse_loadings(S, lambda, ...))
  path <- data.frame(
    lam = lambdas,
    bic = sapply(fits, function(fit) bic(x, fit$loadings)),
    nonzero = sapply(fits, function(fit) sum(fit$loadings != 0)),
    converged = sapply(fits, function(fit) fit$converged)
  )
  best <- which.min(path$bic)
  Q <- fits[[best]]$loadings
  rownames(Q) <- colnames(x)
  list(loadings = Q, factors = x %*% Q %*% solve(crossprod(Q)), lambda = lambdas[best], path = path)
}
