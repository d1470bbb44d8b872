"""Everything that a fit consists of. Summaries, figures, forecasts and files are made from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.estimation.problem import Plan
from sfmr.estimation.records import Estimate
from sfmr.estimation.subspace import factor_scores
from sfmr.inference.bootstrap import Intervals
from sfmr.panel.prepared import Panel


@dataclass(frozen=True)
class Fitted:
    """A panel, how it was to be fitted, and the outcome."""

    panel: Panel
    plan: Plan
    estimate: Estimate
    """For the series that vary."""
    intervals: Intervals | None = None

    @cached_property
    def loadings(self) -> Array:
        """Q, with a row for every series."""
        return self.panel.widened(self.estimate.loadings)

    @cached_property
    def factors(self) -> Array:
        """The factors of the panel's own periods."""
        return factor_scores(self.panel.values, self.loadings)

    @property
    def names(self) -> pd.Index:
        """F1, F2, ..."""
        return pd.Index([f"F{i + 1}" for i in range(self.loadings.shape[1])])

    @property
    def variance_explained(self) -> Array:
        """The share of the sum of squares that each column adds to the earlier ones' projection."""
        x = self.panel.values
        scores = x @ np.linalg.qr(self.loadings)[0]
        return np.asarray((scores**2).sum(axis=0) / np.einsum("tj,tj->", x, x))

    def by_series(self, values: Array) -> pd.DataFrame:
        """Label an array shaped like the loadings."""
        return pd.DataFrame(values, self.panel.columns, self.names, copy=True)
