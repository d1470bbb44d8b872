"""The distribution of the quarterly series, given one vintage of all the data.

The window's months x are normal under the dynamic model. Its quarters are y = A'x + u by the
bridges, and u has the mean m and the covariance U. H picks the quarterly figures that were seen.
Two exact steps condition on the data, and the dynamic model's `Posterior` takes the first.

    1. The months:    x1 = E(x | months),    C = Cov(x, y | months),
                      y1 = m + A'x1,    V = A'C + U = Cov(y | months).
    2. The quarters:  R = H' inv(H V H') H,    h = R (y - y1),
                      E(y) = y1 + V h,    Cov(y) = V - V R V,    E(x) = x1 + C h.

So an estimate is a weighted sum of the figures that were seen, with weights that depend only on
which they are: R V for the quarters, and for the months those that they have in (I - V R) A'x1.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag

from sfmr.aliases import Array, Flags
from sfmr.errors import SfmrError
from sfmr.forecasting.begun import begun_months
from sfmr.forecasting.dynamic.factor_path import Evidence
from sfmr.forecasting.dynamic.posterior import Posterior, Sums
from sfmr.forecasting.quarterly.bridge import aggregation_matrix, regressors, shared_volatility
from sfmr.forecasting.quarterly.model import QuarterlyModel
from sfmr.forecasting.quarterly.published import Told, seen_sums
from sfmr.panel.checks import Block
from sfmr.panel.mixed.quarters import MOST_AHEAD, Quarters
from sfmr.panel.preparation import Preparation
from sfmr.panel.prepared import Panel

_MOST_CELLS = 8000
"""Quarterly series times the quarters in the window. Their covariance matrix takes 0.5 GB."""


class Levels(NamedTuple):
    """Series with everything undone but the log, from the period before the first. Gaps are NaN."""

    values: Array
    preparation: Preparation
    noise: Array
    """Zero, but for a month that has only begun: its variance there, on the prepared scale."""

    def changes(self) -> Array:
        """The transformed values. A gap holds the last level, so the sums that were seen hold."""
        return self.preparation.changes_across_gaps(self.values)

    def completed(self, changes: Array) -> Array:
        """The levels, with every gap filled by these transformed values."""
        return self.preparation.completed(np.where(self.noise > 0, np.nan, self.values), changes)

    def weights_from(self, of_changes: Array) -> Array:
        """The weights of the levels, from those of the last so many changes."""
        weights = np.pad(of_changes, ((len(self.values) - len(of_changes), 0), (0, 0)))
        weights[:-1] -= weights[1:] * self.preparation.differences
        return weights


class Vintage(NamedTuple):
    """All that is known at one time."""

    monthly: Levels
    quarterly: Levels


class Estimates(NamedTuple):
    """One series' estimates and their deviations, from the first quarter. Logs are not undone."""

    level: Array
    level_deviation: Array
    growth: Array
    """The change, or the level again if the series is not differenced."""
    growth_deviation: Array


def vintage_of(data: Panel, panel: Panel, quarters: Quarters, months: int, count: int) -> Vintage:
    """The vintage of `data` as `panel` is prepared, padded with gaps to so many periods."""
    observed, preparation = data.observed(), panel.preparation
    labels = pd.RangeIndex(len(observed))
    logged = preparation.logged(Block(observed.copy(), labels, panel.columns)).values
    before = 1 - preparation.lost
    monthly = np.pad(
        logged, ((before, months + 1 - before - len(logged)), (0, 0)), constant_values=np.nan
    )
    noise = np.zeros(monthly.shape)
    for j, row, value, variance in begun_months(data):
        if data.preparation.logs[j] == preparation.logs[j]:
            change = preparation.of_series([j]).unscaled(np.array([value]), np.array([row])).item()
            monthly[row + 1, j] = change + (monthly[row, j] if preparation.differences[j] else 0)
            noise[row + 1, j] = variance
    levels = quarters.levels(count)
    return Vintage(
        Levels(monthly, preparation, noise),
        Levels(levels, quarters.preparation, np.zeros(levels.shape)),
    )


