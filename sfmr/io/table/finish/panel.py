"""From the series that were found to the panel that was asked for."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.dates.index import as_periods, in_span, is_dated, is_yearly, unrepeated
from sfmr.dates.reading.parsing import DateParser
from sfmr.dates.reading.parts import part_shown
from sfmr.errors import Notable, SfmrError, listing, option
from sfmr.io.table.extract.found import Extract

_SENTINELS = (-99.99, -999, -9999)


class Choice(NamedTuple):
    """The part of a table that the user wants."""

    series: Sequence[str] = ()
    exclude: Sequence[str] = ()
    start: object = None
    end: object = None


def as_panel(
    found: Extract, choice: Choice, notes: list[str], periods: bool = True
) -> pd.DataFrame:
    """The chosen series and dates, oldest first. With `periods`, months stand for their days."""
    index = _index(found.frame.index, periods)
    columns = chosen_series(found.frame.columns, choice.series, choice.exclude)
    rows = in_span(index, choice.start, choice.end)
    _refuse_text(found, index, rows, columns)
    panel = found.frame.set_axis(index).iloc[rows, columns]
    if not panel.index.is_unique:
        panel = panel.set_axis(unrepeated(panel.index))
        notes.append(
            Notable(f"the clocks go back as those of {panel.index.tz} do, so that zone was taken")
        )
    if not panel.index.is_monotonic_increasing:
        notes.append("sorted by date, oldest first")
    if odd := [f"{code:g}" for code in _SENTINELS if (panel.to_numpy() == code).mean() > 1e-3]:
        notes.append(f"{odd[0]} read as a number (if it means missing, give --missing-values)")
    return unfolded(panel.sort_index(), notes)


def _index(times: pd.Index, periods: bool) -> pd.Index:
    if is_dated(times):
        return (as_periods(times) if periods else times).rename("date")
    return times if isinstance(times, pd.RangeIndex) else times.astype("int64").rename("period")


def _refuse_text(found: Extract, index: pd.Index, rows: Flags, columns: list[int]) -> None:
    if not found.wrong.any() or not (wrong := found.wrong[:, columns] & rows[:, None]).any():
        return
    t, chosen = divmod(int(np.argmax(wrong)), len(columns))
    i, k = found.origin(t, columns[chosen])
    text, name = found.cells.row(i, [k])[0], found.frame.columns[columns[chosen]]
    row, column = found.cells.place(i, k)
    # A cell with digits holds a value, which calling it missing would throw away.
    as_gap = (
        ""
        if re.search(r"\d", text)
        else f", give {option('missing_values', text)} if it marks a gap"
    )
    raise SfmrError(
        f"{text!r} is not a finite number: series {name!r}, period {index.astype(str)[t]} "
        f"(row {row}, column {column}). Correct it{as_gap}, or leave the series out with "
        f"{option('exclude', name)}."
    )


def chosen_series(names: pd.Index, series: Sequence[str], exclude: Sequence[str]) -> list[int]:
    """The positions of the series asked for, in the order asked, less those excluded."""
    position = {name: j for j, name in enumerate(names)}

    def matching(pattern: str) -> list[int]:
        if pattern in position:
            return [position[pattern]]
        if found := [j for name, j in position.items() if fnmatchcase(name, pattern)]:
            return found
        if "," in pattern:  # a list typed as one word
            return [j for part in pattern.split(",") for j in matching(part.strip())]
        near = get_close_matches(pattern, list(position)[:5000]) or position
        raise SfmrError(f"There is no series {pattern!r}. The file has {listing(map(repr, near))}.")

    wanted = [j for pattern in series for j in matching(pattern)] if series else range(len(names))
    unwanted = {j for pattern in exclude for j in matching(pattern)}
    if chosen := [j for j in dict.fromkeys(wanted) if j not in unwanted]:
        return chosen
    raise SfmrError("No series is left. Exclude fewer.")


def unfolded(panel: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Turn such a grid into its one series, and leave any other panel as it is."""
    if not is_yearly(panel.index):
        return panel
    if part_shown(pd.Series(panel.columns[:50])) not in ("month", "quarter"):
        return panel
    labels = [f"{year} {name}" for year in panel.index.year for name in panel.columns]
    dates = pd.DatetimeIndex(DateParser()(labels))
    series = pd.Series(panel.to_numpy().ravel(), dates)[dates.notna()]
    if series.index.nunique() < 4 * len(panel) or not series.index.is_unique:
        return panel
    series = series.sort_index()
    seen = np.flatnonzero(series.notna())
    series = series.iloc[seen[0] : seen[-1] + 1]
    notes.append("a row for each year, read as one series")
    return series.set_axis(as_periods(series.index).rename("date")).to_frame("x1")
