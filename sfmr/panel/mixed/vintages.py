"""A later download for a fit that mixes frequencies."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sfmr.dates.index import is_dated
from sfmr.dates.quarters import are_quarters, months_of
from sfmr.errors import SfmrError, counted, listing, warn
from sfmr.io.tables import as_frame
from sfmr.names import among, side_by_side
from sfmr.panel.checks import checked
from sfmr.panel.fast import Fast
from sfmr.panel.matching import revised
from sfmr.panel.mixed import gathering
from sfmr.panel.mixed.frequencies import UNNAMED, by_quarter, taken_out
from sfmr.panel.mixed.quarters import Quarters, check_span
from sfmr.panel.prepared import Panel


def sorted_tables(
    panel: Panel, quarters: Quarters | None, rows: Any, quarterly: Any
) -> tuple[Any, Any, Fast | None]:
    """The monthly rows and the quarterly ones of any tables, and all the readings so far.

    A series' name tells its frequency, so one new value is enough.
    """
    if gathering.several_tables(quarterly):
        quarterly = gathering.joined([by_quarter(table) for table in quarterly])
    fast, slow = panel.fast, quarters.columns if quarters else pd.Index([])
    known = side_by_side(panel.columns, slow)
    if isinstance(rows, pd.Series) and is_dated(rows.index) and rows.name in known:
        rows = rows.to_frame()
    if not (gathering.several_tables(rows) or (fast and hasattr(rows, "columns"))):
        return rows, quarterly, fast
    tables = rows if gathering.several_tables(rows) else [rows]
    tables = [t if isinstance(t, pd.Series) else as_frame(t, series=known) for t in tables]
    if panel.calendar.seasons != 12 or not panel.calendar.dated:
        return gathering.joined(tables), quarterly, fast

    months, later = [], [] if quarterly is None else [by_quarter(quarterly)]
    for frame in gathering.dated_tables(tables):
        frame = gathering.without_unknown(frame, known)
        of_quarters = among(frame.columns, slow)
        of_days = np.zeros(frame.shape[1], bool)
        if fast and _may_be_readings(frame.index):
            of_days = among(frame.columns, fast.columns)
            fast = fast.with_readings(gathering.by_day(frame.loc[:, of_days]))
        if frame.loc[:, of_quarters].notna().any(axis=None):
            later.append(by_quarter(frame.loc[:, of_quarters].dropna(how="all")))
        if (others := ~of_quarters & ~of_days).any():
            months.append(gathering.by_month(frame.loc[:, others]))
    monthly = gathering.joined(months) if months else None
    if fast and fast is not panel.fast:
        whole = fast.by_month().loc[months_of(panel.index[:1])[0] :]
        monthly = whole if monthly is None else monthly.combine_first(whole)
    if monthly is None and not later:
        raise SfmrError(f"The new data have none of the fit's series, {listing(known)}.")
    return monthly, gathering.joined(later) if later else None, fast


def _may_be_readings(index: pd.Index) -> bool:
    """False for whole months, which a weekly series may be given by as well."""
    if isinstance(index, pd.PeriodIndex):
        return not index.freqstr.startswith(("M", "Q", "Y"))
    return len(index) == 1 or gathering.is_fast(index) or not months_of(index).is_unique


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
    if list(table.columns) == [UNNAMED] and len(quarters.columns) == 1:
        table = table.set_axis(quarters.columns, axis=1)
    if not among(table.columns, quarters.columns).any():
        raise SfmrError(
            f"The fit's quarterly series are {listing(quarters.columns)}, and the new data have "
            f"{listing(table.columns)}. To add a series, fit again."
        )
    table = gathering.without_unknown(table, quarters.columns)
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
