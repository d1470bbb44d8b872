"""A later download for a fit that has quarterly series."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sfmr.dates.quarters import are_quarters
from sfmr.errors import SfmrError, counted, listing, warn
from sfmr.io.tables import as_frame
from sfmr.names import among, side_by_side
from sfmr.panel.checks import checked
from sfmr.panel.matching import revised
from sfmr.panel.mixed.frequencies import by_quarter, taken_out
from sfmr.panel.mixed.quarters import Quarters, check_span
from sfmr.panel.prepared import Panel


def split_rows(
    panel: Panel, quarters: Quarters, rows: Any, quarterly: Any
) -> tuple[Any, list[pd.DataFrame]]:
    """The monthly rows, or None; and the tables of quarterly ones."""
    tables = [] if quarterly is None else [by_quarter(quarterly)]
    if rows is None and not tables:
        raise SfmrError("Give the new figures: monthly ones, quarterly ones or both.")
    if rows is None or isinstance(rows, np.ndarray | list):
        return rows, tables
    if isinstance(rows, pd.Series):  # one series over time, or one period's figures
        rows = rows.to_frame() if rows.name in quarters.columns else rows.to_frame().T
    frame = as_frame(rows, series=side_by_side(panel.columns, quarters.columns))
    ours = among(frame.columns, quarters.columns)
    if not ours.any():
        return rows, tables
    monthly = among(frame.columns, panel.columns).any()
    if not monthly and (ours.all() or are_quarters(frame.index)):
        return None, [by_quarter(frame), *tables]
    return frame.loc[:, ~ours], [taken_out(checked(frame), ours), *tables]


def with_quarters(quarters: Quarters, table: pd.DataFrame, panel: Panel, quiet: bool) -> Quarters:
    """A value fills a gap or revises the old one, and NaN changes nothing."""
    if not (known := among(table.columns, quarters.columns)).any():
        raise SfmrError(
            f"The fit's quarterly series are {listing(quarters.columns)}, and the new data have "
            f"{listing(table.columns)}. To add a series, fit again."
        )
    if not known.all():
        warn(
            f"These series are not in the fit, and were left out: {listing(table.columns[~known])}."
        )
    if not table.columns.is_unique:
        raise SfmrError("Names that repeat cannot be matched. Give each quarterly series once.")
    table = table.reindex(columns=quarters.columns).dropna(how="all")
    check_span(table.index, panel)
    index = pd.period_range(quarters.first, max([quarters.index[-1], *table.index[-1:]]))
    old = np.pad(
        quarters.raw, ((0, len(index) - len(quarters.raw)), (0, 0)), constant_values=np.nan
    )
    new = table.reindex(index).to_numpy(float)
    if (revisions := revised(old, new)).any() and not quiet:
        warn(
            f"Revised {counted(revisions.sum(), 'quarterly cell')} up to "
            f"{index[revisions.any(axis=1)][-1]}, in "
            f"{listing(quarters.columns[revisions.any(axis=0)], 3)}."
        )
    longer = replace(quarters, raw=np.where(revisions | np.isnan(old), new, old))
    longer.levels(len(index))  # refuses a value that has no log
    return longer
