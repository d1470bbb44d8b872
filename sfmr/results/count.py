"""What the rules say about the number of factors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.estimation.problem import Problem
from sfmr.estimation.rank import eigenvalue_ratios, ratio_estimate, trapani_test
from sfmr.estimation.space import Autocovariance
from sfmr.fitted import Fitted


@dataclass(frozen=True)
class FactorCount:
    """Each rule's estimate. All but `ratio` can be 0.

    Attributes
    ----------
    auto : int
        The count of ``n_factors="auto"``.
    ratio, trapani, onatski, bai_ng : int
        By the ratio of M's eigenvalues, Trapani's test, Onatski's edge rule, and Bai and Ng's IC2.
    table : DataFrame
        For each k: M's `eigenvalue` and the `ratio` of the next one to it; Trapani's `statistic`,
        `p_value` and verdict (`rejected`) on there being at least k factors; the eigenvalue of the
        correlations (`variance`); and `ic1`, `ic2` and `ic3`, less their values for no factor.
    """

    auto: int
    ratio: int
    trapani: int
    onatski: int
    bai_ng: int
    table: pd.DataFrame


def count_factors(problem: Problem) -> FactorCount:
    """Apply every rule."""
    eigenvalues, survey = Autocovariance(problem.x, problem.plan.lags).eigenvalues(), problem.survey
    ratios, test = eigenvalue_ratios(eigenvalues), trapani_test(problem.x, problem.plan.seed)
    columns = {"eigenvalue": eigenvalues, "ratio": ratios, **test._asdict()}
    columns["variance"] = survey.components.variances
    columns |= {f"ic{i}": ic[1:] - ic[0] for i, ic in enumerate(survey.criteria, 1)}
    table = pd.DataFrame({name: pd.Series(column) for name, column in columns.items()})
    table = table.head(max(len(ratios), test.estimate + 1, np.shape(survey.criteria)[1] - 1))
    table["rejected"] = table["rejected"].astype(bool)
    table.index = pd.RangeIndex(1, len(table) + 1, name="k")
    ratio = ratio_estimate(eigenvalues)
    return FactorCount(survey.count, ratio, test.estimate, survey.onatski, survey.bai_ng, table)


def scree(fit: Fitted) -> tuple[Array, str]:
    """The leading eigenvalues of the matrix that the fit's estimator uses, and its name."""
    if not fit.estimate.needs_memory:
        return fit.survey.components.variances, "the correlations"
    m = Autocovariance(fit.sample.estimable, fit.plan.lags, fit.plan.settings.authors)
    return m.eigenvalues(), "M"
