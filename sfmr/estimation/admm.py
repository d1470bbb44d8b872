"""The sequential ADMM (the paper's Algorithm 1), for eight lambdas at once.

The names are the paper's: S spans the loading space and G = S S'; T holds the directions found
so far and B = I - T T'; q is the sparse column, s its unit-length twin, and v the multiplier.
"""

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.estimation.descent import q_step
from sfmr.estimation.lanes import WIDTH, Lanes, entry, every, inner, load, some, sqrt, store, where
from sfmr.estimation.projections import gather, plus_row
from sfmr.estimation.settings import Rules

ZERO = 5e-6
"""Loadings smaller than this count as zero."""


@inner
def apply_b(bq: Array, t: Array, q: Array) -> None:
    """Set bq = B q."""
    weights = np.zeros((t.shape[1], WIDTH))
    for j in range(len(q)):
        gather(weights, t, j, 0 - load(q, j))
    for j in range(len(q)):
        store(bq, j, plus_row(load(q, j), t, j, weights))


@inner
def apply_g(out: Array, space: Array, x: Array, rho: float, v: Array, sign: float) -> Lanes:
    """Set out = G x + rho x + sign v, and return its length."""
    weights = np.zeros((space.shape[1], WIDTH))
    for j in range(len(x)):
        gather(weights, space, j, load(x, j))
    squared = every(0)
    for j in range(len(x)):
        value = plus_row(rho * load(x, j) + sign * load(v, j), space, j, weights)
        store(out, j, value)
        squared += value * value
    return sqrt(squared)


@inner
def s_step(s: Array, space: Array, bq: Array, v: Array, rho: float) -> None:
    """Set s to G B q + rho B q - v, scaled to unit length."""
    shrink = 1 / apply_g(s, space, bq, rho, v, -1.0)
    for j in range(len(s)):
        store(s, j, load(s, j) * shrink)


@inner
def v_step(v: Array, s: Array, bq: Array, rho: float) -> Lanes:
    """Add rho (s - B q) to v, and return |s - B q|."""
    squared = every(0)
    for j in range(len(v)):
        gap = load(s, j) - load(bq, j)
        store(v, j, load(v, j) + rho * gap)
        squared += gap * gap
    return sqrt(squared)


@entry
def solve_column(space: Array, t: Array, lams: Array, work: Array, rules: Rules) -> Array:
    """Iterate the three steps from the start in work[0], and return each lane's last |s - B q|.

    work[0] ends as q, and work[1] as B q.
    """
    q, bq, v, s = work[0], work[1], work[2], work[3]
    c = bq  # never needed together, and memory traffic is what limits a wide panel
    lam, gap = load(lams, 0), every(np.inf)
    apply_b(q, t, q)
    apply_b(bq, t, q)
    for _ in range(rules.max_iter):
        running = gap > rules.tol
        if not some(running):
            break
        s_step(s, space, bq, v, rules.rho)
        apply_g(c, space, s, rules.rho, v, 1.0)
        q_step(q, c, t, lam, running, rules)
        apply_b(bq, t, q)
        gap = where(running, v_step(v, s, bq, rules.rho), gap)
    gaps = np.empty_like(lams)
    store(gaps, 0, gap)
    return gaps


def solve(space: Array, starts: Array, lams: Array, rules: Rules) -> tuple[Array, Flags]:
    """Find the columns of Q one after another, for up to eight lambdas.

    Every lambda begins at the same starts: a warm start would reach other local minima.
    Returns the loadings, of shape (lambdas, p, r), and whether each lambda converged.
    """
    p, r = space.shape
    space = np.array(space, order="C")
    lanes = np.resize(np.asarray(lams, float), (1, WIDTH))
    loadings, gaps = np.empty((WIDTH, r, p)), np.empty((r, WIDTH))
    t, work = np.empty((p, 0, WIDTH)), np.empty((4, p, WIDTH))
    q, bq, v, _ = work
    for i in range(r):
        q[:], v[:] = starts[:, [i]], 0
        gaps[i] = solve_column(space, t, lanes, work, rules)
        loadings[:, i] = q.T
        if i + 1 < r:
            length = np.sqrt(np.einsum("jl,jl->l", bq, bq))
            t = np.concatenate([t, (bq / np.where(length > 0, length, 1))[:, None]], axis=1)
    loadings[~(np.abs(loadings) >= ZERO)] = 0  # NaN too, which an emptied column ends as
    used = slice(len(lams))
    return loadings[used].transpose(0, 2, 1), gaps[:, used].max(axis=0) <= rules.tol
