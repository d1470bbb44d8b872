"""Everything that a fit consists of. Summaries, figures, forecasts and files are made from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts
from sfmr.estimation.general.scores import robust_scores
from sfmr.estimation.problem import Plan, Problem
from sfmr.estimation.records import Estimate
from sfmr.estimation.subspace import factor_scores
from sfmr.estimation.survey import Survey
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.forecast import dynamic_model
from sfmr.inference.bootstrap import Intervals
from sfmr.panel.prepared import Panel
from sfmr.panel.robust import series_blocks, standardised


@dataclass(frozen=True)
class Fitted:
    """A panel, how it was to be fitted, and the outcome."""

    panel: Panel
    plan: Plan
    estimate: Estimate
    """For the series that vary."""
    intervals: Intervals | None = None
    original: Panel | None = None
    """The panel before any rows were appended."""

    @classmethod
    def of(cls, panel: Panel, problem: Problem, estimate: Estimate) -> Self:
        """The outcome of a problem."""
        return cls(panel, problem.plan, estimate)._knowing(problem)

    def with_(self, **changes: Any) -> Self:
        """The same estimate from the same sample, with other fields changed."""
        return replace(self, **changes)._knowing(self)

    def _knowing(self, other: object) -> Self:
        """Take over what has been learnt from the sample already, which is slow to learn again."""
        known = vars(other)
        vars(self).update({name: known[name] for name in ("survey", "dynamics") if name in known})
        return self

    @cached_property
    def loadings(self) -> Array:
        """Q, with a row for every series."""
        return self.panel.widened(self.estimate.loadings)

    @cached_property
    def strengths(self) -> Array:
        """Loadings as they are shown. The general estimator's are in standard deviations."""
        if self.estimate.own is None:
            return self.loadings
        factors = standardised(self.factors)
        loadings = self.estimate.loadings * factors.scale
        correlations = factors.values.T @ factors.values / len(factors.values)
        variances = (loadings @ correlations * loadings).sum(axis=1) + self.estimate.own
        return self.panel.widened(loadings / np.sqrt(variances)[:, None])

    @cached_property
    def factors(self) -> Array:
        """The factors of the panel's own periods."""
        return self.scores(self.panel.values)

    def scores(self, values: Array) -> Array:
        """The factors of prepared periods. Those with gaps (NaN) are fitted to the other cells."""
        if self.estimate.own is not None:
            varying = self.panel.varying
            x = values if varying.all() else values[:, varying]
            return robust_scores(x, self.estimate.loadings, self.estimate.own)
        scores = factor_scores(values, self.loadings)
        for t in np.flatnonzero(np.isnan(scores).any(axis=1)):
            seen = ~np.isnan(values[t])
            scores[t] = np.linalg.lstsq(self.loadings[seen], values[t, seen])[0]
        return scores

    @cached_property
    def dynamics(self) -> DynamicModel:
        """The model behind forecasts and fills, with its usual orders."""
        return self.dynamics_with("bic", "bic")

    def dynamics_with(self, order: int | str, remainder: int | str) -> DynamicModel:
        """That model with other orders. Appended periods have no part in it."""
        return dynamic_model(self.sample, self.loadings, order, remainder)

    @property
    def sample(self) -> Panel:
        """The panel that everything was estimated from."""
        return self.original or self.panel

    @cached_property
    def survey(self) -> Survey:
        """What the panel says about the count and the assumptions."""
        return Problem(self.sample.estimable, self.plan, self.sample.filled).survey

    @cached_property
    def tamed(self) -> tuple[Counts, Counts]:
        """The rows and columns of the cells that the estimator tamed."""
        cells = np.empty((0, 2), int) if self.estimate.tamed is None else self.estimate.tamed
        return cells[:, 0], np.flatnonzero(self.panel.varying)[cells[:, 1]]

    def without_wild_cells(self) -> Array:
        """The prepared values, with the fit in place of each tamed cell."""
        rows, columns = self.tamed
        if not len(rows):
            return self.panel.values
        x = self.panel.values.copy()
        x[rows, columns] = (self.factors[rows] * self.loadings[columns]).sum(axis=1)
        return x

    @property
    def names(self) -> pd.Index:
        """F1, F2, ..."""
        return pd.Index([f"F{i + 1}" for i in range(self.loadings.shape[1])], dtype=str)

    @cached_property
    def variance_explained(self) -> Array:
        """The share of the sum of squares that each column adds to the earlier ones' projection."""
        x = self.without_wild_cells()
        scores = x @ np.linalg.qr(self.loadings)[0]
        return np.asarray((scores**2).sum(axis=0) / np.einsum("tj,tj->", x, x))

    @cached_property
    def share_explained(self) -> Array:
        """Of each series' variance, over the cells that were seen and not tamed."""
        usable, shares = ~self.panel.gaps, np.zeros(len(self.loadings))
        usable[self.tamed] = False
        for block in series_blocks(usable):
            x, kept = self.panel.values[:, block], usable[:, block]
            left = x - self.factors @ self.loadings[block].T
            total = x.var(axis=0, where=kept)
            shares[block] = (total - left.var(axis=0, where=kept)) / np.where(total > 0, total, 1)
        return np.maximum(shares, 0)

    def by_series(self, values: Array) -> pd.DataFrame:
        """Label an array shaped like the loadings."""
        return pd.DataFrame(values, self.panel.columns, self.names, copy=True)
