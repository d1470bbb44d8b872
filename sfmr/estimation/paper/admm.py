"""The sequential ADMM (the paper's Algorithm 1), for eight lambdas at once.

The names are the paper's: S spans the loading space and G = S S'; T holds the directions found
so far and B = I - T T'; q is the sparse column, s its unit-length twin, and v the multiplier.
"""

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.estimation.compiled.lanes import (
    WIDTH,
    Lanes,
    empty_lanes,
    entry,
    every,
    inner,
    load,
    some,
    sqrt,
    store,
    where,
)
from sfmr.estimation.compiled.projections import coordinates, plus_row
from sfmr.estimation.paper.descent import add_squares, q_step
from sfmr.estimation.paper.settings import ZERO, Rules


@inner
def apply_b(bq: Array, t: Array, q: Array) -> None:
    """Set bq = B q."""
    weights = coordinates(t, len(t), q, -1.0)
    for j in range(len(q)):
        store(bq, j, plus_row(load(q, j), t, j, weights))


@inner
def apply_g(out: Array, space: Array, x: Array, rho: float, v: Array, sign: float) -> Lanes:
    """Set out = G x + rho x + sign v, and return its length."""
    weights, squared = coordinates(space, space.shape[1], x, 1.0), every(0)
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


@inner
def solve_column(
    space: Array, t: Array, work: Array, lam: Lanes, rules: Rules, stop: Flags
) -> Lanes:
    """Iterate the three steps from the start in q, and return the last |s - B q|."""
    q, bq, v, s = work[0], work[1], work[2], work[3]
    c = bq  # never needed together, and memory traffic is what limits a wide panel
    apply_b(q, t, q)
    apply_b(bq, t, q)
    gap = every(np.inf)
    for _ in range(rules.max_iter):
        running = gap > rules.tol
        if stop[0] or not some(running):
            break
        s_step(s, space, bq, v, rules.rho)
        apply_g(c, space, s, rules.rho, v, 1.0)
        q_step(q, c, t, work[4], lam, running, rules)
        apply_b(bq, t, q)
        gap = where(running, v_step(v, s, bq, rules.rho), gap)
    return gap


@entry
def solve_columns(
    loadings: Array,
    gaps: Array,
    work: Array,
    space: Array,
    starts: Array,
    lams: Array,
    rules: Rules,
    stop: Flags,
) -> None:
    """Find the columns one after another. Fills loadings (lanes, r, p) and gaps (r, lanes)."""
    p, r = space.shape
    q, bq, v, t = work[0], work[1], work[2], work[5:]
    work[4] = 0
    for i in range(r):
        for j in range(p):
            store(q, j, starts[j, i])
            store(v, j, 0)
        store(gaps, i, solve_column(space, t[:i], work, load(lams, 0), rules, stop))
        for j in range(p):
            for lane in range(WIDTH):  # NaN, which an emptied column ends as, becomes zero too
                loadings[lane, i, j] = q[j, lane] if abs(q[j, lane]) >= ZERO else 0
        if i + 1 < r:
            normalise(t[i], bq)
            add_squares(work[4], t[i])


@inner
def normalise(unit: Array, x: Array) -> None:
    """Set unit = x / |x|, or zero if x is."""
    squared = every(0)
    for j in range(len(x)):
        squared += load(x, j) * load(x, j)
    shrink = where(squared > 0, 1 / sqrt(squared), 0)
    for j in range(len(x)):
        store(unit, j, load(x, j) * shrink)


def solve(
    space: Array, starts: Array, lams: Array, rules: Rules, stop: Flags
) -> tuple[Array, Flags]:
    """Return the loadings (lambdas, p, r) for up to eight lambdas, and whether each converged.

    Every lambda begins at the same starts: a warm start would reach other local minima. Another
    thread can end the work early, by setting `stop[0]`.
    """
    (p, r), used = space.shape, len(lams)
    loadings, gaps = np.empty((WIDTH, r, p)), np.empty((r, WIDTH))
    work = empty_lanes(5 + r - 1, p)  # q, B q, v, s and the diagonal of T T', then the columns of T
    space, starts = np.ascontiguousarray(space), np.ascontiguousarray(starts)
    solve_columns(loadings, gaps, work, space, starts, np.resize(lams, (1, WIDTH)), rules, stop)
    return loadings[:used].transpose(0, 2, 1), gaps[:, :used].max(axis=0) <= rules.tol
