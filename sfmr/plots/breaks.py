"""When the loadings changed, and which did."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfmr.plots.fonts import with_fonts
from sfmr.plots.style import BLUE, GREY, RED, canvas, label, time_axis


def plot_breaks(
    evidence: pd.Series, ranges: pd.DataFrame, changes: pd.DataFrame, p_value: float
) -> Figure:
    """The evidence for each date with the breaks' ranges, above an arrow for each change."""
    heights = [2.4, 0.9 + 0.27 * len(changes)] if len(changes) else [2.8]
    figure, panels = canvas(len(heights), 1, (8, sum(heights)), height_ratios=heights)
    axes, times = panels[0], time_axis(panels[0], evidence.index)
    axes.plot(times, evidence.to_numpy(), color=BLUE)
    for date, row in ranges.iterrows():
        first, at, last = (
            times[evidence.index.get_loc(t)] for t in (row["earliest"], date, row["latest"])
        )
        axes.axvspan(first, last, color=RED, alpha=0.15, linewidth=0)
        axes.axvline(at, color=RED, linewidth=1)
    dates = ", ".join(ranges.index.to_flat_index().astype(str))
    title = f"The loadings changed from {dates}" if dates else "No clear change in the loadings"
    axes.set_title(f"{title} (p = {p_value:.2g})", loc="left", fontsize=11)
    axes.set_ylabel("Evidence for\none break here")
    if len(changes):
        _draw_changes(panels[1], changes, with_dates=len(ranges) > 1)
    return with_fonts(figure)


def _draw_changes(axes: Axes, changes: pd.DataFrame, with_dates: bool) -> None:
    rows, before, after = np.arange(len(changes)), changes["before"], changes["after"]
    axes.axvline(0, color="0.8", linewidth=0.8)
    axes.hlines(rows, before, after, color=GREY, linewidth=1)
    axes.plot(before, rows, "o", color=GREY, markerfacecolor="white", label="before")
    axes.plot(after, rows, "o", color=RED, label="after")
    names = [
        f"{label(row.series, 26)} on {label(row.factor, 14)}" + f", {date}" * with_dates
        for row, date in zip(changes.itertuples(), changes["date"].astype(str), strict=True)
    ]
    axes.set_yticks(rows, names, fontsize=9)
    axes.invert_yaxis()
    axes.set_xlabel("Standardised loading")
    axes.set_title("The largest changes", loc="left", fontsize=11)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
