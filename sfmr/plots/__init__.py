"""Figures. A fit draws its own with its `plot_` methods; these draw any loadings or factors."""

from sfmr.plots.loadings import plot_loadings
from sfmr.plots.series import plot_seasons
from sfmr.plots.states import plot_states

__all__ = ["plot_loadings", "plot_seasons", "plot_states"]
