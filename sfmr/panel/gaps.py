"""Gaps: refuse them, drop them, or fill them from the panel's factor structure.

A fill is E(x[t, j] | the cells seen in period t), under the factor analysis

    x[t] = intercept + L f[t] + e[t],    f[t] ~ N(0, I),    e[t] ~ N(0, diag(psi)),

which EM fits to the cells that were seen. A period with no data takes its factors from its
neighbours, as for an AR(1). In a differenced series, the fills then add up to the levels seen.
"""

from typing import Any

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.errors import SfmrError, counted, listing, option, warn
from sfmr.panel.checks import Block

LONGEST_DELAY = 12
"""Periods. No figure comes out later than a year after its month."""
POLICIES = ("fill", "drop", "raise")
_MOST_COMPONENTS = 15
"""More would not improve the fills, and the cost grows as their square."""
MOST_ROUNDS, TOLERANCE = 100, 2e-3
"""A factor analysis stops once a round moves its estimates by this share of their size, which is
far below their sampling error. It seldom takes 20 rounds."""


def have_ended(periods_missing: Any) -> Any:
    """Whether series that have been missing for so long have ended, and are not merely late."""
    return periods_missing > LONGEST_DELAY


def apply_policy(block: Block, missing: str, differences: bool) -> Block:
    """Refuse or drop what the policy says. Gaps that are left are to be filled."""
    gaps = np.isnan(block.values)
    if not gaps.any():
        return block
    if missing == "raise":
        refuse_gaps(block, gaps)
    rows: Flags | None = None
    if missing == "drop":
        rows = np.asarray(~gaps.all(axis=1))
        columns = ~gaps[rows].any(axis=0) & rows.any()
        if columns.sum() < 2:
            raise SfmrError(f"Fewer than two series have no gaps. Use {option('missing', 'fill')}.")
        if not rows.all():
            warn(
                f"Dropped {counted((~rows).sum(), 'period')} with no data: "
                f"{listing(block.index[~rows].astype(str))}."
            )
        reason = "with gaps"
    else:
        usable = ~(gaps[1:] | gaps[:-1]) if differences else ~gaps
        columns = usable.sum(axis=0) >= min(2, len(usable))
        reason = "with too few values to fill from"
        if differences and ((~gaps).sum(axis=0)[~columns] > 2).any():
            reason = "with too few values in a row to take differences of"
    if not columns.all():
        warn(
            f"Dropped {counted((~columns).sum(), 'series')} {reason}: "
            f"{listing(block.columns[~columns])}."
        )
    return block.keep(rows, np.asarray(columns))


def refuse_gaps(block: Block, gaps: Flags) -> None:
    """Raise the error of `missing="raise"`."""
    raise SfmrError(
        f"{block.cell(gaps)} "
        f"({counted(gaps.sum(), 'gap')} in all). Use {option('missing', 'fill')} or "
        f"{option('missing', 'drop')}."
    )


def seasonal_means(y: Array, season: Counts, seasons: int) -> Array:
    """Each series' mean in each season, over the periods in which it was seen."""
    if not np.isnan(y).any():
        return np.array([y[season == s].mean(axis=0) for s in range(seasons)])
    member = (season == np.arange(seasons)[:, None]).astype(float)
    seen, totals = member @ ~np.isnan(y), member @ np.nan_to_num(y)
    overall = totals.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return np.where(seen > 0, totals / np.maximum(seen, 1), overall)


def filled(y: Array, season: Counts, seasons: int) -> Array:
    """Replace each NaN by its expectation under a factor analysis of the cells that were seen.

    The model has every component that stands out of the noise, persistent or not, since noise
    that series share predicts a gap as well as the factors do.
    """
    seen = ~np.isnan(y)
    means = seasonal_means(y, season, seasons)[season]
    x = np.nan_to_num(y - means)
    scale = np.sqrt((x * x).sum(axis=0) / seen.sum(axis=0))
    x /= np.where(scale > 0, scale, 1)
    return np.where(seen, y, means + scale * _common_part(x, seen.astype(float)))


