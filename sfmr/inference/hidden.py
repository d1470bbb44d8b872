"""Series that have no loading only because of the form that they were given.

Such a series follows a factor once both are in changes, or both in levels.
The test is that of a slope, with Bartlett's (1935) variance for autocorrelated series, so that two
series which merely wander do not pass it. For a regressor f, residuals e and their correlations,

    t^2 = r^2 / (1 - r^2)  n / (sum over all lags h of rho_f(h) rho_e(h)).
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.errors import listing
from sfmr.inference.advice import other_form_of_all, other_form_of_one
from sfmr.panel.patterns import less_seasons
from sfmr.panel.prepared import Panel
from sfmr.panel.robust import series_blocks, winsorized

_LEAST_CORRELATION = 0.3
"""A fit to a real panel would not set a loading of this size to zero."""
_T_IN_ITS_FORM = 2.0
"""About what BIC asks of a loading, so a series with this t would get one in the factor's form."""
_T_OF_STEPS, _T_OF_WALKS = 4.0, 6.0
"""A tie in a form that the fit did not use must be clear. Unrelated walks pass the second in 1%."""


class Hidden(NamedTuple):
    """Flags for the series, by what hides them."""

    by_own_form: Flags
    """They are in another form than the factor that they follow."""
    by_shared_form: Flags
    """They are in the factor's form, in which their noise buries it."""

    @property
    def series(self) -> Flags:
        """All of them."""
        return self.by_own_form | self.by_shared_form

    def cautions(self, panel: Panel) -> list[str]:
        """Name the series, and say how to see their loadings."""
        found = []
        if self.by_own_form.any():
            found.append(
                "These series follow a factor, and have no loading only because they are "
                f"transformed unlike its series: {listing(panel.columns[self.by_own_form])}. Give "
                f"each the other form, as with {other_form_of_one(panel, self.by_own_form)}."
            )
        for differenced, form in [(True, "levels"), (False, "changes")]:
            if (
                series := self.by_shared_form & (panel.preparation.differences == differenced)
            ).any():
                found.append(
                    f"These series have no loading, but are not unrelated, since in {form} they "
                    f"follow a factor: {listing(panel.columns[series])}. To see their loadings, "
                    f"compare a fit with {other_form_of_all(panel, not differenced)}."
                )
        return found


def hidden_series(panel: Panel, factors: Array, standardized_loadings: Array) -> Hidden:
    """Try each series that has no loading against each factor, in the forms that the fit lacks."""
    found = Hidden(*np.zeros((2, len(panel.columns)), bool))
    idle = np.flatnonzero(panel.varying & ~standardized_loadings.any(axis=1))
    if not len(idle) or not factors.size:
        return found
    squares = standardized_loadings**2
    of_changes = 2 * (panel.preparation.differences @ squares) > squares.sum(axis=0)
    as_changes, as_levels = factors[:, of_changes], factors[:, ~of_changes]
    for block in series_blocks(panel.values[:, : len(idle)]):
        series: Counts = idle[block]
        levels, changes = _both_forms(panel, series)
        differenced = panel.preparation.differences[series]
        # Summing a factor does not restore its drift, so that test is without the trends.
        sums = _detrended(as_changes.cumsum(axis=0))
        follows_sums = _follows(_detrended(levels), sums, _T_OF_WALKS)
        follows_steps = _follows(changes[1:], np.diff(as_levels, axis=0), _T_OF_STEPS)
        # The levels may be growth rates already, and follow a factor of changes as they stand.
        in_levels = _follows(levels, as_levels) | _follows(levels, as_changes, _T_OF_WALKS)
        found.by_own_form[series] = np.where(differenced, in_levels, _follows(changes, as_changes))
        found.by_shared_form[series] = np.where(differenced, follows_sums, follows_steps)
    return found._replace(by_shared_form=found.by_shared_form & ~found.by_own_form)


def _both_forms(panel: Panel, series: Counts) -> tuple[Array, Array]:
    """Some series' levels and changes, less their seasonal means. Gaps are NaN."""
    preparation = panel.preparation.of_series(series)
    transformed = preparation.unscaled(panel.values[:, series], panel.positions)
    levels = preparation.accumulated_to(transformed, panel.last[series])
    levels = np.where(panel.gaps[:, series], np.nan, levels)
    changes = np.diff(levels, axis=0, prepend=np.nan)
    return (
        less_seasons(levels, panel.positions, preparation.season),
        less_seasons(changes, panel.positions, preparation.season),
    )


def _detrended(x: Array) -> Array:
    """Each column less its straight line. NaN stays NaN."""
    time = np.where(np.isnan(x), np.nan, np.arange(len(x))[:, None])
    time -= np.nanmean(time, axis=0)
    return np.asarray(x - time * np.nansum(time * x, axis=0) / np.nansum(time**2, axis=0))


def _follows(x: Array, factors: Array, least_t: float = _T_IN_ITS_FORM) -> Flags:
    """For each series, whether its slope on any of the factors is large and clear."""
    if not factors.size:
        return np.zeros(x.shape[1], bool)
    correlations, t = slope_tests(winsorized(x), winsorized(factors))
    return np.asarray(((np.abs(correlations) > _LEAST_CORRELATION) & (t > least_t)).any(axis=1))


def slope_tests(x: Array, factors: Array) -> tuple[Array, Array]:
    """The correlations and the sizes of t, with shape (series, factors). NaN marks a gap in x."""
    n, tiny = len(x), np.finfo(float).tiny
    x, f = (np.nan_to_num(less_seasons(v, np.zeros(n, int), None)) for v in (x, factors))
    x, f = (v / np.maximum(np.linalg.norm(v, axis=0), tiny) for v in (x, f))
    correlations = x.T @ f
    # The sum of the products of two autocovariances is the mean product of the periodograms.
    of_x, of_f = (np.fft.fft(v, 2 * n, axis=0) for v in (x, f))
    variances = np.empty(correlations.shape)
    for k in range(f.shape[1]):
        of_residuals = of_x - of_f[:, [k]] * correlations[:, k]
        variances[:, k] = np.abs(of_f[:, k]) ** 2 @ np.abs(of_residuals) ** 2 / (2 * n * n)
    return correlations, np.abs(correlations) / np.sqrt(np.maximum(variances, 1e-100))