class Conditional:
    """The distribution of the window's months and quarters, given a vintage.

    Monthly arrays have the shape (series, months). Quarters are stacked series by series.
    """

    def __init__(self, model: QuarterlyModel, panel: Panel, vintage: Vintage) -> None:
        self.model, self.panel, self.vintage = model, panel, vintage
        self.count = len(vintage.quarterly.values) - 1
        self._centres = np.array([bridge.centre for bridge in model.bridges])
        self._scales = np.array([bridge.scale for bridge in model.bridges])

        _check_size(model, vintage)
        self._months = self._given_the_months()
        self._residuals = [self._covariance_of_residuals(j) for j in range(len(model.bridges))]
        self._noises = [self._noise_given_earlier(j) for j in range(len(model.bridges))]
        m = np.concatenate([mean[model.earlier :] for mean, _ in self._noises])
        y1 = m + self.bridging.of(self._months.mean)
        covariance = self._months.covariance_of(self.bridging) + self._joint_noise()
        information = self._given_the_quarters(y1, covariance)
        self.x = (
            self._months.mean + self._months.covariance_times(self.bridging.weights(information))
        ).T
        """E(x), the window's expected months on the prepared scale."""

    def _given_the_months(self) -> Posterior:
        """Take step 1. A wild figure counts as a gap in that month's change alone."""
        model, panel, monthly = self.model, self.panel, self.vintage.monthly
        seen = ~np.isnan(monthly.values[model.start :, panel.varying])
        differenced, changes = panel.preparation.differences[panel.varying], monthly.changes()
        x = panel.preparation.scaled(changes, np.arange(len(changes)))[model.start :, panel.varying]
        x += model.shifts(len(changes))[model.start :]
        missing_changes = ~seen[1:] | (~seen[:-1] & differenced)
        self._figures = x
        dynamics = model.dynamics.meeting(x, missing_changes)
        assert dynamics.turbulence is not None
        self.turbulence = dynamics.turbulence
        """What the window's months were like."""
        self.bridging = self._bridging(len(x))
        """The matrix A, with a column for each series and quarter."""

        wild = np.pad(self.turbulence.wild, ((1, 0), (0, 0)))
        noise = monthly.noise[model.start :, panel.varying] * ~wild
        noise[0] = 0
        noise[1:] *= self.turbulence.own
        missing = ~seen | wild | (noise > 0)
        # The level before the window is an unknown only if a later one can be reached from it.
        missing[0] &= differenced & (~missing).any(axis=0)
        precisions = np.divide(1, noise, np.zeros(noise.shape), where=noise > 0)
        evidence = Evidence(x, missing, differenced & ~wild, precisions if noise.any() else None)
        return Posterior(dynamics, evidence)

    def _given_the_quarters(self, y1: Array, covariance: Array) -> Array:
        """Take step 2 from y1 and V, and return the information vector h = R (y - y1)."""
        quarterly, earlier = self.vintage.quarterly, self.model.earlier
        sums = seen_sums(~np.isnan(quarterly.values[earlier:]), quarterly.preparation.differences)
        told = Told(covariance, block_diag(*sums))
        y = ((quarterly.changes() - self._centres) / self._scales)[earlier:]
        information = told.weighed(y.T.ravel() - y1)
        self._quarterly_weights = told.weighed(covariance)  # R V
        self._mean = y1 + covariance @ information
        self._covariance = covariance - covariance @ self._quarterly_weights
        return np.asarray(information)

    def column(self, series: int, quarter: int) -> int:
        """Where a quarter of the window lies in the stack."""
        return series * (self.count - self.model.earlier) + quarter - self.model.earlier

    def growth(self, series: int, quarter: int) -> float:
        """A series' expected growth in a quarter of the window."""
        return float(self._growth[quarter, series])

    def weights(self, series: int, quarter: int) -> tuple[Array, Array]:
        """The weights in a quarter's growth of each prepared month, and each quarter's growth."""
        column, scale = self.column(series, quarter), self._scales[series]
        of_quarters = self._quarterly_weights[:, column]
        through_bridges = self.bridging.column(column) - self.bridging.weights(of_quarters)
        of_months = self._months.weights(through_bridges)
        by_series = of_quarters.reshape(len(self._scales), -1).T
        return scale * of_months.T, scale * by_series / self._scales

    def contributions(self, series: int, quarter: int) -> tuple[Array, float]:
        """What each monthly series' figures add to a quarter's growth, and the quarterly ones'.

        They count by their distance from the mean or, for a quarter, from its season's usual value.
        """
        of_months, of_quarters = self.weights(series, quarter)
        usual = np.column_stack([np.resize(b.usual, self.count) for b in self.model.bridges])
        unusual = (self.vintage.quarterly.changes() - usual)[self.model.earlier :]
        return np.sum(of_months * self._figures, axis=0), float(np.sum(of_quarters * unusual))

    def expected(self) -> tuple[Array, Array]:
        """The monthly and the quarterly levels, with every gap estimated."""
        panel, model = self.panel, self.model
        x = np.vstack([model.x[: model.start], self.x])
        x -= model.shifts(len(x))
        changes = panel.preparation.unscaled(panel.preparation.with_constants(x), np.arange(len(x)))
        return self.vintage.monthly.completed(changes), self._levels

    def estimates(self, series: int) -> Estimates:
        """A series' estimates, whose covariance is Cov(y) + Z Cov(b) Z'.

        Z holds the regressors, less what the published quarters already show of their effect, and
        b is the coefficients.
        """
        model, bridge, quarterly = self.model, self.model.bridges[series], self.vintage.quarterly
        inside = slice(self.column(series, model.earlier), self.column(series, self.count))
        covariance, to_levels, known = self._beyond_the_normal(series)
        covariance[model.earlier :, model.earlier :] += self._covariance[inside, inside]
        of_levels = np.sum((sparse.csr_array(to_levels) @ covariance) * to_levels, axis=1)
        of_levels, of_growth = np.maximum([of_levels, np.diag(covariance) * ~known], 0)
        growth = np.where(known, quarterly.changes()[:, series], self._growth[:, series])
        return Estimates(
            self._levels[1:, series],
            bridge.scale * np.sqrt(of_levels),
            growth,
            bridge.scale * np.sqrt(of_growth),
        )

    def drawn(self, through_months: Array, rng: np.random.Generator) -> Array:
        """Random levels, (quarters, series, draws), given draws of A' times the months' errors.

        An error in y, less what the published quarters would show of it, is one that is left.
        """
        model, draws = self.model, through_months.shape[1]

        def normal(covariance: Array) -> Array:
            values, vectors = np.linalg.eigh(covariance)
            roots = vectors * np.sqrt(np.maximum(values, 0))
            return np.asarray(roots @ rng.standard_normal((len(values), draws)))

        errors = through_months + normal(self._joint_noise())
        errors -= self._quarterly_weights.T @ errors
        found = np.empty((self.count, len(model.bridges), draws))
        for j, inside in enumerate(np.split(errors, len(model.bridges))):
            covariance, to_levels, _ = self._beyond_the_normal(j)
            of_growth = normal(covariance) + np.pad(inside, ((model.earlier, 0), (0, 0)))
            student = np.sqrt(model.freedom(j) / rng.chisquare(model.freedom(j), draws))
            found[:, j] = to_levels @ of_growth * model.bridges[j].scale * student
        return np.asarray(self._levels[1:, :, None] + found)

    def _beyond_the_normal(self, series: int) -> tuple[Array, Array, Flags]:
        """What Cov(y) leaves out, the sums that give the levels, and which quarters are known."""
        model, bridge, quarterly = self.model, self.model.bridges[series], self.vintage.quarterly
        x = np.vstack([model.x[: model.start], self.x])
        z = regressors(bridge.aggregation, model.ends(self.count), x)
        seen = ~np.isnan(quarterly.values[:, [series]])
        differenced = quarterly.preparation.differences[[series]]
        noise = self._residuals[series]
        z = z - noise @ Told(noise, seen_sums(seen, differenced)[0]).weighed(z)
        known = seen[1:, 0] & (seen[:-1, 0] | ~differenced[0])
        covariance = np.diag(
            self._errors_of_logs(series, x) ** 2 * ~known
        ) + bridge.covariance_of_fit(z)
        earlier = slice(model.earlier)
        covariance[earlier, earlier] += self._noises[series][1][earlier, earlier]
        to_levels = _summing(seen[:, 0]) if differenced[0] else np.diag(~seen[1:, 0]).astype(float)
        return covariance, to_levels, known

    def _errors_of_logs(self, series: int, x: Array) -> Array:
        """How far the bridge errs in each quarter, by taking the mean of logs for a mean's log.

        The two differ by half the variance of the three logs, which matters only in a crash.
        """
        bridge, preparation = self.model.bridges[series], self.panel.preparation
        preparation = preparation.of_series(self.panel.varying)
        if bridge.aggregation != "growth":
            return np.zeros(self.count)
        logs = np.cumsum(x * preparation.scale, axis=0)
        three = np.clip(self.model.ends(self.count)[:, None] - np.arange(3), 0, None)
        errors = np.diff(logs[three].var(axis=1) / 2, axis=0, prepend=0) / preparation.scale
        errors *= preparation.logs & preparation.differences
        return np.asarray(errors @ bridge.coefficients[: x.shape[1]])

    @cached_property
    def _growth(self) -> Array:
        model, ends = self.model, self.model.ends(self.model.earlier)
        before = [
            regressors(bridge.aggregation, ends, model.x) @ bridge.coefficients
            + mean[: model.earlier]
            for bridge, (mean, _) in zip(model.bridges, self._noises, strict=True)
        ]
        inside = self._mean.reshape(len(model.bridges), -1)
        return np.asarray(np.hstack([before, inside]).T * self._scales + self._centres)

    @cached_property
    def _levels(self) -> Array:
        return self.vintage.quarterly.completed(self._growth)

    def _bridging(self, months: int) -> Sums:
        """Each kind of aggregation has two patterns of months: for z[q], and for z[q - 1]."""
        model, bridges = self.model, self.model.bridges
        ends = model.ends(self.count)[model.earlier :] - model.start
        kinds = sorted({bridge.aggregation for bridge in bridges})
        coefficients = np.zeros((len(bridges), len(kinds), len(bridges[0].coefficients)))
        for own, bridge in zip(coefficients, bridges, strict=True):
            own[kinds.index(bridge.aggregation)] = bridge.coefficients
        patterns = np.concatenate([aggregation_matrix(kind, ends, months) for kind in kinds])
        return Sums(coefficients.reshape(len(bridges), len(patterns), -1), patterns)

    def _covariance_of_residuals(self, series: int) -> Array:
        """The covariance of u in every quarter, with the volatility that this vintage shows."""
        model, bridge, quarterly = self.model, self.model.bridges[series], self.vintage.quarterly
        of_months = np.append(model.volatility[: model.start], self.turbulence.shared)
        shared = shared_volatility(bridge.aggregation, model.ends(self.count), of_months)
        y = quarterly.preparation.changes(quarterly.values)[:, series]
        volatility = bridge.volatility_in(y, shared)
        volatility[: model.earlier] = bridge.volatility[: model.earlier]
        return bridge.covariance(volatility)

    def _noise_given_earlier(self, series: int) -> tuple[Array, Array]:
        """The mean and covariance of u in every quarter, given the sample's before the window.

        With R the precision of those quarters e, they are U[:, e] R u[e] and U - U[:, e] R U[e].
        """
        model, bridge = self.model, self.model.bridges[series]
        covariance, earlier = self._residuals[series], model.earlier
        preparation = self.vintage.quarterly.preparation.of_series([series])
        levels = Levels(
            model.levels[: earlier + 1, [series]], preparation, np.zeros((earlier + 1, 1))
        )
        left = (levels.changes()[:, 0] - bridge.centre) / bridge.scale
        left -= regressors(bridge.aggregation, model.ends(earlier), model.x) @ bridge.coefficients
        sums = seen_sums(~np.isnan(levels.values), preparation.differences)[0]
        told = Told(covariance[:earlier, :earlier], sums)
        shown = told.whitened(covariance[:earlier])
        return told.whitened(left) @ shown, covariance - shown.T @ shown

    def _joint_noise(self) -> Array:
        """The matrix U, whose block for series i and j is their correlation times B[i] B[j]'.

        B is the Cholesky factor of a series' own covariance.
        """
        earlier = self.model.earlier
        roots = np.vstack([np.linalg.cholesky(c[earlier:, earlier:]) for _, c in self._noises])
        alike = np.ones((self.count - earlier,) * 2)
        return np.asarray(roots @ roots.T * np.kron(self.model.correlation, alike))


