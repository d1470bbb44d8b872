"""A table with a column of vintages, in which a figure comes again each time it was revised."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sfmr.dates.index import as_periods
from sfmr.dates.reading.parsing import DateParser
from sfmr.errors import SfmrError, counted, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import NUMBER, TEXT
from sfmr.io.options import Options
from sfmr.io.table.extract.long import in_one_case, one_column, series_labels, value_column
from sfmr.io.table.extract.names import matching, plain_names
from sfmr.io.table.layout.headers import Header
from sfmr.io.table.layout.table import lay_out
from sfmr.io.table.locate.missing import blank_missing_codes

VINTAGE = re.compile(
    r"(?i)(vintage|release|publication|pub|published|as.?of|realtime.?start)(.?(date|day|on))?"
)
_MOST_TITLES = 20
_SUPERSEDED = re.compile(r"(?i)realtime.?end")


def figures_by_vintage(cells: Cells, options: Options, notes: list[str]) -> pd.DataFrame | None:
    """A row for each vintage, date, series and value, in order; None if there are no vintages."""
    if (header := _header_row(cells)) is None:
        return None
    cells = cells.take(slice(header, None))
    names = cells.row(0).str.strip()
    found = np.flatnonzero(names.str.fullmatch(VINTAGE))
    vintages = _dates_in(cells, int(found[0]), options)
    if vintages[1:].isna().mean() > 0.5:
        return None  # a label, or a series, of that name
    spent = names.str.fullmatch(_SUPERSEDED).to_numpy() | (names.index == found[0])
    cells = cells.take(columns=~spent)
    blank_missing_codes(cells, options.missing_values, notes)
    table = lay_out(cells, replace(options, layout="long"))
    if table.times is None:
        return None  # the column holds the table's own dates
    body, vintages = cells.take(table.body), vintages[table.body].to_numpy()
    if pd.isna(vintages).any():
        row = body.place(int(np.argmax(pd.isna(vintages))))[0]
        raise SfmrError(f"The vintage in row {row} is no date. Correct it.")
    rows = pd.DataFrame({"vintage": vintages, "date": table.times.to_numpy()})
    others = ~np.isin(np.arange(body.kind.shape[1]), table.time_columns)
    figures = _figures(rows, body, others, Header(cells, table.head), options, notes).dropna()
    if figures.empty:
        raise SfmrError("The vintages have no values. Check the file.")
    if (twice := figures.drop_duplicates().duplicated(["vintage", "date", "series"])).any():
        vintage, date, series, _ = figures.drop_duplicates()[twice.to_numpy()].iloc[0]
        raise SfmrError(
            f"The vintage of {vintage:%Y-%m-%d} has two values of {series!r} for {date:%Y-%m-%d}. "
            "Keep one."
        )
    notes.append(f"{counted(figures['vintage'].nunique(), 'vintage')} in {names[found[0]]!r}")
    return figures.sort_values("vintage", kind="stable")


def _header_row(cells: Cells) -> int | None:
    """The first row, of those below any titles, that names one column of vintages."""
    for i in range(min(len(cells.kind) - 2, _MOST_TITLES)):
        texts = cells.row(i, cells.kind[i] == TEXT)
        if len(texts) > 2 and texts.str.strip().str.fullmatch(VINTAGE).sum() == 1:
            return i
    return None


def as_of(figures: pd.DataFrame, when: pd.Timestamp) -> pd.DataFrame:
    """The panel of the latest figures that were out on a date."""
    known = figures[figures["vintage"] <= when]
    if known.empty:
        first = figures["vintage"].iloc[0]
        raise SfmrError(f"The first vintage is of {first:%Y-%m-%d}. Choose a later date.")
    panel = known.groupby(["date", "series"], sort=False)["value"].last().unstack().sort_index()
    panel = panel[known["series"].unique()].rename_axis(columns=None)
    return panel.set_axis(as_periods(panel.index).rename("date"))


def _dates_in(cells: Cells, j: int, options: Options) -> pd.Series:
    typed = cells.typed_column(j)
    dates = DateParser(options.dayfirst)(cells.column(j)) if typed is None else typed
    return dates.dt.tz_localize(None)


def _figures(
    rows: pd.DataFrame,
    body: Cells,
    others: np.ndarray,
    header: Header,
    options: Options,
    notes: list[str],
) -> pd.DataFrame:
    """Add the series and the value to each row's vintage and date."""
    named = [one_column(header, name, "names") for name in options.names]
    wordy = others & ((body.kind == TEXT).sum(axis=0) > (body.kind == NUMBER).sum(axis=0))
    if not (named or wordy.any()):
        columns = np.flatnonzero(others).tolist()
        parts = [rows.assign(series=header.name(j), value=_numbers(body, j)) for j in columns]
        return pd.concat(parts or [rows.assign(series="", value=np.nan)])
    others = others & ~np.isin(np.arange(len(others)), named)
    value = value_column(body, rows["date"], others, header, options.values)
    labelling = [j for j in [*named, *np.flatnonzero(others).tolist()] if j != value]
    keys = {j: plain_names(body.column(j)) for j in labelling}
    keep = matching({header.name(j): key for j, key in keys.items()}, options.where, len(rows))
    rows, keys = rows[keep], {j: key[keep] for j, key in keys.items()}
    moments = rows.groupby(list(rows)).ngroup().to_numpy()
    labels = in_one_case(series_labels(body, keys, named, moments)[1], pd.Index(moments), notes)
    return rows.assign(series=labels.to_numpy(), value=_numbers(body.take(keep), value))


def _numbers(body: Cells, j: int) -> np.ndarray:
    if (wrong := body.kind[:, j] == TEXT).any():
        i = int(np.argmax(wrong))
        text, (row, column) = body.column(j)[i], body.place(i, j)
        raise SfmrError(
            f"{text!r} is not a finite number (row {row}, column {column}). Correct it, or give "
            f"{option('missing_values', text)} if it marks a gap."
        )
    return np.asarray(body.number[:, j])
