"""Signs that a fit may mislead. Each caution says what was seen, and names the way out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.errors import counted, listing, option
from sfmr.estimation.problem import Plan
from sfmr.estimation.records import Estimate
from sfmr.estimation.survey import Survey
from sfmr.inference.data_cautions import data_cautions
from sfmr.inference.hidden import Hidden
from sfmr.inference.moments import FactorMoments
from sfmr.inference.verdicts import Verdicts
from sfmr.panel.prepared import Panel

_COLLINEAR = 0.95
"""The other factors explain this share of one: a variance inflation of 20."""
_UNLIKE_ITS_SLOPE = 0.4
"""A standardised loading that is this far from the series' own slope would mislead. The penalty
alone shrinks small loadings by up to 0.3."""


@dataclass(frozen=True)
class Checks:
    """A fit, and the checks on it."""

    panel: Panel
    sample: Panel
    plan: Plan
    found: Estimate
    names: pd.Index
    survey: Survey
    moments: FactorMoments
    verdicts: Verdicts
    standardized_loadings: Array
    hidden: Hidden

    def cautions(self) -> list[str]:
        """All that apply, the gravest first."""
        return [
            *self._noise(),
            *data_cautions(self.panel, self.found),
            *(self._assumptions() if self.found.needs_memory else self._left_out()),
            *self.verdicts.cautions(),
            *self.hidden.cautions(self.sample),
            *self._unlike_slopes(),
            *self._uncertain_count(),
            *self._collinear(),
        ]

    def _noise(self) -> Iterator[str]:
        r, survey, by_the_data = len(self.names), self.survey, option("n_factors", "auto")
        if len(self.found.loadings) < 2:
            return  # one indicator of a quarterly series, in which nobody looks for a factor
        if not r:
            yield (
                "No factor stands above the noise, so none was fitted. Model the series one by "
                f"one, or give {option('n_factors', 1)} to fit one anyway."
            )
        elif not survey.above_noise:
            return  # the verdicts say so
        elif self.verdicts.firm.sum() <= survey.above_noise < min(r, len(self.found.loadings) // 3):
            yield (
                f"Only {survey.above_noise} of the {r} factors can be told from noise. To fit no "
                f"more than the data show, give {by_the_data}."
            )
        elif (large := max(survey.beyond_one_series, survey.count)) < min(r, survey.onatski):
            yield (
                f"The first {counted(large, 'component')} of the data hold "
                f"{survey.share(large):.0%} of the variance, and each further one less than a "
                f"single series. So {r - large} of the {r} factors may be noise that neighbouring "
                f"series share. Give {by_the_data}."
            )

    def _assumptions(self) -> Iterator[str]:
        """Check the paper's assumptions, which the refined estimator shares."""
        r, survey, way_out = len(self.names), self.survey, option("method", "general")
        if trouble := self.found.solver_trouble():
            yield trouble
        if not survey.above_noise:
            return
        persistent = len(survey.canonical_autocorrelations_beside(r, self.plan.lags))
        if not survey.white_noise:
            yield (
                f"The noise is autocorrelated (typically {survey.noise_autocorrelation:.2f} in "
                f"size), but this estimator assumes that it is white. Give {way_out}, which does "
                "not."
            )
        elif persistent < r:
            yield (
                "This estimator finds factors by their autocorrelation up to lag "
                f"{self.plan.lags}, and the data have enough of that for {persistent} of "
                f"{counted(r, 'factor')}. Give {way_out}, which needs none."
            )
        elif min(persistent, survey.onatski) > r:
            yield (
                f"The data show {persistent} factors with memory, and this fit has {r}, so its "
                f"noise is not white. Give {option('n_factors', 'auto')}."
            )

    def _left_out(self) -> Iterator[str]:
        r, survey = len(self.names), self.survey
        if min(survey.count, survey.onatski) > r:
            yield (
                f"The data show {survey.count} factors, and this fit has {r}, which may each blend "
                f"several. Give {option('n_factors', 'auto')}."
            )

    def _unlike_slopes(self) -> Iterator[str]:
        """Only the general estimator finds its loadings by regressing the series on the factors."""
        if self.found.robust or not self.survey.above_noise or not len(self.names):
            return
        shown = self.standardized_loadings[self.sample.varying]
        seen = self.moments.slopes(self.sample.estimable, shown != 0)
        j, k = np.unravel_index(np.argmax(np.abs(seen - shown)), shown.shape)
        if abs(seen[j, k] - shown[j, k]) > _UNLIKE_ITS_SLOPE:
            series = listing(self.sample.columns[self.sample.varying][[j]])
            yield (
                f"The loadings are not the series' own slopes on the factors: {series} has a "
                f"standardised loading of {shown[j, k]:.2f} on {self.names[k]}, and a slope of "
                f"{seen[j, k]:.2f}. For loadings that are slopes, give "
                f"{option('method', 'general')}."
            )

    def _uncertain_count(self) -> Iterator[str]:
        if self.plan.rule == "auto" and (meaning := self.survey.disagreement()):
            yield f"{meaning} Go by each factor's verdict, and not by their number."

    def _collinear(self) -> Iterator[str]:
        if (r := len(self.names)) < 2:
            return
        inflation = np.linalg.inv(self.moments.correlations + 1e-12 * np.eye(r)).diagonal()
        by_others = 1 - 1 / inflation
        if (near := by_others > _COLLINEAR).any():
            yield (
                f"Factors are nearly collinear: the others explain up to {by_others.max():.1%} of "
                f"{listing(self.names[near])}, so their loadings can trade places. Read them "
                "together."
            )
