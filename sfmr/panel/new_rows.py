"""New data for a fitted panel, prepared with that panel's own means and scale."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.calendar import Calendar
from sfmr.dates.index import is_dated
from sfmr.errors import SfmrError, counted, listing, warn
from sfmr.panel.checks import Block
from sfmr.panel.gaps import bridged, refuse_gaps
from sfmr.panel.matching import Placed, revised, same_series
from sfmr.panel.prepared import Panel


def prepared_like(panel: Panel, data: Any) -> Block:
    """Prepare periods on their own. Gaps stay NaN."""
    block = same_series(panel, data, all_needed=True)
    preparation = panel.preparation
    if preparation.lost and len(block.index) == 1:
        block = _after_the_last(panel, block)
    block = preparation.transformed(block)
    if preparation.missing == "raise" and (gaps := np.isnan(block.values)).any():
        refuse_gaps(block, gaps)
    values = preparation.scaled(block.values, panel.calendar.positions(block.index))
    return Block(values, block.index, panel.columns)


def extended(panel: Panel, new: Placed, quiet: bool = False) -> tuple[Panel, int]:
    """The panel with rows taken in and its new gaps roughly filled; and the first row changed."""
    preparation = panel.preparation
    index, lost, n = new.index, preparation.lost, len(panel.index)
    raw = np.pad(panel.observed(), ((0, len(index) - n), (0, 0)), constant_values=np.nan)
    old = raw[new.rows]
    revisions = revised(old, new.values)
    changed = revisions | (np.isnan(old) & ~np.isnan(new.values))
    raw[new.rows] = np.where(changed, new.values, old)
    if revisions.any() and not quiet:
        latest = index.astype(str)[max(new.rows[revisions.any(axis=1)].max() - lost, 0)]
        warn(
            f"Revised {counted(revisions.sum(), 'cell')} up to {latest}, in "
            f"{listing(panel.columns[revisions.any(axis=0)], 3)}."
        )

    labels = index[np.maximum(np.arange(-lost, len(index)), 0)]
    levels = preparation.logged(Block(raw.copy(), labels, panel.columns)).values
    y = preparation.differenced(levels).copy()
    gaps = np.isnan(y)
    if preparation.missing == "raise" and gaps.any():
        refuse_gaps(Block(y, index, panel.columns), gaps)
    positions = panel.calendar.positions(index)
    y[gaps] = np.vstack([panel.transformed(), preparation.means_at(positions[n:])])[gaps]
    y, last = bridged(levels, y, preparation.differences)
    values = preparation.scaled(y, positions)
    if not panel.varying.all():
        values[:, ~panel.varying] = _once_constant(panel, values, gaps, quiet)
    longer = replace(panel, calendar=Calendar(index), values=values, gaps=gaps, last=last, raw=raw)
    return longer, int(np.clip(new.rows[changed.any(axis=1)].min(initial=n + lost) - lost, 0, n))


def _once_constant(panel: Panel, values: Array, gaps: Flags, quiet: bool) -> Array:
    """The new values of the series that were constant in the sample. In a gap they stay put."""
    constant, preparation = ~panel.varying, panel.preparation.of_series(~panel.varying)
    found = values[:, constant]
    rounding = 1e-9 * np.abs(preparation.means).max(axis=0)
    found[np.abs(found) <= rounding] = 0
    unknown = gaps[:, constant] & ~preparation.differences
    found = pd.DataFrame(found).mask(unknown).ffill().fillna(0).to_numpy()
    moved = found.any(axis=0) & ~panel.values[:, constant].any(axis=0)
    if moved.any() and not quiet:
        warn(
            "These series were constant when the fit was made, and have now moved: "
            f"{listing(panel.columns[constant][moved])}. They have no loadings, and are forecast "
            "from their last value. To give them a part in the model, fit again."
        )
    return np.asarray(found)


def _after_the_last(panel: Panel, row: Block) -> Block:
    """Put the fit's last period before a single row, which has no difference on its own."""
    labelled = is_dated(row.index) or row.index[0] != 0
    calendar = panel.calendar
    if not labelled or calendar.positions(row.index)[0] != calendar.positions_ahead(1)[0]:
        raise SfmrError(
            "One row has no difference, unless it is dated just after the fit's last. Give the "
            "period before it too, or use append."
        )
    values: Array = np.vstack([panel.observed()[-1], row.values])
    return Block(values, row.index.repeat(2), row.columns)
