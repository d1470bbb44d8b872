"""Quarterly estimates, and the news that moved one."""

from collections.abc import Hashable, Mapping
from math import ceil

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfmr.plots.fonts import with_fonts
from sfmr.plots.style import BLUE, GREY, RED, canvas, label

_PAST_QUARTERS = 12
_MOST_STEPS, _MOST_COLOURS = 12, 8


def plot_quarters(
    tables: Mapping[Hashable, pd.DataFrame], logs: Mapping[Hashable, bool], coverage: float
) -> Figure:
    """Each series' growth, or its level if it is not differenced: published, then estimated."""
    across = min(len(tables), 2)
    down = ceil(len(tables) / across)
    figure, panels = canvas(down, across, (3.5 + 3 * across, 0.9 + 2.4 * down))
    for axes, (name, table) in zip(panels, tables.items(), strict=False):
        _draw_quarters(axes, table, logs[name], coverage)
        axes.set_title(label(name), loc="left", fontsize=10)
    for axes in panels[len(tables) :]:
        axes.remove()
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False)
    return with_fonts(figure)


def _draw_quarters(axes: Axes, table: pd.DataFrame, logged: bool, coverage: float) -> None:
    published = (table["kind"] == "published").to_numpy()
    first = max(np.flatnonzero(published)[-1] - _PAST_QUARTERS, 0)
    table, published = table[first:], published[first:]
    values, name = table[["mean", "lower", "upper"]].to_numpy(), "Value"
    if table["growth"].notna().any():
        values, name = table[["growth", "growth_lower", "growth_upper"]].to_numpy(), "Change"
        if logged:
            values, name = 100 * values, "Growth, %"
        axes.axhline(0, color="0.8", linewidth=0.8)
    places, (middle, lower, upper) = np.arange(len(table)), values.T
    axes.plot(places, np.where(published, middle, np.nan), ".-", color=GREY, label="published")
    reach = np.array([middle - lower, upper - middle])[:, ~published]
    estimate = f"estimate, with its {100 * coverage:g}% interval"
    axes.errorbar(
        places[~published], middle[~published], reach, fmt="o", color=BLUE, label=estimate
    )
    ticks = places[:: -ceil(len(places) / 5)]
    axes.set_xticks(ticks, table.index[ticks].astype(str))
    axes.set_ylabel(name)
    axes.tick_params(labelsize=9)


def plot_news(path: pd.Series, impacts: pd.DataFrame, title: str, unit: str) -> Figure:
    """The estimate before and after each vintage, with a row of impacts for each vintage."""
    if len(impacts) > 1:
        figure = _over_vintages(path, _largest(impacts, _MOST_COLOURS), unit)
    else:
        figure = _in_steps(path, _largest(impacts, _MOST_STEPS).iloc[0], unit)
    figure.axes[0].set_title(label(title, 70), loc="left")
    return with_fonts(figure)


def _largest(impacts: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most so many columns, the last of which may sum the rest."""
    impacts = impacts.iloc[:, np.argsort(-impacts.abs().sum().to_numpy(), kind="stable")]
    if impacts.shape[1] <= most:
        return impacts
    rest = impacts.iloc[:, most - 1 :]
    return impacts.iloc[:, : most - 1].assign(**{f"{rest.shape[1]} others": rest.sum(axis=1)})


def _in_steps(path: pd.Series, impacts: pd.Series, unit: str) -> Figure:
    """A waterfall, from the estimate before to that after."""
    figure, [axes] = canvas(1, 1, (7, 1.9 + 0.3 * len(impacts)))
    sizes, rows = impacts.to_numpy(), np.arange(len(impacts) + 2)
    reached = path.iloc[0] + np.append(0, sizes.cumsum())
    bars = axes.barh(rows[1:-1], sizes, 0.7, reached[:-1], color=np.where(sizes > 0, BLUE, RED))
    digits = max(2 - int(np.floor(np.log10(np.abs(sizes).max(initial=0) or 1))) - 1, 0)
    # A small step keeps its sign, and its first digit if that is not far off.
    labels = [
        f"{size:+.1g}" if 1e-4 < abs(size) < 10.0**-digits / 2 else f"{size:+,.{digits}f}"
        for size in sizes
    ]
    axes.bar_label(bars, labels, padding=3, fontsize=9)
    axes.vlines(reached, rows[:-1], rows[1:], color=GREY, linewidth=0.8)
    axes.plot(path, rows[[0, -1]], "o", color="black")
    for value, row in zip(path, rows[[0, -1]], strict=True):
        axes.annotate(
            f"{value:z,.{digits}f}", (value, row), (7, 0), textcoords="offset points", va="center"
        )
    axes.set_yticks(rows, ["Before", *map(label, impacts.index), "After"])
    axes.use_sticky_edges = False
    axes.margins(x=0.18)
    axes.invert_yaxis()
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
    axes.set_xlabel(unit)
    return figure


def _over_vintages(path: pd.Series, impacts: pd.DataFrame, unit: str) -> Figure:
    """The path, and under it each vintage's impacts, stacked."""
    figure, (above, below) = canvas(2, 1, (8, 5), sharex=True)
    places = np.arange(len(path))
    above.plot(places, path.to_numpy(), "o-", color="black")
    above.set_ylabel(unit.replace(" on ", "\non "))
    tops, bottoms = np.zeros((2, len(impacts)))
    for k, (name, column) in enumerate(impacts.items()):
        sizes = column.to_numpy()
        starts = np.where(sizes > 0, tops, bottoms)
        below.bar(places[1:], sizes, 0.6, starts, color=colormaps["tab10"](k), label=label(name))
        tops, bottoms = tops + np.maximum(sizes, 0), bottoms + np.minimum(sizes, 0)
    below.axhline(0, color="black", linewidth=0.8)
    below.use_sticky_edges = False
    below.set_ylabel("Impact")
    ticks = places[:: ceil(len(places) / 8)]
    below.set_xticks(
        ticks, [label(str(when).removesuffix(" 00:00:00"), 12) for when in path.index[ticks]]
    )
    if impacts.shape[1]:
        figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure
