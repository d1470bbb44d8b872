"""The distribution of the quarterly series, given one vintage of all the data.

The window's months x are normal under the dynamic model, and its quarters are y = A x + u by the
bridges. Conditioning on the monthly figures, and then on the quarterly ones, is exact. So an
estimate is a weighted sum of the figures that were seen, with weights that depend only on which.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from sfmr.aliases import Array, Flags
from sfmr.forecasting.forecast import tamed
from sfmr.forecasting.quarterly.bridge import regressors, tie_matrix, volatility_of
from sfmr.forecasting.quarterly.model import QuarterlyModel
from sfmr.forecasting.quarterly.months import Months, precision_of_sums, seen_sums
from sfmr.panel.checks import Block
from sfmr.panel.mixed.quarters import Quarters
from sfmr.panel.preparation import Preparation
from sfmr.panel.prepared import Panel


class Levels(NamedTuple):
    """Series with everything undone but the log, from the period before the first. Gaps are NaN."""

    values: Array
    preparation: Preparation

    def changes(self) -> Array:
        """The transformed values. A gap holds the last level, so the sums that were seen hold."""
        return self.preparation.changes_across_gaps(self.values)

    def completed(self, changes: Array) -> Array:
        """The levels, with every gap filled by these transformed values."""
        return self.preparation.completed(self.values, changes)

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
    """For one series, from the first quarter. Logs are not undone."""

    level: Array
    level_deviation: Array
    growth: Array
    """Or the level again, if the series is not differenced."""
    growth_deviation: Array


def vintage_of(
    observed: Array, panel: Panel, quarters: Quarters, months: int, count: int
) -> Vintage:
    """From monthly data in their own units, with gaps added to fill so many periods."""
    labels = pd.RangeIndex(len(observed))
    logged = panel.preparation.logged(Block(observed.copy(), labels, panel.columns)).values
    before = 1 - panel.preparation.lost
    monthly = np.pad(
        logged, ((before, months + 1 - before - len(logged)), (0, 0)), constant_values=np.nan
    )
    return Vintage(
        Levels(monthly, panel.preparation),
        Levels(quarters.levels(count), quarters.preparation),
    )


class Outlook:
    """Monthly arrays are (series, months, columns). Quarters are stacked series by series."""

    def __init__(self, model: QuarterlyModel, panel: Panel, vintage: Vintage) -> None:
        self.model, self.panel, self.vintage = model, panel, vintage
        self.count = len(vintage.quarterly.values) - 1
        self._centres = np.array([bridge.centre for bridge in model.bridges])
        self._scales = np.array([bridge.scale for bridge in model.bridges])

        # The months alone.
        seen = ~np.isnan(vintage.monthly.values[model.start :, panel.varying])
        summed = panel.preparation.differences[panel.varying]
        changes = vintage.monthly.changes()
        x = panel.preparation.scaled(changes, np.arange(len(changes)))[model.start :, panel.varying]
        x -= model.dynamics.mean
        self.clipped = tamed(x, ~seen[1:] | (~seen[:-1] & summed), model.dynamics) - x
        """What taming adds to each cell."""
        months = Months(model.dynamics, seen, summed)
        given_months = months.covariance_times(
            months.precision_times((x + self.clipped).T[..., None])
        )
        self.bridging = self._bridging(len(x))
        """A, with a column for each series and quarter."""
        with_months = months.covariance_times(self.bridging)
        self._monthly_weights = months.precision_times(with_months)
        unseen = with_months - months.covariance_times(self._monthly_weights)

        # Then the quarters.
        self._noises = [self._noise_given_earlier(j) for j in range(len(model.bridges))]
        means = np.concatenate([mean[model.earlier :] for mean, _ in self._noises])
        means += np.tensordot(given_months[..., 0], self.bridging, 2)
        covariance = np.tensordot(self.bridging, unseen, ([0, 1], [0, 1])) + self._joint_noise()
        quarterly = vintage.quarterly
        published = ~np.isnan(quarterly.values[model.earlier :])
        sums = seen_sums(published, quarterly.preparation.differences)
        precision = precision_of_sums(covariance, block_diag(*sums))
        y = ((quarterly.changes() - self._centres) / self._scales)[model.earlier :]
        pulls = precision @ (y.T.ravel() - means)
        self._quarterly_weights = precision @ covariance
        self._mean = means + covariance @ pulls
        self._covariance = covariance - covariance @ self._quarterly_weights
        self.x = (given_months[..., 0] + unseen @ pulls).T
        """The window's expected months, on the prepared scale."""

    def column(self, series: int, quarter: int) -> int:
        """Where a quarter of the window lies in the stack."""
        return series * (self.count - self.model.earlier) + quarter - self.model.earlier

    def growth(self, series: int, quarter: int) -> float:
        """That which is expected, for a quarter of the window."""
        return float(self._growth[quarter, series])

    def weights(self, series: int, quarter: int) -> tuple[Array, Array]:
        """How that growth moves with each prepared month, and each quarter's growth."""
        column, scale = self.column(series, quarter), self._scales[series]
        of_quarters = self._quarterly_weights[:, column]
        of_months = self._monthly_weights[..., column] - self._monthly_weights @ of_quarters
        by_series = of_quarters.reshape(len(self._scales), -1).T
        return scale * of_months.T, scale * by_series / self._scales

    def expected(self) -> tuple[Array, Array]:
        """The monthly and the quarterly levels, with every gap estimated."""
        panel, model = self.panel, self.model
        x = np.vstack([model.x[: model.start], self.x]) + model.dynamics.mean
        changes = panel.preparation.unscaled(panel.preparation.widened(x), np.arange(len(x)))
        return self.vintage.monthly.completed(changes), self._levels

    def estimates(self, series: int) -> Estimates:
        """With deviations that allow for the coefficients' errors, and for a crisis."""
        model, bridge, quarterly = self.model, self.model.bridges[series], self.vintage.quarterly
        inside = slice(self.column(series, model.earlier), self.column(series, self.count))
        before = self._noises[series][1][: model.earlier, : model.earlier]
        covariance = block_diag(before, self._covariance[inside, inside])

        x = np.vstack([model.x[: model.start], self.x])
        z = regressors(bridge.tie, model.ends(self.count), x)
        # The bridge has the sample's volatilities already.
        held = np.append(bridge.volatility, np.ones(self.count))[: self.count]
        widening = np.sqrt(np.maximum(volatility_of(z / bridge.spreads), 1) / held)
        seen = ~np.isnan(quarterly.values[:, [series]])
        summed = quarterly.preparation.differences[[series]]
        noise = bridge.covariance(self.count)
        z = z - noise @ precision_of_sums(noise, seen_sums(seen, summed)[0]) @ z
        covariance = covariance * np.outer(widening, widening) + bridge.covariance_of_fit(z)

        to_levels = _summing(seen[:, 0]) if summed[0] else np.diag(~seen[1:, 0]).astype(float)
        known = seen[1:, 0] & (seen[:-1, 0] | ~summed[0])
        of_levels = np.sum(to_levels @ covariance * to_levels, axis=1)
        of_levels, of_growth = np.maximum([of_levels, np.diag(covariance) * ~known], 0)
        growth = np.where(known, quarterly.changes()[:, series], self._growth[:, series])
        return Estimates(
            self._levels[1:, series],
            bridge.scale * np.sqrt(of_levels),
            growth,
            bridge.scale * np.sqrt(of_growth),
        )

    @cached_property
    def _growth(self) -> Array:
        model, ends = self.model, self.model.ends(self.model.earlier)
        before = [
            regressors(bridge.tie, ends, model.x) @ bridge.coefficients + mean[: model.earlier]
            for bridge, (mean, _) in zip(model.bridges, self._noises, strict=True)
        ]
        inside = self._mean.reshape(len(model.bridges), -1)
        return np.asarray(np.hstack([before, inside]).T * self._scales + self._centres)

    @cached_property
    def _levels(self) -> Array:
        return self.vintage.quarterly.completed(self._growth)

    def _bridging(self, months: int) -> Array:
        model = self.model
        ends = model.ends(self.count)[model.earlier :] - model.start
        parts = [
            np.einsum(
                "lj,lqt->jtq",
                bridge.coefficients.reshape(2, -1),
                tie_matrix(bridge.tie, ends, months),
            )
            for bridge in model.bridges
        ]
        return np.concatenate(parts, axis=2)

    def _noise_given_earlier(self, series: int) -> tuple[Array, Array]:
        """What a bridge leaves in every quarter, given the sample's quarters before the window."""
        model, bridge = self.model, self.model.bridges[series]
        covariance, earlier = bridge.covariance(self.count), model.earlier
        preparation = self.vintage.quarterly.preparation.of_series([series])
        levels = Levels(model.levels[: earlier + 1, [series]], preparation)
        left = (levels.changes()[:, 0] - bridge.centre) / bridge.scale
        left -= regressors(bridge.tie, model.ends(earlier), model.x) @ bridge.coefficients
        sums = seen_sums(~np.isnan(levels.values), preparation.differences)[0]
        gains = covariance[:, :earlier] @ precision_of_sums(covariance[:earlier, :earlier], sums)
        return gains @ left, covariance - gains @ covariance[:earlier]

    def _joint_noise(self) -> Array:
        """Each series has its own dynamics, and their innovations are correlated."""
        earlier = self.model.earlier
        roots = np.vstack([np.linalg.cholesky(c[earlier:, earlier:]) for _, c in self._noises])
        alike = np.ones((self.count - earlier,) * 2)
        return np.asarray(roots @ roots.T * np.kron(self.model.correlation, alike))


def outlook_of(model: QuarterlyModel, panel: Panel, quarters: Quarters, months: int) -> Outlook:
    """For every quarter that has data, or that begins within the panel's first so many months."""
    count = max(model.quarters_to(months), len(quarters.raw) - 1)
    whole = int(model.ends(count)[-1]) + 1
    return Outlook(model, panel, vintage_of(panel.observed(), panel, quarters, whole, count))


def _summing(seen: Flags) -> Array:
    """From the errors of the changes to those of the levels, which start from one that was seen."""
    rows = np.arange(len(seen))
    anchors = np.maximum.accumulate(np.where(seen, rows, np.argmax(seen)))
    changes = rows[1:]
    return np.asarray((changes <= rows[1:, None]) * 1.0 - (changes <= anchors[1:, None]))
