"""Loadings as a heatmap."""

from itertools import pairwise
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from sfmr.aliases import Array, Counts
from sfmr.errors import SfmrError
from sfmr.plots.fonts import with_fonts
from sfmr.plots.ordering import ALL_NAMED, grouped, name_series, width_for
from sfmr.plots.style import SIGNED, canvas, label, message

_LEADERS, _LEADERS_WIDTH = 6, 36
"""Where series are too many to name, each factor names its strongest, in lines of this length."""
_MOST_GROUPS_NAMED = 40


def plot_loadings(
    loadings: ArrayLike,
    *,
    sort: bool = True,
    title: str = "Loadings",
    groups: ArrayLike | None = None,
) -> Figure:
    """Draw any loading matrix as a heatmap, in which exact zeros are blank.

    Parameters
    ----------
    loadings : DataFrame or array_like, shape (p, r)
    sort : bool
        Group the series by the factor that drives each most; otherwise keep their order.
    title : str
    groups : array_like, shape (p,), optional
        A label for each row. The series are then set out group by group.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import sfmr
    >>> figure = sfmr.plots.plot_loadings([[0.9, 0], [0.5, -0.4], [0, 0.8]])
    """
    frame = pd.DataFrame(loadings)
    (p, r), many = frame.shape, len(frame) > ALL_NAMED
    if not r:
        return message("No factor stands above the noise.")
    order = grouped(frame.to_numpy(float)) if sort else np.arange(p)
    if groups is not None:
        order, names, edges = _by_group(frame.to_numpy(float), order, groups, sort)
    frame = frame.iloc[order]

    longest = max(len(label(name)) for name in frame.index[:1000])
    below = 0.07 * longest * (groups is None or not many) + 1.3 * (groups is not None)
    size = (width_for(p), 1.3 + (0.55 if many else 0.45) * r + below)
    figure, [axes] = canvas(1, 1, size, dpi=200 if p > 500 else None)  # a pixel for each of 2,000
    _draw_cells(figure, axes, frame, title)
    if many:
        _name_leaders(axes, frame)
    if groups is None or not many:
        name_series(axes, frame.index, sort)
    if groups is not None:
        _name_groups(axes, names, edges, above=not many)
    return with_fonts(figure)


def _by_group(
    q: Array, order: Counts, groups: ArrayLike, sort: bool
) -> tuple[Counts, pd.Index, Counts]:
    """The series' order, the groups in theirs, and the edges between the groups."""
    if np.shape(groups) != (len(q),):
        raise SfmrError(f"groups needs one label for each of the {len(q):,} series.")
    codes, names = pd.factorize(pd.Series(np.asarray(groups, object)).map(str))
    weights = pd.DataFrame(q**2).groupby(codes).mean().to_numpy()
    ranked = grouped(weights) if sort else np.arange(len(names))
    place = np.argsort(ranked)[codes]
    edges = np.append(0, np.bincount(place).cumsum())
    return order[np.argsort(place[order], kind="stable")], names[ranked], edges


def _draw_cells(figure: Figure, axes: Axes, frame: pd.DataFrame, title: str) -> None:
    q, (p, r), few = frame.to_numpy(float).T, frame.shape, len(frame) <= ALL_NAMED
    limit = np.quantile(np.abs(q[q != 0]), 1 if few else 0.99) if q.any() else 1
    image = axes.imshow(
        np.ma.masked_equal(q, 0),
        SIGNED,
        vmin=-limit,
        vmax=limit,
        aspect="auto",
        interpolation="nearest",
    )
    axes.hlines(np.arange(r - 1) + 0.5, -0.5, p - 0.5, "0.6", linewidth=0.8)
    if few:
        axes.vlines(np.arange(p - 1) + 0.5, -0.5, r - 0.5, "0.88", linewidth=0.6)
    axes.set_yticks(range(r), [label(name) for name in frame.columns])
    axes.spines[:].set(visible=True, color="0.6")
    axes.set_title(
        f"{label(title, 60)}: {np.sum(q == 0):,} of {q.size:,} are zero (blank)", loc="left"
    )
    figure.colorbar(image, aspect=10 + 3 * r, pad=0.015, extend="neither" if few else "both")


def _name_leaders(axes: Axes, frame: pd.DataFrame) -> None:
    def leaders(column: Array) -> str:
        strongest = np.argsort(-np.abs(column), kind="stable")[:_LEADERS]
        names = [
            "\u2212" * int(column[j] < 0) + label(frame.index[j], 18)
            for j in strongest
            if column[j]
        ]
        return fill(
            ", ".join(name.replace(" ", "\xa0") for name in names),
            _LEADERS_WIDTH,
            max_lines=3,
            placeholder="",
        )

    right = axes.secondary_yaxis("right")
    right.set_ticks(
        range(frame.shape[1]), [leaders(q) for q in frame.to_numpy(float).T], fontsize=8
    )
    right.tick_params(length=0)


def _name_groups(axes: Axes, names: pd.Index, edges: Counts, above: bool) -> None:
    for edge in edges[1:-1]:
        axes.axvline(edge - 0.5, color="0.25", linewidth=0.8)
    middles = np.array([(left + right - 1) / 2 for left, right in pairwise(edges)])
    largest = np.sort(np.argsort(-np.diff(edges), kind="stable")[:_MOST_GROUPS_NAMED])
    axis = axes.secondary_xaxis("top").xaxis if above else axes.xaxis
    side = "left" if above else "right"
    texts = [label(name) for name in names[largest]]
    axis.set_ticks(
        middles[largest], texts, rotation=35, rotation_mode="anchor", ha=side, fontsize=9
    )
