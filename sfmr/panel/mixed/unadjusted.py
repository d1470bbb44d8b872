"""Prepare a panel in which weekly or daily series stand beside monthly ones.

The monthly ones are usually seasonally adjusted, and the others usually not. A few of those cannot
give the whole panel a season, so here each series' own changes decide whether it has one.
"""

from dataclasses import replace

import numpy as np

from sfmr.errors import listing
from sfmr.names import among
from sfmr.panel.checks import Block
from sfmr.panel.fast import Fast
from sfmr.panel.patterns import has_season
from sfmr.panel.prepared import Panel
from sfmr.panel.preparing import prepare
from sfmr.panel.recipe import Recipe

_MONTHS = 12


def prepare_with_readings(
    block: Block, recipe: Recipe, fast: Fast | None, least_series: int = 2
) -> Panel:
    """Prepare the months, and keep the readings behind them, if there are any."""
    if fast is None:
        return prepare(block, recipe, least_series)
    if recipe.seasonal == "auto":
        panel = _with_own_seasons(block, recipe, least_series)
    else:
        panel = prepare(block, recipe, least_series)
    kept = among(fast.columns, panel.columns)
    return replace(panel, fast=fast.of_series(kept)) if kept.any() else panel


def _with_own_seasons(block: Block, recipe: Recipe, least_series: int) -> Panel:
    months = np.arange(len(block.index))
    seasonal = block.columns[[has_season(x, months, _MONTHS) for x in block.values.T]]
    if seasonal.empty:
        return prepare(block, recipe, least_series)
    panel = prepare(block, replace(recipe, seasonal=_MONTHS), least_series)
    preparation = panel.preparation
    flat = ~among(panel.columns, seasonal) & panel.varying
    means = np.where(flat, panel.transformed().mean(axis=0), preparation.means)
    panel = panel.rescaled(means, preparation.scale)
    reason = f"{_MONTHS}, in the series whose own changes show it: {listing(seasonal)}"
    noted = replace(panel.preparation, notes=preparation.notes | {"Season": reason})
    return replace(panel, preparation=noted)
