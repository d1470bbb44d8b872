"""Take a series out of logs, once it has turned zero or negative, and keep its loadings."""

from dataclasses import replace

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.panel.gaps import seasonal_means
from sfmr.panel.preparation import Preparation
from sfmr.panel.prepared import Panel

_REASON = "not logged, since a later value was zero or negative"


def without_logs(sample: Panel, panel: Panel, series: Flags) -> tuple[Panel, Panel]:
    """Prepare some series again, in the sample and in the panel that may extend it.

    They get the sample's means, and a scale that leaves their variance there as it was. A log is
    nearly linear over a series' usual moves, so the loadings still fit them.
    """
    old = sample.preparation
    reasons = np.array([np.where(series, _REASON, old.reasons[0]), old.reasons[1]])
    new = replace(old, logs=old.logs & ~series, reasons=reasons)
    y, seasons = _transformed_by(new, sample)[0], len(old.means)
    if old.centred or old.season:
        means = seasonal_means(y, sample.positions % seasons, seasons)
        new = replace(new, means=np.where(series, means, old.means))
    spread, before = (y - new.means_at(sample.positions)).std(axis=0), sample.values.std(axis=0)
    scale = np.divide(spread, before, out=old.scale.copy(), where=series & (before > 0))
    new = replace(new, scale=scale)

    def prepared(part: Panel) -> Panel:
        y, last = _transformed_by(new, part)
        values = np.where(series, new.scaled(y, part.positions), part.values)
        last = np.where(series, last, part.last)
        return replace(part, preparation=new, values=values, last=last, raw=part.observed())

    return prepared(sample), prepared(panel)


def _transformed_by(new: Preparation, panel: Panel) -> tuple[Array, Array]:
    """The panel transformed with fewer logs, gaps as they were filled; and its last levels."""
    old = panel.preparation
    levels = replace(old, logs=old.logs & ~new.logs).unlogged(panel.levels_from_before())
    return new.changes(levels), levels[-1]
