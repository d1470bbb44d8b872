"""From tables of any frequencies, or one that holds several, to months and quarters."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sfmr.dates.index import is_dated
from sfmr.dates.quarters import are_quarters, as_days, months_of
from sfmr.errors import SfmrError, argument, listing, warn
from sfmr.names import among, positions
from sfmr.panel.checks import Block, checked
from sfmr.panel.fast import Fast, span_of
from sfmr.panel.mixed.frequencies import by_quarter, spacings

FAST, MONTHLY, QUARTERLY = "weekly or daily", "monthly", "quarterly"
_MOST_DAYS = {FAST: 20, MONTHLY: 45, QUARTERLY: np.inf}
"""How far apart a series' values typically lie. `by_quarter` refuses what is slower still."""


class Gathered(NamedTuple):
    """Data with each frequency in its place."""

    monthly: Block
    """With the weekly and daily series by month. Or the data as they came, if nothing is mixed."""
    quarterly: Any
    fast: Fast | None
    stocks: list[Hashable]
    """The stocks that are neither weekly nor daily."""


def several_tables(data: Any) -> bool:
    """Whether data are a list of tables, and not the rows of one."""

    def is_table(item: Any) -> bool:
        return hasattr(item, "columns") or (isinstance(item, pd.Series) and is_dated(item.index))

    return isinstance(data, list | tuple) and bool(data) and all(map(is_table, data))


def dated_tables(data: Any) -> list[pd.DataFrame]:
    """One table or several, as checked frames with dates."""
    frames = []
    for number, table in enumerate(data if several_tables(data) else [data], 1):
        if isinstance(table, pd.Series):
            table = table.to_frame(f"series {number}" if table.name is None else table.name)
        frame = checked(table).frame()
        if as_days(frame.index) is None:
            raise SfmrError(
                f"Tables are joined by their dates, and that of {listing(frame.columns, 3)} has "
                "none. Give it some."
            )
        frames.append(frame)
    return frames


def days_apart(index: pd.Index) -> float:
    """How far apart dates typically lie; NaN if there is only one, or they are no dates."""
    if (days := as_days(index)) is None or len(days) < 2:
        return np.nan
    return float(np.median(np.diff(days) / np.timedelta64(1, "D")))


def is_fast(index: pd.Index) -> bool:
    """Whether rows come more often than monthly."""
    return days_apart(index) <= _MOST_DAYS[FAST]


def frequencies_of(frame: pd.DataFrame) -> pd.Series:
    """Each series' frequency, from the dates of its own values."""
    if are_quarters(frame.index):
        return pd.Series(QUARTERLY, frame.columns)
    apart = np.array([days_apart(frame.index[seen]) for seen in frame.notna().to_numpy().T])
    if not is_fast(frame.index):  # irregular gaps leave a monthly series monthly
        apart[spacings(frame.notna().to_numpy()) == 1] = np.nan
    apart = np.nan_to_num(apart, nan=np.nan_to_num(days_apart(frame.index), nan=30))
    kinds = np.searchsorted(list(_MOST_DAYS.values()), apart)
    return pd.Series(np.array(list(_MOST_DAYS))[kinds], frame.columns)


