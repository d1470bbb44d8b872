"""What the first days of a month say about the whole of it.

In each past month, the same days give the mean so far and the latest reading. A regression of the
month's prepared value x on those two, and on the season, gives a guess g that explains a share rho
of x. Then g / rho measures x without bias, with the variance Var(x) (1 - rho) / rho. The dynamic
model takes it as such a measurement, so one week counts for less than three.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array
from sfmr.dates.quarters import months_of
from sfmr.panel.prepared import Panel
from sfmr.panel.robust import FAR, median_and_spread

_SPARE_MONTHS = 8
"""The regression needs so many past months beyond its coefficients."""
_LEAST_EXPLAINED, _MOST_EXPLAINED = 0.05, 1 - 1e-6
"""Days that explain less are left unused. No days make the month quite certain."""
_RIDGE = 1e-3
"""In a month's first week, the mean so far and the latest reading are the same."""


class Begun(NamedTuple):
    """One series' measurement of the month that it has begun, on the prepared scale."""

    series: int
    row: int
    value: float
    noise: float
    """The measurement's variance, in a month of usual volatility."""


def begun_months(panel: Panel) -> list[Begun]:
    """A measurement for each weekly or daily series whose last month is unfinished."""
    if (fast := panel.fast) is None:
        return []
    months, missing, found = months_of(panel.index), panel.missing_levels, []
    so_far = {day: fast.up_to(day) for day in {last.day for last in fast.latest[fast.unfinished]}}
    for name, last in fast.latest[fast.unfinished].items():
        (j,), row = panel.columns.get_indexer([name]), (last.to_period("M") - months[0]).n
        inside = 0 < row < len(months) and j >= 0 and panel.varying[j]
        if not inside or missing[row, j] or not missing[row + 1, j]:
            continue
        signs = np.column_stack([t[name].reindex(months) for t in so_far[last.day]])
        if measured := _measured(panel, j, _prepared(panel, j, signs)[: row + 1]):
            found.append(Begun(int(j), row, *measured))
    return found


def _prepared(panel: Panel, j: int, signs: Array) -> Array:
    """Columns in one series' units, prepared as if each were its value for the month."""
    preparation = panel.preparation.of_series([j])
    before = panel.observed()[:-1, [j]] if preparation.differences[0] else None
    if preparation.logs[0]:
        signs = np.log(np.where(signs > 0, signs, np.nan))
        before = None if before is None else np.log(before)
    return preparation.scaled(signs if before is None else signs - before, panel.positions)


def _measured(panel: Panel, j: int, signs: Array) -> tuple[float, float] | None:
    """The measurement and its variance, from the `signs` of all months up to the begun one."""
    n, seasons = len(signs), len(panel.preparation.means)
    x = np.where(panel.gaps[:n, j], np.nan, panel.values[:n, j])
    both = np.column_stack([x, signs])
    middle, spread = median_and_spread(both)
    used = (np.abs(both - middle) <= FAR * spread).all(axis=1)  # a crisis would decide it alone
    members = np.eye(seasons)[panel.positions[:n] % seasons]
    spare = int(used.sum()) - seasons - signs.shape[1]
    if spare < _SPARE_MONTHS or np.isnan(signs[-1]).any() or not members[used, :].any(0).all():
        return None
    usual = members @ np.linalg.lstsq(members[used], both[used])[0]
    y, z = (both - usual)[used, 0], (both - usual)[:, 1:]
    gram = z[used].T @ z[used]
    slopes = np.linalg.solve(gram + (_RIDGE * gram.trace() + 1e-12) * np.eye(2), y @ z[used])
    whole = y @ y / (spare + len(slopes))
    left = np.sum((y - z[used] @ slopes) ** 2) / spare
    explained = min(1 - left / max(whole, 1e-12), _MOST_EXPLAINED)
    if explained < _LEAST_EXPLAINED or whole <= 1e-12:
        return None
    return usual[-1, 0] + z[-1] @ slopes / explained, whole * (1 - explained) / explained
