"""Wang and Liu's sparse-group estimator. docs/method.md explains it.

It adds to the paper's objective (`..paper`) an MCP on the length of each group's loadings:

    |S S' - s s'|^2 / 2 + sum over j of penalty(q[j]; lam) + sum over groups g of
    MCP(|q[g]|; sqrt(size of g) group_lam),        s = B q,    s's = 1.

The ADMM gives the groups' penalty a copy d of q, with a multiplier w. The step for q then has the
curvature rho (I + B) and the linear term B c + rho d + w. A column stops when
|s - B q| + |d - q| <= sqrt(p) tol.

It follows a description of the authors' R code, since the text of their paper was not read.
`options` checks the groups, `admm` solves for eight pairs of lambdas, and `estimator` tunes them.
"""