def bridged(levels: Array, y: Array, differenced: Flags) -> tuple[Array, Array]:
    """Make the filled changes of the `differenced` series add up to the levels that were seen.

    Each misfit is spread over its gap. Returns y, changed in place, and the last levels.
    """
    last, periods = np.where(differenced, levels[-1], y[-1]), np.arange(len(levels))
    for j in np.flatnonzero(differenced & np.isnan(levels).any(axis=0)):
        seen, path = ~np.isnan(levels[:, j]), np.append(0, y[:, j].cumsum())
        complete = path + np.interp(periods, periods[seen], (levels[:, j] - path)[seen])
        y[:, j], last[j] = np.diff(complete), complete[-1]
    return y, last


def _common_part(x: Array, seen: Array) -> Array:
    """EM for x = intercept + loadings f + independent noise. Gaps in x hold 0."""
    n, p = x.shape
    _, singular, right = np.linalg.svd(x, full_matrices=False)
    above_noise = int(np.sum(singular > np.sqrt(seen.mean()) * (np.sqrt(n) + np.sqrt(p))))
    k = max(1, min(above_noise + 1, _MOST_COMPONENTS, min(n, p) // 2))
    loadings = right[:k].T * singular[:k] / np.sqrt(n)
    intercept: np.ndarray = np.zeros(p)
    noise = np.maximum(1 - (loadings**2).sum(axis=1), 0.05)
    counts, squares, empty = seen.sum(axis=0), (x * x).sum(axis=0), seen.sum(axis=1) == 0
    gaps = seen == 0
    fills = x[gaps]
    # Periods with the same gaps share one covariance of their factors' errors.
    _, first, pattern = np.unique(
        np.packbits(gaps, axis=1), return_index=True, return_inverse=True, axis=0
    )
    pattern, patterns = pattern.ravel(), seen[first]
    in_pattern = np.bincount(pattern)[:, None] * patterns
    gappy = gaps.any(axis=0)
    missed = gaps[:, gappy].T.astype(float)
    for _ in range(MOST_ROUNDS):
        weighted = loadings / noise[:, None]
        precision = (patterns @ _outer(weighted, loadings)).reshape(-1, k, k) + np.eye(k)
        error_covariance = np.linalg.inv(precision)
        information = x @ weighted - seen @ (intercept[:, None] * weighted)
        factors = (error_covariance[pattern] @ information[..., None])[..., 0]

        regressors = np.column_stack([factors, np.ones(n)])
        # The identity is a weak prior, which steadies a series that was seen only a few times.
        gram = np.tile(regressors.T @ regressors + np.eye(k + 1), (p, 1, 1))
        gram[gappy] -= (missed @ _outer(regressors, regressors)).reshape(-1, k + 1, k + 1)
        gram[:, :k, :k] += np.tensordot(in_pattern, error_covariance, (0, 0))
        products = x.T @ regressors
        coefficients = np.linalg.solve(gram, products[..., None])[..., 0]
        noise = np.maximum((squares - (coefficients * products).sum(axis=1)) / counts, 1e-3)
        loadings, intercept = coefficients[:, :k], coefficients[:, k]

        common = _through_empty_periods(factors, empty) @ loadings.T + intercept
        previous, fills = fills, common[gaps]
        if np.sqrt(np.mean((fills - previous) ** 2)) < TOLERANCE:
            break
    return common


def _outer(a: Array, b: Array) -> Array:
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)


def _through_empty_periods(factors: Array, empty: Flags) -> Array:
    """Give periods with no data at all the AR(1) expectation between their neighbours."""
    if not empty.any():
        return factors
    known, unknown = np.flatnonzero(~empty), np.flatnonzero(empty)
    phi = np.sum(factors[1:] * factors[:-1], axis=0) / (np.sum(factors**2, axis=0) + 1e-12)
    after = np.searchsorted(known, unknown)
    left, right = known[np.maximum(after - 1, 0)], known[np.minimum(after, len(known) - 1)]
    a = (left < unknown)[:, None] * phi ** np.abs(unknown - left)[:, None]
    b = (right > unknown)[:, None] * phi ** np.abs(right - unknown)[:, None]
    factors = factors.copy()
    from_both = a * (1 - b * b) * factors[left] + b * (1 - a * a) * factors[right]
    factors[unknown] = from_both / (1 - (a * b) ** 2)
    return factors
