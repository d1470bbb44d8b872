"""The steps from cells to series, in order. `finish.panel` takes the last."""

import numpy as np

from sfmr.dates.index import come_repeatedly
from sfmr.errors import SfmrError, argument, listing, option, warn_unused
from sfmr.io.cells.grid import Cells
from sfmr.io.options import Options
from sfmr.io.table.extract.damage import check_marks
from sfmr.io.table.extract.found import Extract
from sfmr.io.table.extract.long import pivot
from sfmr.io.table.extract.wide import read_wide
from sfmr.io.table.layout.table import Table, lay_out
from sfmr.io.table.locate.missing import blank_missing_codes, blank_withheld_cells
from sfmr.io.table.locate.stacked import below_header, choose_table


def find_series(cells: Cells, separator: str | None, options: Options, notes: list[str]) -> Extract:
    """Choose the table, lay it out, and take out its series."""
    blank_missing_codes(cells, options.missing_values, notes)
    blank_withheld_cells(cells, notes)
    if options.header_rows:
        cells = below_header(cells, options.header_rows)
    table = lay_out(choose_table(cells, options.table, notes), options)
    if table.turned:
        notes.append("series in rows")
    found = _extract(table, options, notes)
    if len(found.frame) == 1 and not options.one_period:
        raise SfmrError(
            "Only one period was found. If the dates lie elsewhere, name their columns with "
            f"{argument('time')}, and give {argument('layout')} as rows if they run across."
        )
    check_marks(found.cells, separator, options, notes)
    return found


def _extract(table: Table, options: Options, notes: list[str]) -> Extract:
    """Read a wide table, or pivot a long one, in which each date comes once for each series."""
    body = table.cells.take(table.body)
    others = np.ones(body.kind.shape[1], bool)
    others[table.time_columns] = False
    if len(table.time_columns) > (table.times is not None):
        places = [table.cells.place(0, j)[not table.turned] for j in table.time_columns]
        kind = ("row" if table.turned else "column") + "s" * (len(places) > 1)
        notes.append(f"took {kind} {listing(places)} for time or numbering, and not for series")
    repeats = table.times is not None and come_repeatedly(table.times)
    looks_long = not table.turned and (repeats or options.names)
    if options.layout == "long" or (options.layout is None and looks_long):
        return pivot(table, body, others, options, notes)
    warn_unused(
        f"the table was read as wide. If it is long, give {option('layout', 'long')}",
        values=options.values is not None,
        names=bool(options.names) and not table.turned,
    )
    return read_wide(table, body, others, options, notes)
