"""The loadings along the path of lambdas, computed when they are asked for."""

import numpy as np
import pandas as pd

from sfmr.estimation.methods import loading_path
from sfmr.estimation.problem import Problem
from sfmr.fitted import Fitted
from sfmr.threads import thread_count


def path_table(fit: Fitted) -> pd.DataFrame:
    """A row for each point."""
    return pd.DataFrame(fit.estimate.points).assign(**fit.estimate.path_columns())


def path_stack(fit: Fitted) -> np.ndarray:
    """The loadings of each point, with shape (points, series, factors)."""
    sample = fit.sample
    problem = Problem(sample.estimable, fit.plan, sample.filled, thread_count(None))
    return np.array([sample.with_constants(q) for q in loading_path(problem, fit.estimate)])


def labelled_path(fit: Fitted) -> pd.DataFrame:
    """A row for each lambda, or pair of them, and series."""
    lams = path_table(fit).filter(["lam", "group_lam"])
    lams = lams.drop_duplicates().sort_values(list(lams))
    series = fit.panel.columns.to_flat_index()
    levels = [lams[name].to_numpy().repeat(len(series)) for name in lams]
    levels.append(series[np.tile(np.arange(len(series)), len(lams))])
    index = pd.MultiIndex.from_arrays(levels, names=[*lams, series.name or "series"])
    values = path_stack(fit)[lams.index].reshape(len(index), len(fit.names))
    return pd.DataFrame(values, index, fit.names)