def gathered(data: Any, quarterly: Any, stocks: Any, strict: bool) -> Gathered:
    """Sort the series by frequency.

    Unless `strict`, one table may also be read as levels with gaps, and is left as it is.
    """
    stocks = [stocks] if isinstance(stocks, str) else list(() if stocks is None else stocks)
    if several_tables(quarterly):
        quarterly = joined([by_quarter(table) for table in quarterly])
    if not several_tables(data):
        if isinstance(data, pd.Series) and quarterly is not None:
            data = data.to_frame("monthly" if data.name is None else data.name)
        data = checked(data)
        mixed = quarterly is not None or (strict and _has_slower_series(data))
        if not (mixed and is_fast(data.index)):
            return Gathered(data, quarterly, None, stocks)

    parts: dict[str, list[pd.DataFrame]] = {kind: [] for kind in _MOST_DAYS}
    for frame in dated_tables(data):
        kinds = frequencies_of(frame).to_numpy()
        for kind in pd.unique(kinds):
            parts[kind].append(frame.loc[:, kinds == kind])
    readings = joined([by_day(frame) for frame in parts[FAST]]) if parts[FAST] else None
    quarters = [by_quarter(frame.dropna(how="all")) for frame in parts[QUARTERLY]]
    quarters += [] if quarterly is None else [by_quarter(quarterly)]
    if readings is None and not parts[MONTHLY] and quarterly is None:
        return Gathered(checked(joined(quarters)), None, None, stocks)
    months, fast = [by_month(frame) for frame in parts[MONTHLY]], None
    if readings is not None:
        fast = _as_fast(readings, stocks)
        if not (months or quarters) and len(set(fast.spans)) == 1 and _on_one_grid(readings):
            return Gathered(checked(readings), None, None, stocks)
        stocks = [name for name in stocks if not _places(name, fast.columns)]
        first = min((table.index[0] for table in months), default=None)
        months.append(fast.by_month().loc[first:])
    if not months:
        raise SfmrError("All the series are quarterly. A nowcast needs some that come more often.")
    monthly = joined(months)
    monthly = monthly.reindex(pd.period_range(monthly.index[0], monthly.index[-1], name="date"))
    return Gathered(checked(monthly), joined(quarters) if quarters else None, fast, stocks)


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables of one frequency, side by side."""
    whole = pd.concat(tables, axis=1, sort=True)
    if (twice := whole.columns.duplicated()).any():
        raise SfmrError(
            f"Each series needs a name of its own. Rename {listing(whole.columns[twice])}."
        )
    return whole


def by_day(frame: pd.DataFrame) -> pd.DataFrame:
    """Readings by their day. Several on one day are averaged."""
    days = as_days(frame.index)
    assert days is not None
    return frame.groupby(days.normalize().as_unit("ns").rename("date")).mean().dropna(how="all")


def by_month(frame: pd.DataFrame) -> pd.DataFrame:
    """Monthly series by month, whichever day stands for it."""
    if is_fast(frame.index):
        frame = frame.dropna(how="all")
    grouped = frame.groupby(months_of(frame.index))
    if (often := (grouped.nunique() > 1).any().to_numpy()).any():
        raise SfmrError(
            f"These series look monthly, but have two values in one month: "
            f"{listing(frame.columns[often])}. Check their dates."
        )
    return grouped.first()


def without_unknown(frame: pd.DataFrame, known: pd.Index) -> pd.DataFrame:
    """Leave out the series that a fit does not have, and say so."""
    if not (ours := among(frame.columns, known)).all():
        warn(
            f"These series are not in the fit, and were left out: {listing(frame.columns[~ours])}."
        )
    return frame.loc[:, ours]


def _has_slower_series(block: Block) -> bool:
    return bool(np.isnan(block.values.min()) and (spacings(~np.isnan(block.values)) > 1).any())


def _on_one_grid(readings: pd.DataFrame) -> bool:
    return not _has_slower_series(checked(readings))


def _places(name: Hashable, columns: pd.Index) -> list[int]:
    return list(positions(argument("stocks"), [name], columns, strict=False)[0])


def _as_fast(readings: pd.DataFrame, stocks: list[Hashable]) -> Fast:
    if (empty := readings.count().to_numpy() < 2).any():
        warn(f"Dropped series with under two values: {listing(readings.columns[empty])}.")
        readings = readings.loc[:, ~empty].dropna(how="all")
    spans = [span_of(days_apart(readings.index[seen])) for seen in readings.notna().to_numpy().T]
    named = [j for name in stocks for j in _places(name, readings.columns)]
    return Fast(readings, np.array(spans), np.isin(np.arange(len(spans)), named))
