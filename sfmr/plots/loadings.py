"""Loadings as a heatmap."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from sfmr.aliases import Array, Counts
from sfmr.plots.style import SIGNED, canvas, label

_ALL_NAMED = 70


def grouped(q: Array) -> Counts:
    """An order of the series: by the factor that drives each most, then by that loading."""
    strongest = np.argmax(np.abs(q), axis=1)
    group = np.where(q.any(axis=1), strongest, q.shape[1])
    return np.lexsort((-q[np.arange(len(q)), strongest], group))


def plot_loadings(loadings: ArrayLike, *, sort: bool = True, title: str = "Loadings") -> Figure:
    """Draw any loading matrix as a heatmap, in which exact zeros are blank.

    Parameters
    ----------
    loadings : DataFrame or array_like, shape (p, r)
    sort : bool
        Group the series by the factor that drives each most; otherwise keep their order.
    title : str

    Returns
    -------
    matplotlib.figure.Figure
    """
    frame = pd.DataFrame(loadings)
    frame = frame.iloc[grouped(frame.to_numpy(float))] if sort else frame
    q, (p, r) = frame.to_numpy(float).T, frame.shape
    size = (_width(p), 1.3 + 0.45 * r + 0.07 * max(len(label(name)) for name in frame.index[:1000]))
    figure, [axes] = canvas(1, 1, size, dpi=200 if p > 500 else None)  # a pixel for each of 2,000

    limit = np.quantile(np.abs(q[q != 0]), 1 if p <= _ALL_NAMED else 0.99) if q.any() else 1
    image = axes.imshow(
        np.ma.masked_equal(q, 0),
        SIGNED,
        vmin=-limit,
        vmax=limit,
        aspect="auto",
        interpolation="nearest",
    )
    axes.hlines(np.arange(r - 1) + 0.5, -0.5, p - 0.5, "0.6", linewidth=0.8)
    if p <= _ALL_NAMED:
        axes.vlines(np.arange(p - 1) + 0.5, -0.5, r - 0.5, "0.88", linewidth=0.6)
    _name_series(axes, frame.index, sort)
    axes.set_yticks(range(r), [label(name) for name in frame.columns])
    axes.spines[:].set(visible=True, color="0.6")
    axes.set_title(
        f"{label(title, 60)}: {np.sum(q == 0):,} of {q.size:,} are zero (blank)", loc="left"
    )
    figure.colorbar(image, aspect=8 + r, pad=0.015, extend="neither" if p <= _ALL_NAMED else "both")
    return figure


def plot_intervals(
    loadings: pd.DataFrame,
    lows: pd.DataFrame,
    highs: pd.DataFrame,
    shares: pd.DataFrame,
    alpha: float,
) -> Figure:
    """A panel for each factor: the loadings, their intervals and how often each is selected."""
    order = grouped(loadings.to_numpy())
    parts = (loadings, lows, highs, shares)
    q, lower, upper, frequency = (part.to_numpy()[order].T for part in parts)
    r, p = q.shape
    figure, panels = canvas(r, 1, (_width(p), 1.6 + 1.7 * r), sharex=True)
    for i, axes in enumerate(panels):
        axes.axhline(0, color="0.6", linewidth=0.8)
        axes.vlines(range(p), lower[i], upper[i], "0.7", linewidth=min(1.5, 300 / p))
        dots = axes.scatter(
            range(p),
            q[i],
            min(22, 3000 / p),
            frequency[i],
            cmap="viridis_r",
            vmin=0,
            vmax=1,
            zorder=3,
            linewidths=0,
        )
        axes.set_ylabel(loadings.columns[i], rotation=0, horizontalalignment="right")
    _name_series(panels[-1], loadings.index[order], sort=True)
    panels[-1].set_xlim(-1, p)
    panels[0].set_title(f"Loadings with {100 * (1 - alpha):g}% bootstrap intervals", loc="left")
    figure.colorbar(dots, ax=panels, pad=0.015, aspect=12 * r, label="Share of draws nonzero")
    return figure


def _width(p: int) -> float:
    return float(np.clip(2.5 + 0.17 * p, 5.5, 12))


def _name_series(axes: Axes, series: pd.Index, sort: bool) -> None:
    """Name every series along the axis, or an even sample of many."""
    p = len(series)
    ticks = np.arange(p) if p <= _ALL_NAMED else np.linspace(0, p - 1, 40).round().astype(int)
    axes.set_xticks(ticks, [label(name) for name in series[ticks]], rotation=90, fontsize=8)
    if p > _ALL_NAMED:
        axes.set_xlabel(
            f"{p:,} series" + ", grouped by factor" * sort + f"; {len(ticks)} are named"
        )
