"""What the commands and the R engine show of a result, beyond its public tables."""

from typing import Any

import pandas as pd

from sfmr.aliases import Array
from sfmr.names import positions
from sfmr.panel.new_rows import prepared_like
from sfmr.results.count import scree
from sfmr.results.fit import SparseFactorResults
from sfmr.results.forecast import Forecast, largest
from sfmr.results.labels import grouped_fit
from sfmr.results.loading_path import path_stack
from sfmr.results.markup import Section, as_text
from sfmr.results.quarterly.news import News
from sfmr.results.quarterly.section import Unit, figure
from sfmr.results.screen import on_one_screen


def known_reliability(results: SparseFactorResults, insist: bool = False) -> pd.Series | None:
    """The reliability, which a very large fit does without unless the user insists."""
    known = insist or results._fit.verdicts.reliability is not None
    return results.reliability if known else None


def findings(results: SparseFactorResults, groups: Any, room: int, where: str, alone: bool) -> str:
    """What printing a fit shows, with groups and in so many lines."""
    return str(on_one_screen(*grouped_fit(results._fit, groups), room, where, alone))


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


def first_and_last(ahead: Forecast, series: list[str]) -> str:
    """The first step and the last, with their intervals, for the series that a chart shows."""
    panel = ahead._distribution.panel
    latest = panel.preparation.unlogged(panel.levels()[-1])
    named = [
        j for found in positions("To plot", series, panel.columns, strict=False) for j in found
    ]
    shown, coverage = named or largest(latest), f"{100 * (1 - ahead.alpha):g}% interval"
    columns, titles = [list(map(figure, latest[shown]))], ["latest"]
    for step in sorted({0, len(ahead.mean) - 1}):
        mean, lower, upper = (t.iloc[step, shown] for t in (ahead.mean, ahead.lower, ahead.upper))
        ranges = [
            f"{figure(low)} to {figure(high)}" for low, high in zip(lower, upper, strict=True)
        ]
        period = ahead.mean.index[[step]].to_flat_index().astype(str)[0]
        columns += [list(map(figure, mean)), ranges]
        titles += [f"step {period}" if ahead.mean.index.name == "step" else period, coverage]
    table = pd.DataFrame(columns, titles, panel.columns[shown].to_flat_index().rename(None)).T
    some = "" if len(shown) == len(latest) else f" of {len(shown)} of the {len(latest):,} series"
    return as_text(Section(f"Forecasts{some}", table))
