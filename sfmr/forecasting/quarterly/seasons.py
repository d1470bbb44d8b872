"""The seasonal means that the bridges need, which are not quite the panel's.

A panel with a season removes twelve means from every series. In one that was adjusted already they
are noise, and a crash leaves its mark on its month's mean in all of them. A bridge would pass both
on to every nowcast. So the means are found again with each month weighted by its calm, and shrunk
as far as each series' own evidence for a season allows (James and Stein, 1961).
"""

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.panel.preparation import Preparation


def restored_means(preparation: Preparation, x: Array, gaps: Flags, volatility: Array) -> Array:
    """What to add to the prepared x in each season, with shape (seasons, series)."""
    seasons = len(preparation.means)
    if seasons == 1:
        return np.zeros((1, x.shape[1]))
    removed = (preparation.means - preparation.means.mean(axis=0)) / preparation.scale
    season = np.arange(len(x)) % seasons
    values, weights = x + removed[season], ~gaps / volatility
    members = np.eye(seasons)[season].T
    totals = np.maximum(members @ weights, 1e-12)
    means = members @ (weights * values) / totals
    within = np.sum(weights * (values - means[season]) ** 2, axis=0)
    within /= np.maximum((~gaps).sum(axis=0) - seasons, 1)
    pattern = means - np.average(means, 0, totals)
    between = np.sum(totals * pattern**2, axis=0) / (seasons - 1)
    believed = np.maximum(1 - within / np.maximum(between, 1e-12), 0)
    return np.asarray(removed - believed * (pattern - pattern.mean(axis=0)))
