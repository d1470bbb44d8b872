"""Open the files with one set of options, whichever of them each file needs."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sfmr.dates.index import as_periods, is_dated
from sfmr.dates.quarters import are_quarters
from sfmr.errors import SfmrError, listing, printable, silenced, warn
from sfmr.io.cells.grid import Cells
from sfmr.io.formats.workbook import SeveralSheetsError
from sfmr.io.options import Options
from sfmr.io.reader import cells_of, errors_about, what_was_read, with_codes
from sfmr.io.table.extract.found import Extract
from sfmr.io.table.finish.panel import Choice, as_panel
from sfmr.io.table.steps import find_series
from sfmr.io.vintages import VINTAGE, as_of, figures_by_vintage
from sfmr.panel.mixed.gathering import days_apart

Reading = dict[str, Any]
"""Keywords of `read_panel`."""
_ALWAYS = ("missing_values",)
_SPELLING = (*_ALWAYS, "encoding", "separator", "decimal", "dayfirst", "date_format")


@dataclass(frozen=True)
class Source:
    """A file's table, or one of its sheets, before series and dates are chosen."""

    path: Path
    found: Extract
    notes: list[str]
    figures: pd.DataFrame | None = None
    """By vintage, if the file has any. `found` is then the latest."""

    @property
    def dates(self) -> pd.Index:
        """The rows' dates, in order."""
        return as_periods(self.found.frame.index.sort_values())

    @property
    def is_quarterly(self) -> bool:
        """Whether all its series are."""
        return is_dated(self.dates) and are_quarters(self.dates)

    def panel(
        self, choice: Choice, codes: bool, vintage: pd.Timestamp | None, quiet: bool
    ) -> pd.DataFrame:
        """The chosen part, as of a vintage. Unless `quiet`, it says what was read."""
        found, notes = self.found, list(self.notes)
        with errors_about(self.path):
            if self.figures is not None and vintage is not None:
                known = as_of(self.figures, vintage).reindex(columns=found.frame.columns)
                found = _extract(known, found.cells)
                notes.append(f"as of {vintage:%Y-%m-%d}")
            panel = with_codes(as_panel(found, choice, notes), found.codes, codes, notes)
        panel.attrs["read"] = what_was_read(self.path, panel, notes)
        if not quiet:
            print(printable(panel.attrs["read"]), file=sys.stderr)
        return panel


def opened(files: Sequence[Path], reading: Reading) -> list[Source]:
    """Every file's tables. An option that suits only some of the files is left to those."""
    if len(files) == 1:
        return _sources(files[0], reading)
    plain = {name: reading[name] for name in _ALWAYS if name in reading}
    spelling = {name: reading[name] for name in _SPELLING if name in reading}
    found: dict[Path, list[Source]] = {}
    errors: dict[Path, SfmrError] = {}
    suited = False
    for file in files:
        if Options.of(reading) != Options.of(plain):
            # A quarterly file that reads without the options does not need them.
            with suppress(SfmrError), silenced():
                sources = _sources(file, plain)
                if all(source.is_quarterly for source in sources):
                    found[file] = sources
                    continue
        try:
            found[file], suited = _sources(file, reading), True
        except SfmrError as error:
            errors[file] = error
    for file, failure in errors.items():
        for fewer in (spelling, plain) if suited else ():
            with suppress(SfmrError):
                found[file] = _sources(file, fewer)
                warn(f"{file.name} was read without the options that do not suit it.")
                break
        else:
            raise failure
    return [source for file in files for source in found[file]]


def _sources(file: Path, reading: Reading) -> list[Source]:
    """A workbook's sheets are read together if each has a frequency of its own."""
    try:
        return [_source(file, reading)]
    except SeveralSheetsError as error:
        sources, skipped = [], []
        for sheet in error.sheets:
            source = None
            with suppress(SfmrError):
                source = _source(file, reading | {"sheet": sheet})
            if source and is_dated(source.dates):
                sources.append(source)
            else:
                skipped.append(repr(sheet))
        spacings = {round(np.log2(max(days_apart(source.dates), 1))) for source in sources}
        if not 1 < len(spacings) == len(sources):
            raise
    if skipped:
        warn(f"No dated table could be read from {listing(skipped)} in {file.name}: left out.")
    return sources


def _source(file: Path, reading: Reading) -> Source:
    notes: list[str] = []
    with errors_about(file):
        options = Options.of(reading)
        cells, separator = cells_of(file, options, notes)
        # An option that names the column of vintages says what is to be done with it.
        named = [*options.where, *map(str, [*options.time, *options.names])]
        by_hand = any(VINTAGE.fullmatch(name) for name in named)
        figures = None if by_hand else figures_by_vintage(cells, options, notes)
        if figures is None:
            return Source(file, find_series(cells, separator, options, notes), notes)
        latest = as_of(figures, figures["vintage"].iloc[-1])
        return Source(file, _extract(latest, cells), notes, figures)


def _extract(panel: pd.DataFrame, cells: Cells) -> Extract:
    """A panel in which every cell is a number, so that none has to be traced to the file."""
    if isinstance(panel.index, pd.PeriodIndex):
        panel = panel.to_timestamp()
    return Extract(panel, cells, np.zeros(panel.shape, bool), lambda t, j: (0, 0), {})
