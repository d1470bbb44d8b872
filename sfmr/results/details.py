"""What the commands and the R engine show of a result, beyond its public tables."""

from typing import Any

import pandas as pd

from sfmr.aliases import Array
from sfmr.panel.new_rows import prepared_like
from sfmr.results.count import scree
from sfmr.results.fit import SparseFactorResults
from sfmr.results.loading_path import path_stack
from sfmr.results.quarterly.news import News
from sfmr.results.quarterly.section import Unit


def known_reliability(results: SparseFactorResults, insist: bool = False) -> pd.Series | None:
    """The reliability, which a very large fit does without unless the user insists."""
    known = insist or results._fit.verdicts.reliability is not None
    return results.reliability if known else None


def observed(results: SparseFactorResults) -> pd.DataFrame:
    """The fit's data in their own units, appended rows included."""
    panel = results._fit.panel
    index = panel.observed_index()
    index = panel.index if index is None else index
    return pd.DataFrame(panel.observed()[-len(index) :], index, panel.columns)


def observed_quarters(results: SparseFactorResults) -> pd.DataFrame | None:
    """The fit's quarterly series as they were given, if it has any."""
    quarters = results._fit.quarters
    return quarters and pd.DataFrame(quarters.raw, quarters.index, quarters.columns)


def explained(results: SparseFactorResults, data: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fitted values and residuals of new data, in the units of `results.fitted`."""
    fit, panel = results._fit, results._fit.panel
    block = prepared_like(panel, data)
    common = fit.scores(block.values) @ fit.loadings.T
    fitted = panel.preparation.unscaled(common, panel.calendar.positions(block.index))
    residuals = (block.values - common) * panel.preparation.scale
    return pd.DataFrame(fitted, block.index, panel.columns), pd.DataFrame(
        residuals, block.index, panel.columns
    )


def eigenvalues(results: SparseFactorResults) -> tuple[Array, str]:
    """The values of the scree plot, and the name of their matrix."""
    return scree(results._fit)


def loadings_along_the_path(results: SparseFactorResults) -> Array:
    """The loadings at each row of `path`, with shape (rows, series, factors)."""
    return path_stack(results._fit)


def impacts_by_factor(news: News) -> tuple[pd.DataFrame, Unit]:
    """Each vintage's impact through each factor, and the unit in which impacts are shown."""
    return news._channels, news._unit
