"""A long table, in which each date comes once for each series."""

import re

import numpy as np
import pandas as pd

from sfmr.aliases import Counts, Flags
from sfmr.dates.index import as_periods
from sfmr.dates.reading.words import MONTHS, normalise
from sfmr.dates.zones import through_clock_changes
from sfmr.errors import Notable, SfmrError, argument, listing, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import NUMBER, TEXT
from sfmr.io.limits import check_cells
from sfmr.io.options import Options
from sfmr.io.table.extract.damage import check_lengths
from sfmr.io.table.extract.found import Extract, note_skipped
from sfmr.io.table.extract.names import (
    distinguish,
    joined_labels,
    matching,
    plain_names,
    unique_names,
)
from sfmr.io.table.layout.headers import Header
from sfmr.io.table.layout.table import Table

_VALUE = re.compile(r"(?i)(obs_?)?values?")


def pivot(table: Table, body: Cells, others: Flags, options: Options, notes: list[str]) -> Extract:
    """Spread the values over a column for each series. `others` are the columns but time."""
    if table.times is None:
        raise SfmrError(
            f"The long layout needs a column of dates. Name it with {argument('time')}."
        )
    header = Header(table.cells, table.naming or table.head)
    named = [one_column(header, name, "names") for name in options.names]
    others = others & ~np.isin(np.arange(len(others)), named)
    value = value_column(body, table.times, others, header, options.values)
    keys = {
        j: plain_names(body.column(j))
        for j in [*named, *np.flatnonzero(others).tolist()]
        if j != value
    }
    keep = matching(
        {header.name(j): key for j, key in keys.items()}, options.where, len(table.times)
    )
    spare = ~table.body
    spare[header.rows] = False
    note_skipped(table.cells, spare, "row", notes)
    check_lengths(body.take(columns=[value]), table.cells, header.rows, False, notes)

    dates, keys = pd.Index(table.times[keep]), {j: key[keep] for j, key in keys.items()}
    used, labels = series_labels(body, keys, named, pd.factorize(dates)[0])
    series, names = pd.factorize(in_one_case(labels, dates, notes))
    body = body.take(keep, [value])
    periods, times = pd.factorize(_once_for_each_series(dates, series, names, body))
    check_cells(len(times), len(names))
    naming = listing(repr(header.name(j)) for j in used)
    notes.append(f"long form, with values from {header.name(value)!r} and names from {naming}")

    row = np.full((len(times), len(names)), -1)
    row[periods, series] = np.arange(len(periods))
    values, wrong = np.append(body.number, np.nan)[row], np.append(body.kind == TEXT, False)[row]
    frame = pd.DataFrame(values, times, unique_names(pd.Series(names), notes), copy=False)
    return Extract(frame, body, wrong, lambda t, j: (row[t, j], 0), {})


def series_labels(
    body: Cells, keys: dict[int, pd.Series], named: list[int], groups: Counts
) -> tuple[list[int], pd.Series]:
    """The columns that tell apart the rows of each group, unless `named`, and each row's name."""
    if named:
        return named, joined_labels([keys[j] for j in named])
    codes = {j for j in keys if body.kind[0, j] == NUMBER}
    return distinguish({j: key for j, key in keys.items() if _is_label(body, j)}, groups, codes)


def in_one_case(labels: pd.Series, dates: pd.Index, notes: list[str]) -> pd.Series:
    """Names that differ only in case are one series, unless they share a date."""
    spellings = pd.Series(labels.unique())
    folded = spellings.str.casefold()
    for _, alike in spellings[folded.duplicated(keep=False)].groupby(folded):
        rows = labels.isin(alike).to_numpy()
        if dates[rows].is_unique:
            labels = labels.mask(rows, alike.iloc[0])
            notes.append(Notable(f"{listing(map(repr, alike))} taken as one series"))
    return labels


def _once_for_each_series(
    dates: pd.Index, series: Counts, names: pd.Index, body: Cells
) -> pd.Index:
    """Tell apart the times that a clock change repeats, and refuse any other repeat."""
    pairs = pd.MultiIndex.from_arrays([dates, series])
    if not (repeated := pairs.duplicated("first" if dates[0] <= dates[-1] else "last")).any():
        return dates
    zoned = through_clock_changes(dates, repeated)
    if zoned is not None and pd.MultiIndex.from_arrays([zoned, series]).is_unique:
        return zoned
    i, (codes, times) = int(np.argmax(repeated)), pd.factorize(dates)
    raise SfmrError(
        f"The date {as_periods(times).astype(str)[codes[i]]} is repeated for series "
        f"{names[series[i]]!r}, in row {body.place(i)[0]}. Keep one row for each series and date. "
        f"If the time is spread over several columns, name them all with {argument('time')}."
    )


def _is_label(body: Cells, j: int) -> bool:
    """Whether a column has words, or whole numbers that repeat as codes do."""
    numbers = body.number[body.kind[:, j] == NUMBER, j]
    few = 2 * len(numbers) <= len(body.kind)
    return few or not (np.any(numbers % 1) or 2 * len(pd.unique(numbers)) > len(numbers))


def one_column(header: Header, name: str | int, argument: str) -> int:
    """The position of the column that an argument names."""
    if len(found := header.matching(name)) != 1:
        choices = f": {listing(repr(header.name(j)) for j in found)}" if found else ""
        raise SfmrError(
            f"{argument} names {name!r}, which fits {len(found)} columns{choices}. Name one."
        )
    return found[0]


def value_column(
    body: Cells, times: pd.Series, others: Flags, header: Header, wanted: str | None
) -> int:
    """The position of the column that holds the values."""
    mostly_numbers = (body.kind == NUMBER).sum(axis=0) > (body.kind == TEXT).sum(axis=0)
    numeric = np.flatnonzero(others & mostly_numbers).tolist()
    if not numeric:
        raise SfmrError(
            "The dates are repeated, as in a long table, but no column holds its values."
        )
    measured = [j for j in numeric if not _is_label(body, j)]
    if not measured:  # counts repeat as codes do, but codes come once for each date
        most = times.value_counts().max()
        measured = [j for j in numeric if len(pd.unique(body.number[:, j])) != most] or numeric
    if wanted is None:
        choices = [j for j in numeric if _VALUE.fullmatch(header.name(j))] or measured
    else:
        choices = [j for j in header.matching(wanted) if j in numeric]
    if len(choices) == 1:
        return choices[0]
    names = [header.name(j) for j in choices or measured]
    if all(normalise(name) in MONTHS for name in names[:12]):
        raise SfmrError(
            "The table has a row for each series and year, and a column for each month. Reshape it "
            "so that each row or each column has one date."
        )
    raise SfmrError(
        f"The dates are repeated, as in a long table, and the columns of numbers are "
        f"{listing(map(repr, names), 12)}. Name the one with the values, as in "
        f"{option('values', names[0])}; or keep one row for each date."
    )
