"""Series over time: forecasts as fans, and factors by season."""

from calendar import month_abbr
from collections.abc import Hashable, Mapping
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfmr.aliases import Array, Flags
from sfmr.dates.calendar import Calendar
from sfmr.errors import SfmrError
from sfmr.plots.fonts import with_fonts
from sfmr.plots.style import BLUE, GREY, canvas, label, time_axis


def plot_fan(
    history: pd.DataFrame,
    filled: Flags,
    mean: pd.DataFrame,
    bands: Mapping[float, tuple[pd.DataFrame, pd.DataFrame]],
    descriptions: Mapping[Hashable, str],
) -> Figure:
    """Recent history and the forecast of each series, with a band for each coverage."""
    count = mean.shape[1]
    across = min(count, 2 if count == 4 else 3)
    figure, panels = canvas(
        ceil(count / across), across, (3.3 + 2.0 * across, 0.8 + 2.3 * ceil(count / across))
    )
    for j, axes in enumerate(panels[:count]):
        past, future = time_axis(axes, history.index), time_axis(axes, mean.index)
        _draw_history(axes, past, history.iloc[:, j].to_numpy(), filled[:, j])
        edges = [past[-1], *future]  # the fan opens from the last period, so one step shows too
        for depth, (coverage, bounds) in enumerate(bands.items()):
            lower, upper = ([history.iloc[-1, j], *bound.iloc[:, j]] for bound in bounds)
            shade = (0.84 - 0.13 * depth, 0.90 - 0.09 * depth, 0.96 - 0.05 * depth)
            axes.fill_between(
                edges, lower, upper, color=shade, linewidth=0, label=f"{100 * coverage:g}%"
            )
        axes.plot(
            edges,
            [history.iloc[-1, j], *mean.iloc[:, j]],
            color=BLUE,
            linewidth=1.3,
            label="forecast",
        )
        name = mean.columns[j]
        title = "\n".join(label(part) for part in (name, descriptions.get(name, "")) if part != "")
        axes.set_title(title, loc="left", fontsize=10)
        axes.tick_params(labelsize=9)
        if 1000 <= history.iloc[:, j].abs().max() < 1e10:
            axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    for axes in panels[count:]:
        axes.remove()
    keys: dict[str, Any] = {}
    for axes in panels[:count]:
        handles, labels = axes.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True))
    figure.legend(
        list(keys.values()), list(keys), loc="outside lower center", ncols=6, frameon=False
    )
    return with_fonts(figure)


def _draw_history(axes: Axes, times: Any, values: Array, filled: Flags) -> None:
    """Draw the data as a solid line, and the fills of their gaps as a dotted one."""
    beside_a_gap = np.convolve(filled, np.ones(3), "same") > 0
    alone = ~filled & np.append(filled[1:], True) & np.append(True, filled[:-1])
    dots = {"marker": ".", "markevery": alone.tolist()} if alone.any() else {}
    data = np.where(filled, np.nan, values)
    axes.plot(times, data, color=GREY, linewidth=1.1, label="data", **dots)
    if filled.any():
        fills = np.where(beside_a_gap, values, np.nan)
        axes.plot(times, fills, ":", color=GREY, linewidth=1.1, label="filled")


def plot_seasons(factors: pd.DataFrame) -> Figure:
    """Draw boxplots of each factor by month, or by quarter for quarterly data.

    Parameters
    ----------
    factors : DataFrame
        With monthly or quarterly dates, such as a fit's `factors`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import sfmr
    >>> visitors = sfmr.datasets.load_hawaii_island()
    >>> model = sfmr.SparseFactorModel(visitors, 2, transform="logdiff", standardize=True)
    >>> figure = sfmr.plots.plot_seasons(model.fit().factors)
    """
    seasons = Calendar(factors.index).seasons
    if not seasons:
        raise SfmrError("Boxplots by season need monthly or quarterly dates.")
    season = factors.index.month if seasons == 12 else factors.index.quarter
    names = month_abbr[1:] if seasons == 12 else ["Q1", "Q2", "Q3", "Q4"]
    figure, panels = canvas(factors.shape[1], 1, (7.5, 0.6 + 2.1 * factors.shape[1]), sharex=True)
    for axes, (name, values) in zip(panels, factors.items(), strict=True):
        axes.axhline(0, color="0.8", linewidth=0.8)
        groups = [values[season == s].to_numpy() for s in range(1, seasons + 1)]
        axes.boxplot(
            groups,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": "#d1e5f0"},
            medianprops={"color": BLUE},
        )
        axes.set_ylabel(label(name), rotation=0, horizontalalignment="right")
    panels[-1].set_xticks(range(1, seasons + 1), names)
    panels[0].set_title(f"Factors by {'month' if seasons == 12 else 'quarter'}", loc="left")
    return with_fonts(figure)