def _check_size(model: QuarterlyModel, vintage: Vintage) -> None:
    """Refuse at once what would take minutes and gigabytes."""
    with_data = np.flatnonzero(~np.isnan(vintage.monthly.values[model.start :]).all(axis=1))
    if (empty := np.diff(with_data).max(initial=0) - 1) > MOST_AHEAD:
        raise SfmrError(
            f"The monthly figures skip {empty:,} months, and a fit with quarterly series bridges "
            f"at most {MOST_AHEAD}. Check the years of the new rows."
        )
    series, quarters = len(model.bridges), len(vintage.quarterly.values) - 1 - model.earlier
    if series * quarters > _MOST_CELLS:
        raise SfmrError(
            f"{series:,} quarterly series over {quarters:,} quarters, from the sample's last four "
            f"years on, make more than the {_MOST_CELLS:,} figures that can be estimated together. "
            "Ask for fewer steps, or fit fewer quarterly series."
        )


def conditional_on(
    model: QuarterlyModel, panel: Panel, quarters: Quarters, months: int
) -> Conditional:
    """The distribution of every quarter that has data, or begins within so many months."""
    count = max(model.quarters_to(months), len(quarters.raw) - 1)
    whole = int(model.ends(count)[-1]) + 1
    return Conditional(model, panel, vintage_of(panel, panel, quarters, whole, count))


def _summing(seen: Flags) -> Array:
    """The matrix that sums the changes' errors into the levels', from a level that was seen."""
    rows = np.arange(len(seen))
    anchors = np.maximum.accumulate(np.where(seen, rows, np.argmax(seen)))
    changes = rows[1:]
    return np.asarray((changes <= rows[1:, None]) * 1.0 - (changes <= anchors[1:, None]))
