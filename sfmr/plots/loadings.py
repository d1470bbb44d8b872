"""Loadings as a heatmap."""

from collections.abc import Sequence
from itertools import pairwise
from textwrap import fill
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from sfmr.aliases import Array, Counts
from sfmr.errors import SfmrError
from sfmr.inference.verdicts import Verdicts
from sfmr.plots.fonts import with_fonts
from sfmr.plots.ordering import ALL_NAMED, grouped, name_series, width_for
from sfmr.plots.style import RED, SIGNED, canvas, label, message

_LEADERS, _LEADERS_WIDTH = 6, 36
"""Where series are too many to name, each factor names its strongest, in lines of this length."""
_MOST_GROUPS_NAMED = 40


class Remarks(NamedTuple):
    """What a fit knows beyond its loadings."""

    descriptions: Sequence[str] | None = None
    verdicts: Verdicts | None = None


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
    return draw_loadings(pd.DataFrame(loadings), sort, title, groups, Remarks())


def draw_loadings(
    frame: pd.DataFrame, sort: bool, title: str, groups: ArrayLike | None, remarks: Remarks
) -> Figure:
    """The heatmap, with the firm factors above the others."""
    (p, r), many = frame.shape, len(frame) > ALL_NAMED
    if not r:
        return message("No factor stands above the noise.")
    verdicts = remarks.verdicts
    if verdicts and verdicts.reliability is None:
        verdicts = None
    rows = verdicts.firm_first if verdicts else np.arange(r)
    frame = frame.iloc[:, rows]
    order = grouped(frame.to_numpy(float)) if sort else np.arange(p)
    if groups is not None:
        order, names, edges = _by_group(frame.to_numpy(float), order, groups, sort)
    frame = frame.iloc[order]

    longest = max(len(label(name)) for name in frame.index[:1000])
    below = 0.07 * longest * (groups is None or not many) + 1.3 * (groups is not None)
    with_leaders = many or remarks.descriptions is not None
    width = width_for(p + _LEADERS_WIDTH // 2 * with_leaders)
    size = (width, 1.3 + (0.55 if with_leaders else 0.45) * r + below)
    # Up to 2,000 series each get a pixel.
    figure, [axes] = canvas(1, 1, size, dpi=min(p / 2.5, 400) if p > 400 else None)
    _draw_cells(figure, axes, frame, title)
    if verdicts:
        _set_apart(axes, verdicts, rows)
    if with_leaders:
        _name_leaders(
            axes, frame, remarks.descriptions and [remarks.descriptions[j] for j in order]
        )
    if groups is None or not many:
        name_series(axes, frame.index, sort)
    if groups is not None:
        _name_groups(axes, names, edges, above=not many)
    return with_fonts(figure)


def _set_apart(axes: Axes, verdicts: Verdicts, rows: Counts) -> None:
    """Say under each name whether the factor is firm, and rule off those that are not."""
    assert verdicts.reliability is not None
    firm = int(verdicts.firm.sum())
    for i, tick in enumerate(axes.get_yticklabels()):
        colour = "black" if i < firm else RED
        tick.set(color=colour, va="bottom", fontweight="bold" if i < firm else "normal")
        axes.annotate(
            f"{verdicts.words[rows[i]]} ({verdicts.reliability[rows[i]]:.2f})",
            (0, i),
            (-7, -1),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="top",
            fontsize=9,
            color=colour,
        )
    if 0 < firm < len(verdicts.firm):
        axes.axhline(firm - 0.5, xmin=-0.1, color="black", linewidth=2.5, clip_on=False)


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


def _name_leaders(axes: Axes, frame: pd.DataFrame, descriptions: Sequence[str] | None) -> None:
    def leaders(column: Array) -> str:
        strongest = np.argsort(-np.abs(column), kind="stable")[:_LEADERS]
        if descriptions:
            return "\n".join(
                "\u2212" * int(column[j] < 0)
                + label(descriptions[j] or frame.index[j], _LEADERS_WIDTH)
                for j in strongest[:3]
                if column[j]
            )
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
        range(frame.shape[1]), [leaders(q) for q in frame.to_numpy(float).T], fontsize=9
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
