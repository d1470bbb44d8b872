"""The two choices that a fit makes: lambda and the number of factors."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from sfmr.aliases import Array
from sfmr.plots.style import BLUE, GREY, RED, canvas


def plot_path(path: pd.DataFrame, lam: float) -> Figure:
    """BIC and the number of nonzero loadings against lambda."""
    path = path[np.isfinite(path["bic"])].sort_values("lam")
    stalled, chosen = path[~path["converged"]], path[path["lam"] == lam]
    figure, panels = canvas(2, 1, (7, 4.6), sharex=True)
    for axes, column, name in zip(
        panels, ["bic", "nonzero"], ["BIC", "Nonzero loadings"], strict=True
    ):
        axes.plot(path["lam"], path[column], ".-", color=BLUE, linewidth=1, markersize=4)
        axes.plot(
            chosen["lam"], chosen[column], "o", color=RED, label=f"chosen: \u03bb = {lam:.3g}"
        )
        if len(stalled):
            axes.plot(stalled["lam"], stalled[column], "x", color="black", label="not converged")
        axes.axvline(lam, color=RED, linewidth=0.6, linestyle=":")
        axes.set_ylabel(name)
    if path["lam"].min() > 0:
        panels[1].set_xscale("log")
        panels[1].xaxis.set(
            major_locator=ticker.LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}"
        )
        panels[1].xaxis.set_minor_formatter(ticker.NullFormatter())
    panels[1].yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    panels[1].set_xlabel("\u03bb")
    panels[0].legend(frameon=False)
    panels[0].set_title("The path", loc="left")
    return figure


def plot_scree(eigenvalues: Array, r: int, matrix: str) -> Figure:
    """A matrix's leading eigenvalues on a log scale, and their ratios."""
    values = eigenvalues[eigenvalues > 1e-15 * eigenvalues[0]][: max(15, 2 * r)]
    k = np.arange(1, len(values) + 1)
    figure, (left, right) = canvas(1, 2, (8, 3.2))
    left.semilogy(k, values, ".-", color=GREY, linewidth=1)
    left.semilogy(k[:r], values[:r], "o", color=BLUE, label=f"kept: {r}")
    left.set(xlabel="k", ylabel=f"Eigenvalue k of {matrix}")
    # The usual labels of a log axis are typeset as mathematics, which is slow to start.
    left.yaxis.set(major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())
    if values[0] < 100 * values[-1]:
        left.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    left.legend(frameon=False)
    left.set_title("Scree", loc="left")
    right.bar(k[:-1], values[1:] / values[:-1], color=np.where(k[:-1] == r, BLUE, "0.75"))
    right.set(
        xlabel="k", ylabel="Next eigenvalue over this one", ylim=(0, 1), xlim=(0.4, len(values))
    )
    right.set_title("Ratios: a low bar suggests k factors", loc="left")
    for axes in (left, right):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(8, integer=True, min_n_ticks=1))
    return figure
