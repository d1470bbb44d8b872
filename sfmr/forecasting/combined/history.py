"""A panel's levels with a row for every period of its calendar, and the seasons that it has."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.begun import begun_months
from sfmr.forecasting.bounds import Bounds
from sfmr.panel.prepared import Panel

MOST_CYCLES = 24
"""Earlier ones have next to no weight in any component's season."""
_MOST_ROWS_EACH = 2
"""A calendar with more periods than this for each row is mostly empty, and rows stand for it."""


class Season(NamedTuple):
    """A cycle, such as the week or the year."""

    length: int
    """The rows in a cycle, rounded down."""
    earlier: Counts
    """Row k holds each period's counterpart k cycles before, which may be negative."""


@dataclass(frozen=True)
class History:
    """Levels in the data's units. Gaps hold the panel's fills."""

    values: Array
    seen: Flags
    bounds: Bounds
    rows: Counts
    """Where each of the panel's periods lies."""
    horizons: Counts
    """How many rows after the last each step lies. They differ at a change of the clocks."""
    seasons: tuple[Season, ...]
    """The seasons that the data hold twice, shortest first."""

    @classmethod
    def of(cls, panel: Panel, bounds: Bounds, steps: int) -> Self:
        """Lay a panel on its calendar, and follow its seasons for so many steps ahead."""
        calendar, n = panel.calendar, len(panel.index)
        rows, ahead = panel.positions, calendar.positions_ahead(steps)
        if not (regular := rows[-1] < _MOST_ROWS_EACH * n and np.all(np.diff(rows) >= 0)):
            rows, ahead = np.arange(n), n + np.arange(steps)
        observed = panel.observed()[panel.preparation.lost :]
        filled = bounds.clipped(panel.preparation.unlogged(panel.levels()))
        latest = np.searchsorted(rows, np.arange(rows[-1] + 1), "right") - 1
        seen = ~np.isnan(observed[latest]) & (rows[latest] == np.arange(len(latest)))[:, None]
        for begun in begun_months(panel):  # its fill rests on the series' own readings
            seen[rows[begun.row], begun.series] = True
        values = np.where(np.isnan(observed), filled, observed)[latest]

        seasons = []
        lengths = {*calendar.seasons_and_year, panel.preparation.season or 0} if regular else set()
        for length in sorted(length for length in lengths if 1 < length <= (len(values) + 1) / 2):
            periods = np.arange(max(ahead[-1] + 1, len(values) + length))
            cycles = range(min(len(values) // length + 1, MOST_CYCLES) + 1)
            earlier = [calendar.cycles_before(periods, length, k) for k in cycles]
            seasons.append(Season(length, np.array(earlier)))
        return cls(values, seen, bounds, rows, np.maximum(ahead - rows[-1], 1), tuple(seasons))

    @property
    def square_root(self) -> Flags:
        """The series that cannot be negative, so that their roots can be taken."""
        return np.asarray((self.bounds.low >= 0) & (self.values.min(axis=0) >= 0))

    def of_series(self, series: Counts) -> Self:
        """The history of some of the series."""
        values, seen = self.values[:, series], self.seen[:, series]
        return replace(self, values=values, seen=seen, bounds=self.bounds.of_series(series))
