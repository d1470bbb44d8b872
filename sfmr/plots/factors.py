"""The factors over time."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfmr.inference.verdicts import Verdicts
from sfmr.panel.robust import FAR, median_and_spread
from sfmr.plots.fonts import with_fonts
from sfmr.plots.style import BLUE, GREY, RED, canvas, label, message, time_axis

TITLE_WIDTH = 64
"""The letters that fit above a panel."""
_ONE_COLUMN = 6
"""More factors than these stand in two columns, so that the figure fits a page."""
_OFF_THE_SCALE = 1.5
"""The scale is cut only if some period lies this many times as far out as a wild one begins."""


def plot_factors(factors: pd.DataFrame, verdicts: Verdicts, leaders: Sequence[str]) -> Figure:
    """One panel for each factor, in reading order."""
    if not (r := factors.shape[1]):
        return message("No factor stands above the noise.")
    across = 1 if r <= _ONE_COLUMN else 2
    down = ceil(r / across)
    size = (8 if across == 1 else 11, 0.5 + min(1.6, max(10 / down, 1.1)) * down)
    figure, panels = canvas(down, across, size)
    for k, axes in enumerate(panels[:r]):
        values, trusted = factors.iloc[:, k], verdicts.words[k] in ("firm", "unchecked")
        times = time_axis(axes, factors.index)
        axes.axhline(0, color="0.8", linewidth=0.8)
        axes.plot(times, values.to_numpy(), color=BLUE if trusted else GREY, linewidth=1)
        _cut_the_scale(axes, times, values)
        verdict = ""
        if verdicts.reliability is not None:
            verdict = f": {verdicts.words[k]} ({verdicts.reliability[k]:.2f})"
        title = f"{label(factors.columns[k])}{verdict}\n{label(leaders[k], 2 * TITLE_WIDTH)}"
        # With a height of its own, a title is not placed anew at each step of the layout.
        axes.set_title(title, loc="left", y=1, fontsize=9, color="black" if trusted else RED)
        axes.yaxis.set_major_locator(ticker.MaxNLocator(3))
        axes.tick_params(labelsize=9, labelbottom=k >= r - across)
    for axes in panels[r:]:
        axes.remove()
    for axes in panels[: r - across]:  # the ticks of dates are slow to find, so they are shared
        axes.set_xticks(panels[r - 1].get_xticks(), [])
        axes.set_xlim(panels[r - 1].get_xlim())
    return with_fonts(figure)


def _cut_the_scale(axes: Axes, times: Any, values: pd.Series) -> None:
    """Let wild periods run off the panel, and say at each edge which went furthest."""
    y = values.to_numpy()
    (median,), (spread,) = median_and_spread(y[:, None])
    distances = (y - median) / spread
    if np.abs(distances).max() <= _OFF_THE_SCALE * FAR:
        return
    usual = y[np.abs(distances) <= FAR]
    margin = 0.15 * np.ptp(usual) or spread
    low, high = usual.min() - margin, usual.max() + margin
    axes.set_ylim(low, high)
    for beyond, edge, marker, side in [(y > high, high, "^", "top"), (y < low, low, "v", "bottom")]:
        if not beyond.any():
            continue
        places = np.asarray(times)[beyond]
        axes.plot(places, np.full(len(places), edge), marker, color=RED, ms=4, clip_on=False)
        t = int(np.argmax(np.abs(distances) * beyond))
        late = t > len(y) / 2
        axes.annotate(
            f"{y[t]:.3g} in {label(values.index[[t]].to_flat_index().astype(str)[0])}",
            (np.asarray(times)[t], edge),
            (-6 if late else 6, 0),
            textcoords="offset points",
            ha="right" if late else "left",
            va=side,
            fontsize=8,
            color=RED,
        )
